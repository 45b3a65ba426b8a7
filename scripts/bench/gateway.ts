// The gateway against proxies that check nothing. Needs Linux, two cores, nginx, wrk and taskset. As in `guard`, all
// run at once on one core, with the load and the API on another, and are compared by requests per CPU second.

import assert from "node:assert/strict";
import { type ChildProcess, execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { API, proxyFor, startNginx } from "./gateway/nginx.ts";
import { median } from "./support/median.ts";
import { sendLoad, writeScript } from "./support/wrk.ts";
import { bundled } from "./verifier/bundled.ts";
import type { Ready } from "./verifier/kinds.ts";
import { CALLERS, headersOf, ROUTE } from "./verifier/provider.ts";

const TARGET = 1.2;
const PEER = "http.request";
const IN_NODE = ["gateway", "gateway with metrics", PEER, `${PEER} again`, "undici"];
const TICKS_PER_SECOND = Number(execFileSync("getconf", ["CLK_TCK"]));

const { values: options } = parseArgs({
  options: {
    generations: { type: "string", default: "3" },
    seconds: { type: "string", default: "20" },
    "warm-up": { type: "string", default: "50000" },
  },
});
const program = bundled("../gateway/proxy");
const folder = mkdtempSync(join(tmpdir(), "rodit-bench-"));

interface Contender {
  kind: string;
  pid: number;
  url: string;
  /** The callers' JWTs; none if it checks nothing. */
  jwts: string[];
}

async function startInNode(kind: string, api: string, children: ChildProcess[]): Promise<Contender> {
  const child = fork(program, [kind, api], { execArgv: [] });
  children.push(child);
  const [{ port, jwts }] = (await once(child, "message", { signal: AbortSignal.timeout(120_000) })) as [Ready];
  return { kind, pid: child.pid as number, url: `http://127.0.0.1:${port}`, jwts };
}

/** The user and system time of all its threads. */
function cpuSeconds(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

/** Sends each caller's request in turn, and gives the number of answers. */
function load({ pid, url }: Contender, seconds: string): Promise<number> {
  return sendLoad({ url, script: join(folder, `${pid}.lua`), seconds });
}

/** A proxy that checks nothing gets `sample`, so that all carry requests of one size. */
async function warmUp(contender: Contender, sample: string[]): Promise<void> {
  const guards = contender.jwts.length > 0;
  assert.equal((await fetch(contender.url + ROUTE)).status, guards ? 401 : 200, contender.kind);
  writeScript(join(folder, `${contender.pid}.lua`), ROUTE, (guards ? contender.jwts : sample).map(headersOf));
  for (let served = 0; served < Number(options["warm-up"]); ) served += await load(contender, "3");
}

async function perCpuSecond(contender: Contender): Promise<[string, number]> {
  const before = cpuSeconds(contender.pid);
  const served = await load(contender, options.seconds);
  return [contender.kind, served / (cpuSeconds(contender.pid) - before)];
}

async function generation(): Promise<Record<string, number>> {
  const children: ChildProcess[] = [];
  const pin = (pid: number | undefined, core: string): unknown => execFileSync("taskset", ["-apc", core, `${pid}`]);
  try {
    const api = await startNginx(API, folder, children);
    pin(children[0]?.pid, "1");
    const url = await startNginx(proxyFor(api), folder, children);
    const nginx = { kind: "nginx", pid: children[1]?.pid as number, url, jwts: [] };
    const all = [...(await Promise.all(IN_NODE.map((kind) => startInNode(kind, api, children)))), nginx];
    await Promise.all(all.map((contender) => warmUp(contender, all[0]?.jwts ?? [])));
    for (const { pid } of all) pin(pid, "0");
    return Object.fromEntries(await Promise.all(all.map(perCpuSecond)));
  } finally {
    for (const child of children) child.kill();
  }
}

const generations: Record<string, number>[] = [];
try {
  while (generations.length < Number(options.generations)) generations.push(await generation());
} finally {
  rmSync(folder, { recursive: true });
}

console.log(`${CALLERS} callers with every term set, medians of ${generations.length} generations`);
const rows = [...IN_NODE, "nginx"].map((kind) => {
  const rates = generations.map((each) => each[kind] as number);
  const ratios = generations.map((each) => (each[kind] as number) / (each[PEER] as number));
  const row = {
    "per CPU second": Math.round(median(rates)),
    [`to ${PEER}`]: median(ratios).toFixed(2),
    range: `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
    target: kind === "gateway" ? TARGET : "",
  };
  return [kind, row];
});
console.table(Object.fromEntries(rows));
