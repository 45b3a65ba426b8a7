// A guarded Express route against the bare one and two usual stacks. Needs Linux, two cores, wrk and taskset,
// and Redis and Postgres, which it starts. A store shares its server's core, and its CPU time is added to the server's.
// Servers that take turns differ too much from themselves, so all run at once on one core, with the load on another,
// and are compared by requests per CPU second. Every generation is new processes; "bare again" shows the noise.
// `--only TEXT`, once or more, runs the bare routes and the kinds whose names hold that text.

import assert from "node:assert/strict";
import { type ChildProcess, execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { median } from "./support/median.ts";
import { sendLoad, writeScript } from "./support/wrk.ts";
import { bundled } from "./verifier/bundled.ts";
import { KINDS, type Kind, type Ready } from "./verifier/kinds.ts";
import { CALLERS, headersOf, ROUTE } from "./verifier/provider.ts";
import { type RunningStore, startStore } from "./verifier/stores.ts";

const { values: options } = parseArgs({
  options: {
    generations: { type: "string", default: "5" },
    seconds: { type: "string", default: "20" },
    "warm-up": { type: "string", default: "40000" },
    connections: { type: "string", default: "16" },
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
// Postgres may run as another user.
chmodSync(folder, 0o711);

interface Server {
  kind: Kind;
  child: ChildProcess;
  store: RunningStore | undefined;
  url: string;
  script: string;
  /** How V8 holds the request and the response when the handler gets them. */
  shape: string;
}

async function reply<T>(child: ChildProcess): Promise<T> {
  return (await once(child, "message", { signal: AbortSignal.timeout(120_000) }))[0];
}

async function start(kind: Kind, children: ChildProcess[], stores: RunningStore[]): Promise<Server> {
  const shared = (["Redis", "Postgres"] as const).find((name) => kind.includes(name));
  const store = shared && (await startStore(shared, folder));
  if (store) stores.push(store);
  const env = { ...process.env, NODE_ENV: "production" };
  const child = fork(program, [kind, store?.url ?? "memory"], { env, execArgv: ["--allow-natives-syntax"] });
  children.push(child);
  const { port, jwts } = await reply<Ready>(child);
  const script = join(folder, `${child.pid}.lua`);
  writeScript(script, ROUTE, jwts.map(headersOf));
  const url = `http://127.0.0.1:${port}${ROUTE}`;
  const { status } = await fetch(url, { headers: { authorization: "Bearer not.a.jwt" } });
  assert.equal(status, kind.startsWith("bare") ? 200 : 401, `the answer of ${kind} to a bad JWT`);
  const shape = await fetch(`${url}?shape`, { headers: headersOf(jwts[0] as string, 0) });
  return { kind, child, store, url, script, shape: await shape.text() };
}

async function cpuOf({ child, store }: Server): Promise<{ own: number; store: number }> {
  child.send("cpu");
  return { own: await reply(child), store: store?.cpuSeconds() ?? 0 };
}

/** Gives the number of requests. */
function load({ url, script }: Server, seconds: string): Promise<number> {
  return sendLoad({ url, script, seconds, connections: options.connections });
}

/** By requests and not by time, so that a busy machine does not leave compiling to be measured. */
async function warmUp(server: Server): Promise<void> {
  for (let served = 0; served < Number(options["warm-up"]); ) served += await load(server, "3");
}

/** CPU microseconds for each request: in all, and the store's part of that. */
type Costs = Record<Kind, { all: number; store: number }>;

async function measure(server: Server): Promise<[Kind, Costs[Kind]]> {
  const before = await cpuOf(server);
  const served = await load(server, options.seconds);
  const after = await cpuOf(server);
  const each = (part: "own" | "store"): number => ((after[part] - before[part]) * 1e6) / served;
  return [server.kind, { all: each("own") + each("store"), store: each("store") }];
}

async function generation(): Promise<Costs> {
  const children: ChildProcess[] = [];
  const stores: RunningStore[] = [];
  try {
    const servers: Server[] = [];
    for (const kind of kinds) servers.push(await start(kind, children, stores));
    // That alone changes Express's own speed by several percent.
    for (const { kind, shape } of servers) assert.equal(shape, servers[0]?.shape, `the objects of ${kind} and of bare`);
    await Promise.all(servers.map(warmUp));
    for (const { pid } of children) execFileSync("taskset", ["-apc", "0", `${pid}`]);
    await Promise.all(servers.map((server) => load(server, "2")));
    return Object.fromEntries(await Promise.all(servers.map(measure))) as Costs;
  } finally {
    for (const child of children) child.kill();
    await Promise.all(stores.map((store) => store.stop()));
  }
}

const generations: Costs[] = [];
try {
  while (generations.length < Number(options.generations)) {
    generations.push(await generation());
    console.error(`generation ${generations.length} of ${options.generations}`);
  }
} finally {
  rmSync(folder, { recursive: true });
}

/** The least that one kind's requests per CPU second may be, against another's. */
const TARGETS: [of: Kind, to: Kind, least: number][] = [
  ["rodit-kit on memory", "bare", 0.83],
  ["rodit-kit on memory, with API keys", "rodit-kit on memory", 1],
  ["rodit-kit on Redis", "bare", 0.75],
  ["rodit-kit on Postgres", "bare", 0.5],
  ["rodit-kit on memory", "jose + express-rate-limit", 1.6],
  ["rodit-kit on memory", "fast-jwt + rate-limiter-flexible", 1],
];

function spread(figure: (costs: Costs) => number): string {
  const figures = generations.map(figure);
  return `${median(figures).toFixed(2)} (${Math.min(...figures).toFixed(2)} to ${Math.max(...figures).toFixed(2)})`;
}

const ratio = (of: Kind, to: Kind): string => spread((costs) => costs[to].all / costs[of].all);
const microseconds = (kind: Kind, part: "all" | "store"): number =>
  Math.round(median(generations.map((costs) => costs[kind][part])));

console.log(`Express 5, ${CALLERS} callers with every term set, on ${options.connections} connections.`);
console.log(`Medians of ${generations.length} generations, with their range.`);
console.table(
  Object.fromEntries(
    kinds.map((kind) => [
      kind,
      {
        "CPU µs a request": microseconds(kind, "all"),
        "of that, the store": microseconds(kind, "store"),
        "share of bare": ratio(kind, "bare"),
      },
    ]),
  ),
);
for (const [of, to, least] of TARGETS) {
  if (kinds.includes(of) && kinds.includes(to)) console.log(`${of} against ${to}: ${ratio(of, to)}. Target: ${least}`);
}
for (const store of ["memory", "Redis", "Postgres"] as const) {
  const [plain, priced] = [`rodit-kit on ${store}`, `credits on ${store}`] as const;
  if (!kinds.includes(plain) || !kinds.includes(priced)) continue;
  const lost = spread((costs) => costs.bare.all / costs[plain].all - costs.bare.all / costs[priced].all);
  const control = spread((costs) => Math.abs(1 - costs.bare.all / costs["bare again"].all));
  console.log(
    `Share lost to costs and limits on ${store}: ${lost}. Target: 0.05. Two bare routes differ by ${control}`,
  );
}
