// A guarded Express route against the bare one and two usual stacks. Needs Linux, two cores, wrk and taskset.
// Servers that take turns differ too much from themselves, so all run at once on one core, with the load on another,
// and are compared by requests per CPU second. Every generation is new processes; "bare again" shows the noise.
// `--only TEXT`, once or more, runs the bare routes and the kinds whose names hold that text.
import assert from "node:assert/strict";
import { type ChildProcess, execFile, execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs, promisify } from "node:util";
import { median } from "./support/median.ts";
import { bundled } from "./verifier/bundled.ts";
import { KINDS, type Kind, type Ready } from "./verifier/kinds.ts";
import { CALLERS, headersOf, ROUTE } from "./verifier/provider.ts";

const { values: options } = parseArgs({
  options: {
    generations: { type: "string", default: "5" },
    seconds: { type: "string", default: "20" },
    "warm-up": { type: "string", default: "40000" },
    only: { type: "string", multiple: true, default: [""] },
  },
});
for (const text of options.only) {
  assert(
    KINDS.some((kind) => kind.includes(text)),
    `No kind's name holds "${text}". The kinds: ${KINDS.join("; ")}`,
  );
}
const kinds = KINDS.filter((kind) => kind.startsWith("bare") || options.only.some((text) => kind.includes(text)));
const program = bundled("server");
const folder = mkdtempSync(join(tmpdir(), "rodit-bench-"));

interface Server {
  kind: Kind;
  child: ChildProcess;
  url: string;
  script: string;
  /** How V8 holds the request and the response when the handler gets them. */
  shape: string;
}

async function reply<T>(child: ChildProcess): Promise<T> {
  return (await once(child, "message", { signal: AbortSignal.timeout(120_000) }))[0];
}

/** wrk takes its requests from a script: here, each caller's in turn. */
function scriptFor(jwts: string[]): string {
  const requests = jwts.map((jwt, caller) => {
    const headers = Object.entries({ host: "localhost", ...headersOf(jwt, caller) }).map((header) => header.join(": "));
    return JSON.stringify([`GET ${ROUTE} HTTP/1.1`, ...headers, "", ""].join("\r\n"));
  });
  return `local all, sent = {${requests.join(",\n")}}, 0\nfunction request() sent = sent + 1 return all[sent % #all + 1] end`;
}

async function start(kind: Kind, children: ChildProcess[]): Promise<Server> {
  const env = { ...process.env, NODE_ENV: "production" };
  const child = fork(program, [kind], { env, execArgv: ["--allow-natives-syntax"] });
  children.push(child);
  const { port, jwts } = await reply<Ready>(child);
  const script = join(folder, `${child.pid}.lua`);
  writeFileSync(script, scriptFor(jwts));
  const url = `http://127.0.0.1:${port}${ROUTE}`;
  const { status } = await fetch(url, { headers: { authorization: "Bearer not.a.jwt" } });
  assert.equal(status, kind.startsWith("bare") ? 200 : 401, `the answer of ${kind} to a bad JWT`);
  const shape = await fetch(`${url}?shape`, { headers: headersOf(jwts[0] as string, 0) });
  return { kind, child, url, script, shape: await shape.text() };
}

function cpuOf(child: ChildProcess): Promise<number> {
  child.send("cpu");
  return reply(child);
}

/** Gives the number of requests. */
async function load({ kind, url, script }: Server, seconds: string): Promise<number> {
  const wrk = ["wrk", "-t1", "-c16", `-d${seconds}s`, "--timeout", "60s", "-s", script, url];
  const { stdout } = await promisify(execFile)("taskset", ["-c", "1", ...wrk]);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/, kind);
  return Number(/(\d+) requests in/.exec(stdout)?.[1]);
}

/** By requests and not by time, so that a busy machine does not leave compiling to be measured. */
async function warmUp(server: Server): Promise<void> {
  for (let served = 0; served < Number(options["warm-up"]); ) served += await load(server, "3");
}

async function perCpuSecond(server: Server): Promise<[Kind, number]> {
  const before = await cpuOf(server.child);
  const served = await load(server, options.seconds);
  return [server.kind, served / ((await cpuOf(server.child)) - before)];
}

async function generation(): Promise<Record<Kind, number>> {
  const children: ChildProcess[] = [];
  try {
    const servers = await Promise.all(kinds.map((kind) => start(kind, children)));
    // That alone changes Express's own speed by several percent.
    for (const { kind, shape } of servers) assert.equal(shape, servers[0]?.shape, `the objects of ${kind} and of bare`);
    await Promise.all(servers.map(warmUp));
    for (const { pid } of children) execFileSync("taskset", ["-apc", "0", `${pid}`]);
    await Promise.all(servers.map((server) => load(server, "2")));
    return Object.fromEntries(await Promise.all(servers.map(perCpuSecond))) as Record<Kind, number>;
  } finally {
    for (const child of children) child.kill();
  }
}

const generations: Record<Kind, number>[] = [];
try {
  while (generations.length < Number(options.generations)) {
    generations.push(await generation());
    console.error(`generation ${generations.length} of ${options.generations}`);
  }
} finally {
  rmSync(folder, { recursive: true });
}

const TARGETS: Partial<Record<Kind, number>> = {
  bare: 0.83,
  "jose + express-rate-limit": 1.6,
  "fast-jwt + rate-limiter-flexible": 1,
};

function ratio(of: Kind, to: Kind): string {
  const ratios = generations.map((rates) => rates[of] / rates[to]);
  return `${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`;
}

console.log(`Express 5, ${CALLERS} callers with every term set, medians of ${generations.length} generations`);
const rows = kinds.map((kind) => [
  kind,
  {
    "per CPU second": Math.round(median(generations.map((rates) => rates[kind]))),
    "to bare": ratio(kind, "bare"),
    "rodit-kit to it": kinds.includes("rodit-kit") ? ratio("rodit-kit", kind) : "",
    target: TARGETS[kind] ?? "",
  },
]);
console.table(Object.fromEntries(rows));
