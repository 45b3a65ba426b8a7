// For many replicas. Concurrent requests share one call of a function, so one round trip and one commit.
import type pg from "pg";
import { postgresUrl } from "../../../chain/postgres-url.ts";
import { RoditError } from "../../../core/errors.ts";
import { countingMethods, readCounter, readingAt } from "../counters.ts";
import type { Batch } from "../shared/batch.ts";
import { Batcher, RECEIPT_MS } from "../shared/batcher.ts";
import { missingClient } from "../shared/client.ts";
import { DEFAULT_TIMEOUT_MS, within } from "../shared/deadline.ts";
import {
  CLOSED_SESSION_SECONDS,
  parseSession,
  SESSIONS_PER_TOKEN,
  type Session,
  type Store,
  type StoreOptions,
} from "../types.ts";
import { SCHEMA_STEPS } from "./schema.ts";

const SWEEP_MS = 60_000;
/** Rows outlive their time by this much, for replicas whose clocks are behind. */
const GRACE_MS = 60_000;
const MOST_WAITING = 50_000;

const SELECT_SESSIONS = `select json_build_object(
  'id', id, 'tokenId', token_id, 'ownerId', owner_id, 'createdAt', created_at, 'expiresAt', expires_at,
  'status', case when closed_at is null then 'active' else 'closed' end, 'closedAt', closed_at, 'closeReason', close_reason
) as session from rodit_verifier_sessions`;

const OPEN_SESSION = `with dropped as (
  delete from rodit_verifier_sessions where id in (
    select id from rodit_verifier_sessions where token_id = $2 order by serial desc offset $6 - 1
  )
) insert into rodit_verifier_sessions (id, token_id, owner_id, created_at, expires_at, keep_until)
values ($1, $2, $3, $4, $5, $5)`;

const CLOSE_SESSION = `update rodit_verifier_sessions
set closed_at = $2, close_reason = $3, keep_until = least(keep_until, $2::bigint + ${CLOSED_SESSION_SECONDS})
where id = $1 and closed_at is null returning id`;

/** The earlier of the server's time and the replica's, so that a replica whose clock has jumped ends nothing. */
const earlier = (nowMs: string): string => `least(${nowMs}::bigint, (date_part('epoch', now()) * 1000)::bigint)`;
const SWEPT_BEFORE = `(${earlier("$1")} - ${GRACE_MS})`;

const USE_PROOF = `insert into rodit_verifier_proofs as p values ($1, $2)
on conflict (id) do update set until_ms = excluded.until_ms where p.until_ms <= ${earlier("$3")} returning id`;

const COUNT = "select rodit_verifier_count($1, $2, $3, $4, $5, $6, $7) as answer";

const SWEEP = `with sessions as (
  delete from rodit_verifier_sessions where id in (
    select id from rodit_verifier_sessions where keep_until < ${SWEPT_BEFORE} / 1000 limit 100000 for update skip locked
  )
), proofs as (
  delete from rodit_verifier_proofs where id in (
    select id from rodit_verifier_proofs where until_ms < ${SWEPT_BEFORE} limit 500000 for update skip locked
  )
), receipts as (
  delete from rodit_verifier_receipts where written_at < ${SWEPT_BEFORE} - ${RECEIPT_MS}
) delete from rodit_verifier_counters where name in (
  select name from rodit_verifier_counters where ends_at < ${SWEPT_BEFORE} and debt = 0 limit 100000 for update skip locked
)`;

/**
 * Replicas that start together take turns. The schema's table has one row, with the last step that was taken: version
 * 0.1 counts the rows, and so still starts on tables that have only been added to.
 */
async function migrate(pool: pg.Pool): Promise<void> {
  const client = await pool.connect();
  try {
    await client.query("begin; select pg_advisory_xact_lock(hashtext('rodit_verifier'))");
    await client.query("create table if not exists rodit_verifier_schema (step integer primary key)");
    const done = Number((await client.query("select max(step) from rodit_verifier_schema")).rows[0].max);
    if (done > SCHEMA_STEPS.length) {
      throw new RoditError("STORE_UNAVAILABLE", "The store's tables are of a later version", {
        remedy: "Upgrade rodit-kit.",
      });
    }
    if (done < SCHEMA_STEPS.length) {
      await client.query(`${SCHEMA_STEPS.slice(done).join("")}
        delete from rodit_verifier_schema; insert into rodit_verifier_schema values (${SCHEMA_STEPS.length})`);
    }
    await client.query("commit");
  } finally {
    client.release(true);
  }
}

/** Numbers need no quotes, which makes this much quicker than the client's own way to send an array. */
function arrayOf(numbers: readonly (number | readonly number[])[]): string {
  return JSON.stringify(numbers).replaceAll("[", "{").replaceAll("]", "}");
}

/** Class 22 is a value that Postgres cannot take, and 54 one that is too large. */
function isFinal(error: unknown): boolean {
  return error instanceof Error && "code" in error && /^(?:22|54)/.test(`${error.code}`);
}

/** Inside `try`, a bundler lets the import be missing. */
async function loadClient(): Promise<typeof pg> {
  try {
    return (await import("pg")).default;
  } catch (error) {
    throw missingClient("pg", error);
  }
}

export async function openPostgresStore(url: string, options: StoreOptions = {}): Promise<Store> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, sessionsPerToken = SESSIONS_PER_TOKEN, now = Date.now } = options;
  const { Client, Pool } = await loadClient();
  const connectionString = await postgresUrl(url, Client, (message) => options.logger?.warn(message));
  // A query that hangs loses its connection.
  const pool = new Pool({ connectionString, connectionTimeoutMillis: timeoutMs, query_timeout: timeoutMs });
  // A lost connection shows as the failure of the query that meets it, and the pool opens another.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  await migrate(pool).catch(async (error) => {
    await pool.end();
    throw error;
  });

  async function ask(text: string, values: unknown[]): Promise<pg.QueryResultRow[]> {
    if (pool.waitingCount >= MOST_WAITING) throw new Error("too many queries are waiting");
    return (await pool.query(text, values)).rows;
  }
  const query = (text: string, ...values: unknown[]): Promise<pg.QueryResultRow[]> =>
    within(timeoutMs, ask(text, values));
  const sessions = async (rest: string, ...values: unknown[]): Promise<Session[]> =>
    (await query(`${SELECT_SESSIONS} ${rest}`, ...values)).map(({ session }) => parseSession(session, "a session"));
  const sweeper = setInterval(() => ask(SWEEP, [Math.floor(now())]).catch(() => {}), SWEEP_MS).unref();

  async function send(writer: string, number: number, batch: Batch): Promise<number[]> {
    const { counters, totals, sessions, steps, entries } = batch;
    const [row] = await ask(COUNT, [
      writer,
      number,
      counters,
      arrayOf(totals),
      sessions,
      arrayOf(steps),
      arrayOf(entries),
    ]);
    return JSON.parse(row?.answer);
  }
  const batcher = new Batcher({ send, isFinal }, options);

  return {
    kind: "postgres",
    remembersFrom: 0,
    sessions: {
      async open({ id, tokenId, ownerId, createdAt, expiresAt }) {
        await query(OPEN_SESSION, id, tokenId, ownerId, createdAt, expiresAt, sessionsPerToken);
      },
      get: async (id) => (await sessions("where id = $1", id))[0] ?? null,
      close: async (id, reason, nowMs) => (await query(CLOSE_SESSION, id, Math.floor(nowMs / 1000), reason)).length > 0,
      list: (tokenId) =>
        tokenId === undefined ? sessions("order by serial") : sessions("where token_id = $1 order by serial", tokenId),
    },
    useProof: async (id, untilMs, nowMs) =>
      (await query(USE_PROOF, id, Math.ceil(untilMs), Math.floor(nowMs))).length > 0,
    ...countingMethods(batcher.count),
    async peek(budgets, nowMs) {
      const rows = await query(
        "select name, array[used, ends_at, window_seconds, first_start, debt] as fields from rodit_verifier_counters where name = any($1)",
        budgets.map(({ counter }) => counter),
      );
      const counters = new Map(rows.map(({ name, fields }) => [name, readCounter(fields)]));
      return budgets.map((budget) => readingAt(counters.get(budget.counter), budget, nowMs));
    },
    async close() {
      clearInterval(sweeper);
      await batcher.close();
      if (!pool.ending) await pool.end();
    },
  };
}
