// The indexer in a process of its own, so that its memory is its alone. Arguments: the database's URL, the blocks' folder.
import { readFileSync } from "node:fs";
import { sql } from "kysely";
import { openSource, startIndexer } from "../../../indexer/index.ts";
import { openStore } from "../../../indexer/store/index.ts";
import { CONTRACT } from "../../../tests/indexer/support/blocks.ts";

export interface Backfill {
  seconds: number;
  nodeCpu: number;
  /** NaN where the server's processes cannot be seen. */
  postgresCpu: number;
  peakMb: number;
}

const [databaseUrl, folder = ""] = process.argv.slice(2);
const store = await openStore({ databaseUrl });

/** By process, and sampled all along, since the pool closes connections that it no longer needs. */
const backendCpu = new Map<number, number>();
async function sampleBackends(): Promise<void> {
  const { rows } = await sql<{ pid: number }>`
    select pid from pg_stat_activity where datname = current_database() and backend_type = 'client backend'`.execute(
    store.db,
  );
  for (const { pid } of rows) {
    try {
      backendCpu.set(pid, Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, "utf8"), 10) / 1e9);
    } catch {
      // It has just ended, or runs on another machine.
    }
  }
}

const sampling = setInterval(sampleBackends, 2000);
const [began, cpuBefore] = [performance.now(), process.cpuUsage()];
await startIndexer({ store, contractId: CONTRACT, source: await openSource(folder), once: true }).done;
const [seconds, { user, system }] = [(performance.now() - began) / 1000, process.cpuUsage(cpuBefore)];
clearInterval(sampling);
await sampleBackends();
await store.close();

const result: Backfill = {
  seconds,
  nodeCpu: (user + system) / 1e6,
  postgresCpu: [...backendCpu.values()].reduce((sum, cpu) => sum + cpu, backendCpu.size > 0 ? 0 : Number.NaN),
  peakMb: process.resourceUsage().maxRSS / 1024,
};
console.log(JSON.stringify(result));
