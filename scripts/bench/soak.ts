// Two API replicas, `rodit serve`, Postgres, Redis and the devnet under load and token churn, through one fault
// after another. Exits 1 if a request is wrongly allowed or refused, an event is lost, or memory grows.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { parseToken } from "../../core/token/token.ts";
import { QueryClient } from "../../sdk/query/index.ts";
import { type Deployment, prepareDeployment } from "./soak/deployment.ts";
import { type Fault, faultsOf, within } from "./soak/faults.ts";
import { Traffic } from "./soak/traffic.ts";
import { median } from "./support/median.ts";
import type { Part } from "./support/part.ts";

const { values } = parseArgs({
  options: {
    seconds: { type: "string", default: "600" },
    staleness: { type: "string", default: "15" },
    store: { type: "string", default: "redis" },
  },
});
const [durationMs, stalenessMs] = [1000 * Number(values.seconds), 1000 * Number(values.staleness)];
const { store } = values;
if (store !== "redis" && store !== "postgres") throw new Error("--store must be redis or postgres");
const CALLERS = 4;
const REQUEST_PAUSE_MS = 80;
const CHURN_PAUSE_MS = 700;
/** What a process may gain between the first and the last third of its longest life, as its code warms up. */
const GROWTH = 1.15;
const MB = 2 ** 20;

async function repeat(signal: AbortSignal, pauseMs: number, step: () => Promise<unknown>): Promise<void> {
  while (!signal.aborted) await Promise.all([step(), sleep(pauseMs)]);
}

async function inTurn(planned: Fault[], { replicaUrls }: Deployment, findings: string[]): Promise<object[]> {
  const [start, turnMs, rows] = [Date.now(), durationMs / (planned.length + 2), [] as object[]];
  const allReady = async (): Promise<boolean> =>
    (await Promise.all(replicaUrls.map((url) => fetch(`${url}/ready`)))).every(({ ok }) => ok);
  for (const fault of planned) {
    await sleep(Math.max(0, start + (rows.length + 0.5) * turnMs - Date.now()));
    const began = Date.now();
    console.error(`${Math.round((began - start) / 1000)} s: ${fault.name}`);
    await fault.last(0.35 * turnMs);
    const mended = Date.now();
    if (!(await within(120_000, allReady))) findings.push(`The replicas did not recover after: ${fault.name}`);
    rows.push({
      fault: fault.name,
      "lasted, s": (mended - began) / 1000,
      "then to all ready, s": (Date.now() - mended) / 1000,
    });
  }
  await sleep(Math.max(0, start + durationMs - Date.now()));
  return rows;
}

/** Compares the index with the contract, and gives the number of changes. */
async function checkIndex({ apiUrl, contract, sampleIds }: Deployment, traffic: Traffic): Promise<number> {
  const [api, reader] = [new QueryClient(apiUrl), await contract.reader.pin()];
  const { seq } = await reader.collection();
  if (!(await within(60_000, async () => (await api.collection()).seq === seq)))
    traffic.findings.push("The index is behind");
  const [onChain, indexed] = [new Map<string, unknown>(), new Map<string, unknown>()];
  for await (const page of reader.allTokens()) for (const token of page) onChain.set(token.token_id, parseToken(token));
  for await (const token of api.allTokens()) indexed.set(token.token_id, parseToken(token));
  if (!isDeepStrictEqual(indexed, onChain)) traffic.findings.push("The index differs from the contract");

  // The first change is the contract's initialisation, which belongs to no token.
  const seen = [1];
  for (const id of [...sampleIds, ...traffic.tokenIds]) {
    const { history } = await api.history(id, { limit: 500 });
    seen.push(...history.map((entry) => (entry.receipt_id ? (entry.seq ?? 0) : 0)));
  }
  const gapFree = seen.length === seq && seen.sort((a, b) => a - b).every((each, at) => each === at + 1);
  if (!gapFree)
    traffic.findings.push(`The history has ${seen.length} of ${seq} changes, or some without their receipt`);
  return seq;
}

function checkMemory(part: Part, findings: string[]): object {
  const held = part.lives.reduce((longest, life) => (life.length > longest.length ? life : longest));
  const third = Math.ceil(held.length / 3);
  const [early, late] = [median(held.slice(0, third)) / MB, median(held.slice(-third)) / MB];
  if (!(late <= early * GROWTH)) findings.push(`${part.name} grew from ${early.toFixed(1)} to ${late.toFixed(1)} MB`);
  return {
    process: part.name,
    "watched, s": 10 * held.length,
    "early, MB": early.toFixed(1),
    "late, MB": late.toFixed(1),
  };
}

const root = mkdtempSync(join(tmpdir(), "rodit-soak-"));
const deployment = await prepareDeployment(root, stalenessMs / 1000, store);
const { parts } = deployment;
const traffic = new Traffic(deployment, stalenessMs);
const { findings } = traffic;
const stop = new AbortController();
try {
  for (const group of [[parts.postgres, parts.redis, parts.devnet], [parts.serve], [parts.first, parts.second]]) {
    await Promise.all(group.map((part) => part.start()));
  }
  const loops = [
    repeat(stop.signal, CHURN_PAUSE_MS, () => traffic.churn()),
    ...Array.from({ length: CALLERS }, () => repeat(stop.signal, REQUEST_PAUSE_MS, () => traffic.request())),
  ];
  console.table(await inTurn(faultsOf(deployment, traffic, stalenessMs), deployment, findings));
  stop.abort();
  await Promise.all(loops);
  const changes = await checkIndex(deployment, traffic);
  console.table([parts.first, parts.second, parts.serve].map((part) => checkMemory(part, findings)));
  for (const part of Object.values(parts)) if (part.crashes > 0) findings.push(`${part.name} ended by itself`);
  if (!traffic.statuses.get(200) || traffic.forbidden === 0) findings.push("Nothing was allowed, or nothing forbidden");
  console.log({
    statuses: Object.fromEntries(traffic.statuses),
    "requests that had to be refused": traffic.forbidden,
    "longest pass after a final end, s": traffic.longestGraceMs / 1000,
    "stated staleness, s": stalenessMs / 1000,
    "changes on chain": changes,
    "changes never confirmed": traffic.unconfirmed,
  });
} finally {
  stop.abort();
  // SIGQUIT makes Postgres end its backends and free its shared memory.
  await Promise.all(Object.values(parts).map((part) => part.kill(part === parts.postgres ? "SIGQUIT" : "SIGKILL")));
}
if (findings.length === 0) rmSync(root, { recursive: true });
else console.error([...findings.slice(0, 20), `${findings.length} findings. The logs are in ${root}`].join("\n"));
process.exitCode = findings.length > 0 ? 1 : 0;
