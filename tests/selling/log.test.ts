// `rodit serve` and `rodit gateway` go on, and stop when asked, while their log cannot be written.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, existsSync, openSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import ava, { type ExecutionContext } from "ava";
import { ROOT } from "../../scripts/contract/files.ts";
import { databaseUrl, needs } from "../support/services.ts";
import { type Stack, startStack, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";

const runs = databaseUrl && existsSync("/dev/full");
const test = needs(runs, "RODIT_TEST_DATABASE_URL and /dev/full");
let stack: Stack;
let host: Workspace;

ava.before(async (t) => {
  if (!runs) return;
  t.timeout(300_000);
  [stack, host] = [await startStack(), new Workspace()];
  await host.preferPostgres();
});
ava.after.always(async () => {
  await host?.close();
  await stack?.close();
});

async function start(t: ExecutionContext, log: number, ...args: string[]) {
  const command = [join(ROOT, "bin/rodit.js"), ...args, "--port", "0", "--json", "--rpc", stack.rpcUrl];
  const child = spawn(process.execPath, command, { cwd: host.root, env: host.env, stdio: ["ignore", "pipe", log] });
  closeSync(log);
  t.teardown(() => child.kill("SIGKILL"));
  const ready = JSON.parse((await once(child.stdout, "data")).toString());
  const stop = async () => child.kill("SIGTERM") && (await once(child, "exit"))[0];
  return { url: ready.apiUrl ?? ready.url, stop };
}

/** Each request's URL is logged, so these are far more than a pipe and the log's buffer hold. Gives the count so far. */
async function flood(t: ExecutionContext, url: string) {
  for (let sent = 0; sent < 150; sent++) t.is((await fetch(`${url}/nothing?${"x".repeat(10_000)}`)).status, 404);
  return Number(/^rodit_log_dropped_lines_total (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())[1]);
}

test("a pipe that is not read: lines are dropped, counted and told, and the rest are whole", async (t) => {
  execFileSync("mkfifo", [host.path("log")]);
  const reading = openSync(host.path("log"), constants.O_RDONLY | constants.O_NONBLOCK);
  const { url, stop } = await start(t, openSync(host.path("log"), "w"), "serve", "--contract", stack.contractId);
  const dropped = await flood(t, url);
  t.true(dropped > 0);

  let text = "";
  const reader = new Socket({ fd: reading, writable: false }).setEncoding("utf8").on("data", (piece) => {
    text += piece;
  });
  t.teardown(() => reader.destroy());
  await until("the loss is told", () => text.includes('"dropped"') && text.endsWith("\n"));
  const lines = text.trim().split("\n");
  t.true(lines.map((line) => JSON.parse(line)).some((line) => line.dropped >= dropped));

  reader.pause();
  await until("it drops lines again", async () => (await flood(t, url)) > dropped);
  t.is(await stop(), 0);
});

test("a full disk stops neither the service nor the gateway", async (t) => {
  const service = await start(t, openSync("/dev/full", "w"), "serve", "--contract", stack.contractId);
  t.true((await flood(t, service.url)) > 0);
  t.is(await service.stop(), 0);

  const flags = ["--upstream", stack.exampleUrl, "--credentials", stack.credentials.server];
  const gateway = await start(t, openSync("/dev/full", "w"), "gateway", ...flags);
  t.is((await fetch(`${gateway.url}/api/echo`)).status, 401);
  t.is(await gateway.stop(), 0);
});
