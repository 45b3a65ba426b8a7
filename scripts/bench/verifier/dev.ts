// A `rodit dev` or `rodit serve` of the benchmark's own, in a temporary folder.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { scratchDatabase } from "../scale/database.ts";

const BIN = join(import.meta.dirname, "../../../bin/rodit.js");

export type Service<Ready> = Ready & { dir: string; close(): Promise<void> };
export type Dev = Service<{ rpcUrl: string; contractId: string; credentials: { server: string } }>;

/** The index is on a new database of that Postgres server, or else embedded. */
async function startService<Ready>(postgresUrl: string | undefined, ...args: string[]): Promise<Service<Ready>> {
  const dir = mkdtempSync(join(tmpdir(), "rodit-bench-"));
  const database = postgresUrl ? await scratchDatabase(postgresUrl) : null;
  const env = {
    PATH: process.env.PATH,
    HOME: dir,
    LOG_LEVEL: "error",
    ...(database && { DATABASE_URL: database.url }),
  };
  const command = [BIN, ...args, "--port", "0", "--dir", dir, "--json"];
  const child = spawn(process.execPath, command, { env, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "close");
  const close = async (): Promise<void> => {
    child.kill("SIGINT");
    await ended;
    await database?.drop();
    rmSync(dir, { recursive: true });
  };
  for await (const line of createInterface(child.stdout)) {
    if (line.includes('"apiUrl"')) return { ...JSON.parse(line), dir, close };
  }
  await close();
  throw new Error(`rodit ${args[0]} did not start`);
}

export function startDev(postgresUrl: string | undefined): Promise<Dev> {
  return startService(postgresUrl, "dev");
}

/** A `rodit serve` at its defaults, which polls the chain of `dev` over RPC. */
export function startServe(postgresUrl: string | undefined, dev: Dev): Promise<Service<{ apiUrl: string }>> {
  return startService(postgresUrl, "serve", "--contract", dev.contractId, "--rpc", dev.rpcUrl);
}
