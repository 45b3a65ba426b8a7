// Tokens of a contract that emits NEP-171 events only. Nothing about their text can be trusted.
import { sql } from "kysely";
import { type Columns, insertRows } from "../../../database/bulk.ts";
import { type Database, row } from "../../../database/connection.ts";
import { storable, storableOrNull } from "../../../database/text.ts";
import type { PlainEvent } from "../types.ts";

interface PlainRow {
  event: PlainEvent;
  id: string;
  position: number;
}

const SHARED: Columns<PlainRow> = {
  token_id: ["text", ({ id }) => id],
  owner_id: ["text", ({ event }) => storable(event.owner_id)],
};

const TOKEN_COLUMNS: Columns<PlainRow> = { ...SHARED, serial: ["bigint", ({ position }) => position] };

const HISTORY_COLUMNS: Columns<PlainRow> = {
  ...SHARED,
  position: ["bigint", ({ position }) => position],
  kind: ["text", ({ event }) => event.kind],
  memo: ["text", ({ event }) => storableOrNull(event.memo)],
  block_height: ["bigint", ({ event }) => event.block.height],
  block_hash: ["text", ({ event }) => storable(event.block.hash)],
  block_time: ["bigint", ({ event }) => event.block.time],
  receipt_id: ["text", ({ event }) => storable(event.receipt_id)],
};

export async function writePlainEvents(db: Database, events: PlainEvent[]): Promise<void> {
  if (events.length === 0) return;
  // Counted in the state row and not by a sequence, so that a rolled-back commit leaves no gap.
  const { total } = await row(
    db,
    sql<{ total: number }>`
      update rodit.index_state set plain_events = plain_events + ${events.length} returning plain_events::float8 as total`,
  );
  const first = total - events.length + 1;
  const rows = events.map((event, index) => ({ event, id: storable(event.token_id), position: first + index }));

  const burnt = new Set<string>();
  const living = new Map<string, PlainRow>();
  for (const next of rows) {
    if (next.event.kind === "burn") {
      burnt.add(next.id);
      living.delete(next.id);
    } else {
      living.set(next.id, { ...next, position: living.get(next.id)?.position ?? next.position });
    }
  }
  await insertRows("rodit.plain_history", HISTORY_COLUMNS, rows).execute(db);
  await sql`delete from rodit.plain_tokens where token_id = any(${[...burnt]}::text[])`.execute(db);
  await sql`${insertRows("rodit.plain_tokens", TOKEN_COLUMNS, [...living.values()])}
    on conflict (token_id) do update set owner_id = excluded.owner_id`.execute(db);
}
