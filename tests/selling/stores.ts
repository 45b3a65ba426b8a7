import type { ExecutionContext, SerialFn } from "ava";
import { sql } from "kysely";
import type { Store } from "../../indexer/store/index.ts";
import { IDENTITY } from "../support/index-fixtures.ts";

export interface Suite {
  test: SerialFn;
  store(): Store;
  /** Another instance on the same database, where it allows one. */
  another(t: ExecutionContext): Promise<Store>;
}

/** Empties the index and all that outlives it, and gives the writer. */
export async function emptied(t: ExecutionContext, store: Store) {
  await store.reset();
  await sql`truncate rodit.usage, rodit.usage_streams, rodit.usage_counters, rodit.usage_keys, rodit.usage_refusals, rodit.notes, rodit.notices, rodit.notice_senders`.execute(
    store.db,
  );
  const writer = await store.acquireWriter(IDENTITY);
  t.teardown(writer.release);
  return writer;
}
