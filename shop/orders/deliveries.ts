// One row for each ordered token: its ledger, the transaction that may be under way, and which worker has it.
import { sql } from "kysely";
import { RoditError } from "../../core/errors.ts";
import { type Database, rows } from "../../database/connection.ts";
import { jsonOf, jsonRows } from "../../database/json-rows.ts";
import type { Change, Ledger, OrderedTerms } from "./ledger.ts";

/** How long a dead worker holds a token up. A live one keeps renewing. */
export const LEASE_MS = 10_000;

/** Written down before it is sent. Whatever is sent for one revision has these terms, and the contract takes one. */
export interface Attempt extends Change {
  version: 1;
  revision: number;
  /** The token's at that revision; null for a mint. */
  before: OrderedTerms | null;
}

export interface Delivery {
  token_id: string;
  ledger: Ledger;
  attempt: Attempt | null;
  /** Turns in a row that have failed. */
  failures: number;
  /** Names this lease. */
  worker: string;
}

/** Leases go by the database's clock, which all instances share. */
const NOW = sql`(extract(epoch from clock_timestamp()) * 1000)::bigint`;

/** Leases up to `limit` of those that are due; or with `tokenId` that one, due or not. */
export function lease(db: Database, serverId: string, limit: number, tokenId?: string): Promise<Delivery[]> {
  const free = tokenId
    ? sql`token_id = ${tokenId} and (worker is null or leased_until < ${NOW})`
    : sql`(worker is null and due_at <= ${Date.now()} or worker is not null and leased_until < ${NOW})`;
  return rows(
    db,
    sql<Delivery>`with taken as materialized (
        select token_id from rodit.deliveries where server_id = ${serverId} and ${free}
        order by due_at nulls first limit ${sql.lit(limit)} for update skip locked)
      update rodit.deliveries d set worker = gen_random_uuid()::text, leased_until = ${NOW} + ${sql.lit(LEASE_MS)}, due_at = null
      from taken where d.token_id = taken.token_id returning d.token_id, ledger, attempt, failures, worker`,
  );
}

export async function renewLeases(db: Database, workers: string[]): Promise<void> {
  await sql`update rodit.deliveries set leased_until = ${NOW} + ${sql.lit(LEASE_MS)}
    where worker = any(${workers}::text[])`.execute(db);
}

/** Throws where the lease has passed to another worker, so that this one sends nothing more. */
export async function record(db: Database, delivery: Delivery, ledger: Ledger, attempt: Attempt | null): Promise<void> {
  const written = await rows(
    db,
    sql`update rodit.deliveries set ledger = ${jsonOf(ledger)}, attempt = ${attempt && jsonOf(attempt)}
      where token_id = ${delivery.token_id} and worker = ${delivery.worker} returning 1`,
  );
  if (written.length === 0) throw new RoditError("BUSY", "Another instance has taken this order over");
  Object.assign(delivery, { ledger, attempt });
}

/** An event that came during the lease keeps its own, earlier time. False where the lease was lost. */
export async function release(db: Database, delivery: Delivery, dueAt: number | null): Promise<boolean> {
  const released = sql`update rodit.deliveries
    set worker = null, leased_until = null, failures = ${delivery.failures}, due_at = least(due_at, ${dueAt}::bigint)
    where token_id = ${delivery.token_id} and worker = ${delivery.worker} returning 1`;
  return (await rows(db, released)).length > 0;
}

/** With its orders. */
export async function forget(db: Database, { token_id, worker }: Delivery): Promise<void> {
  await sql`delete from rodit.deliveries where token_id = ${token_id} and worker = ${worker}`.execute(db);
}

export async function readLedger(db: Database, tokenId: string): Promise<Ledger | undefined> {
  const query = sql<{ ledger: Ledger }>`select ledger from rodit.deliveries where token_id = ${tokenId}`;
  return (await jsonRows(db, query))[0]?.ledger;
}
