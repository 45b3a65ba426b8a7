// A large index against a small one, on Postgres: backfill, the indexer's memory, and queries.
// Arguments: the two numbers of tokens (100,000 and 1,000,000). The larger needs about 5 GB of disk.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { sql } from "kysely";
import { openStore } from "../../indexer/store/index.ts";
import type { Backfill } from "./scale/backfill.ts";
import { scratchDatabase } from "./scale/database.ts";
import { writeBlocks } from "./scale/population.ts";
import { BROAD, KEYED, type Sized, timeQuery } from "./scale/queries.ts";

const [small = 100_000, large = 1_000_000] = process.argv.slice(2).map(Number);
const KEYED_RUNS = 3000;
const BROAD_RUNS = 15;

function backfill(url: string, tokens: number): Record<string, number> {
  const folder = mkdtempSync(join(tmpdir(), "rodit-scale-"));
  try {
    console.error(`Writing the blocks of ${tokens} tokens`);
    const events = writeBlocks(folder, tokens);
    console.error(`Indexing their ${events} events`);
    const script = join(import.meta.dirname, "scale/backfill.ts");
    const output = execFileSync(process.execPath, ["--import=tsx", script, url, folder], { encoding: "utf8" });
    const { seconds, nodeCpu, postgresCpu, peakMb }: Backfill = JSON.parse(output);
    return {
      "µs an event": (1e6 * seconds) / events,
      "Node CPU, µs an event": (1e6 * nodeCpu) / events,
      "Postgres CPU, µs an event": (1e6 * (postgresCpu ?? Number.NaN)) / events,
      "the indexer's peak memory, MB": peakMb,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function compared([first = 0, second = 0]: (number | undefined)[]): Record<string, number> {
  const round = (value: number): number => Number(value.toPrecision(3));
  return { [`${small} tokens`]: round(first), [`${large} tokens`]: round(second), ratio: round(second / first) };
}

async function report(title: string, queries: typeof KEYED, sizes: Sized[], runs: number): Promise<void> {
  const table: Record<string, object> = {};
  for (const [name, query] of Object.entries(queries)) {
    const times = await timeQuery(query, sizes, runs);
    const at = (share: number): (number | undefined)[] => times.map((sorted) => sorted[Math.ceil(runs * share) - 1]);
    table[name] = {
      ...compared(at(0.99)),
      medians: at(0.5)
        .map((time) => time?.toPrecision(3))
        .join(", "),
    };
  }
  console.log(`${title}; load average ${loadavg()[0]?.toFixed(1)}`);
  console.table(table);
}

async function run(serverUrl: string): Promise<void> {
  const cleanups: (() => Promise<void>)[] = [];
  try {
    const sizes: Sized[] = [];
    const backfills: Record<string, number>[] = [];
    for (const tokens of [small, large]) {
      const { url, drop } = await scratchDatabase(serverUrl);
      cleanups.unshift(drop);
      backfills.push(backfill(url, tokens));
      const store = await openStore({ databaseUrl: url });
      cleanups.unshift(store.close);
      // What autovacuum would do within minutes.
      await sql`vacuum analyze`.execute(store.db);
      const { total } = await store.counts();
      if (total !== tokens) throw new Error(`The index holds ${total} tokens of ${tokens}`);
      sizes.push({ tokens, store });
    }
    console.log("Backfill, decoding included (targets: within 1.5 times, and under 400 MB)");
    const names = Object.keys(backfills[0] ?? {});
    console.table(Object.fromEntries(names.map((name) => [name, compared(backfills.map((figures) => figures[name]))])));
    await report(
      `Keyed queries, p99 of ${KEYED_RUNS} in ms (targets: under 10, and within 1.5 times)`,
      KEYED,
      sizes,
      KEYED_RUNS,
    );
    await report(`Search and counts, slowest of ${BROAD_RUNS} in ms (target: under 250)`, BROAD, sizes, BROAD_RUNS);
  } finally {
    for (const cleanup of cleanups) await cleanup();
  }
}

const serverUrl = process.env.RODIT_TEST_DATABASE_URL;
if (serverUrl) await run(serverUrl);
else console.log("Skipped: set RODIT_TEST_DATABASE_URL to a Postgres server on which databases may be created.");
