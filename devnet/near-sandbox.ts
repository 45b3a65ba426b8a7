// Takes the place of the `near-sandbox` binary, with the two commands that near-workspaces gives it.
import { parseArgs } from "node:util";
import { startDevnet } from "./index.ts";
import { folderHome } from "./store/home.ts";

const USAGE = "Usage: near-sandbox --home DIR init | run [--rpc-addr HOST:PORT]";
const ORPHAN_CHECK_MS = 1000;

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      home: { type: "string" },
      "rpc-addr": { type: "string", default: "127.0.0.1:3030" },
      "network-addr": { type: "string" },
    },
  });
  const command = positionals.join(" ");
  // Only the port is taken from the address: whatever host it names, the devnet binds to loopback.
  const port = /:(\d+)$/.exec(values["rpc-addr"])?.[1];
  if (!values.home || !port || (command !== "init" && command !== "run")) throw new Error(USAGE);
  if (command === "init") folderHome(values.home).close();
  else await run(values.home, Number(port));
}

async function run(dir: string, port: number): Promise<void> {
  const parent = process.ppid;
  const devnet = await startDevnet({ dir, port });
  const stop = (): void => void devnet.close();
  process.once("SIGINT", stop).once("SIGTERM", stop);
  // A test run that is killed sends no signal.
  setInterval(() => process.ppid !== parent && stop(), ORPHAN_CHECK_MS).unref();
  console.log(devnet.rpcUrl);
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
