// Backfill of dense blocks from disk into Postgres, decoding included, against a row-at-a-time Kysely loop.
// Arguments: the number of events (30,000) and of rounds (3).
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sql } from "kysely";
import { openSource, startIndexer } from "../../indexer/index.ts";
import { openStore } from "../../indexer/store/index.ts";
import type { Store } from "../../indexer/store/types.ts";
import { BlockMaker, CONTRACT } from "../../tests/indexer/support/blocks.ts";
import { History } from "../../tests/indexer/support/history.ts";
import { rowAtATime } from "./backfill/row-at-a-time.ts";
import { scratchDatabase } from "./scale/database.ts";
import { median } from "./support/median.ts";

const EVENTS_PER_BLOCK = 100;
const COMPARED_TABLES = ["tokens", "token_states", "history", "activity"];
const [events = 30_000, rounds = 3] = process.argv.slice(2).map(Number);

interface Result {
  seconds: number;
  nodeCpu: number;
  /** NaN where the server's processes cannot be seen. */
  postgresCpu: number;
  digest: string;
}

function writeBlocks(folder: string): number {
  const [chain, history] = [new BlockMaker({ first: 1_000_000 }), new History()];
  for (let outcomes = history.setUp(); history.seq < events; outcomes = []) {
    while (outcomes.length < EVENTS_PER_BLOCK) outcomes.push(history.step());
    const message = chain.next(outcomes);
    writeFileSync(join(folder, `${message.block.header.height}.json`), JSON.stringify(message));
  }
  return history.seq;
}

/** The seconds that this database's sessions have run, on a Linux machine that also runs the server. */
async function postgresCpu(store: Store): Promise<number> {
  const { rows } = await sql<{ pid: number }>`
    select pid from pg_stat_activity where datname = current_database() and backend_type = 'client backend'`.execute(
    store.db,
  );
  try {
    return rows.reduce(
      (sum, { pid }) => sum + Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, "utf8"), 10) / 1e9,
      0,
    );
  } catch {
    return Number.NaN;
  }
}

async function digest(store: Store): Promise<string> {
  const sums = COMPARED_TABLES.map(
    (table) => sql`(select sum(hashtextextended(t::text, 0)) from ${sql.id("rodit", table)} t)`,
  );
  return JSON.stringify((await sql`select array[${sql.join(sums)}]::text`.execute(store.db)).rows);
}

async function measure(serverUrl: string, work: (store: Store) => Promise<void>): Promise<Result> {
  const database = await scratchDatabase(serverUrl);
  const store = await openStore({ databaseUrl: database.url });
  try {
    const [postgresBefore, cpuBefore, began] = [await postgresCpu(store), process.cpuUsage(), performance.now()];
    await work(store);
    const [seconds, { user, system }] = [(performance.now() - began) / 1000, process.cpuUsage(cpuBefore)];
    const postgres = (await postgresCpu(store)) - postgresBefore;
    return { seconds, nodeCpu: (user + system) / 1e6, postgresCpu: postgres, digest: await digest(store) };
  } finally {
    await store.close();
    await database.drop();
  }
}

function medianOf(results: Result[], read: (result: Result) => number): number {
  return median(results.map(read));
}

async function compare(serverUrl: string, folder: string): Promise<void> {
  const count = writeBlocks(folder);
  const index = async (store: Store): Promise<void> =>
    startIndexer({ store, contractId: CONTRACT, source: await openSource(folder), once: true }).done;
  const [peer, ours]: [Result[], Result[]] = [[], []];
  for (let round = 1; round <= rounds; round++) {
    console.error(`Round ${round} of ${rounds}`);
    peer.push(await measure(serverUrl, (store) => rowAtATime(store.db, folder)));
    ours.push(await measure(serverUrl, index));
  }
  if (new Set([...peer, ...ours].map((result) => result.digest)).size > 1)
    throw new Error("The two wrote different rows");

  const row = (results: Result[]): object => ({
    "events a second": Math.round(count / medianOf(results, (result) => result.seconds)),
    "Node CPU, µs an event": Math.round((1e6 * medianOf(results, (result) => result.nodeCpu)) / count),
    "Postgres CPU, µs an event": Math.round((1e6 * medianOf(results, (result) => result.postgresCpu)) / count),
  });
  const ratio = (read: (result: Result) => number): string => (medianOf(peer, read) / medianOf(ours, read)).toFixed(1);
  console.table({ "a row at a time": row(peer), indexer: row(ours) });
  console.log(`${count} events, ${EVENTS_PER_BLOCK} a block, half of them mints; the median of ${rounds}; equal rows.`);
  const cpu = ratio((result) => result.nodeCpu + result.postgresCpu);
  console.log(
    `The indexer is ${ratio((result) => result.seconds)} times as fast (target: 7), and ${cpu} times by CPU time.`,
  );
}

const serverUrl = process.env.RODIT_TEST_DATABASE_URL;
if (serverUrl) {
  const folder = mkdtempSync(join(tmpdir(), "rodit-backfill-"));
  await compare(serverUrl, folder).finally(() => rmSync(folder, { recursive: true }));
} else console.log("Skipped: set RODIT_TEST_DATABASE_URL to a Postgres server on which databases may be created.");
