// One writer at a time. Each take-over raises the fence. A write transaction first takes a lock named after its
// writer's fence, then checks that this is still the current one. So a new writer only has to end the sessions that
// hold an older fence's lock: any that come later fail the check, and hold nothing that the new writer needs.

import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { type RawBuilder, sql } from "kysely";
import { asError } from "../../../core/errors.ts";
import { type Database, row, rows } from "../../../database/connection.ts";
import { storeError } from "../../../database/errors.ts";

const LEASE = sql.raw("interval '3 seconds'");
const RENEW_MS = 500;
/** The first half of our advisory locks' keys: "RODT". */
const LOCK_CLASS = sql.lit(0x524f4454);

/** A holder whose session is gone has died, and nobody need wait for its lease to run out. */
const IS_HELD = sql`(expires_at > clock_timestamp() and backend_pid in (select pid from pg_stat_activity))`;

export interface Lease {
  fence: number;
  lost: AbortSignal;
  /** Must open every write transaction. */
  assertHeld(transaction: Database): Promise<void>;
  /** True while the lease is ours: for a write of one statement that is safe to race with a take-over. */
  isCurrent: RawBuilder<boolean>;
  /** Each renewal asks this whether another instance may relieve the holder. */
  offerWhen(isIdle: () => boolean): void;
  release(): Promise<void>;
}

export async function currentHolder(db: Database): Promise<string | null> {
  const [held] = await rows(db, sql<{ holder: string }>`select holder from rodit.writer_lease where ${IS_HELD}`);
  return held?.holder ?? null;
}

export async function isHolderIdle(db: Database): Promise<boolean> {
  return (await rows(db, sql`select from rodit.writer_lease where idle and ${IS_HELD}`)).length > 0;
}

export async function forgetHolder(db: Database): Promise<void> {
  await sql`update rodit.writer_lease set expires_at = '-infinity'`.execute(db);
}

async function endOlderWriters(db: Database, fence: number): Promise<void> {
  const endThem = sql`
    select pg_terminate_backend(pid) from pg_locks
    where locktype = 'advisory' and classid = ${LOCK_CLASS} and objsubid = 2 and objid::bigint < ${fence}
      and database = (select oid from pg_database where datname = current_database())`;
  while ((await rows(db, endThem)).length > 0) await sleep(20);
}

/** Gives null while another instance holds the lease, unless that one is idle and this one is to `relieve` it. */
export async function takeLease(
  db: Database,
  relieve: boolean,
  onError: (error: Error) => void,
): Promise<Lease | null> {
  const [taken] = await rows(
    db,
    sql<{ fence: number }>`
      update rodit.writer_lease
      set fence = fence + 1, holder = ${`process ${process.pid} on ${hostname()}`},
        backend_pid = pg_backend_pid(), expires_at = clock_timestamp() + ${LEASE}, idle = false
      where ${IS_HELD} is not true or (idle and ${sql.lit(relieve)}) returning fence`,
  );
  if (!taken) return null;
  const { fence } = taken;
  const lost = new AbortController();
  const ended = new AbortController();
  const fenced = (): Error => storeError("WRITER_FENCED", "This instance is no longer the index's writer");
  const lose = (): void => {
    lost.abort(fenced());
    ended.abort();
  };

  let isIdle = (): boolean => false;
  const renewUntilEnded = async (): Promise<void> => {
    // Not waiting for the disk: a renewal that a crash loses only lets another instance in sooner.
    const renew = (): RawBuilder<unknown> => sql`
      update rodit.writer_lease
      set backend_pid = pg_backend_pid(), expires_at = clock_timestamp() + ${LEASE}, idle = ${sql.lit(isIdle())}
      where fence = ${fence} returning set_config('synchronous_commit', 'off', true)`;
    let failing = false;
    while (await sleep(RENEW_MS, true, { signal: ended.signal, ref: false }).catch(() => false)) {
      try {
        if ((await rows(db, renew())).length === 0) lose();
        failing = false;
      } catch (error) {
        if (!failing) onError(asError(error));
        failing = true;
      }
    }
  };
  const renewing = renewUntilEnded();

  const isCurrent = sql<boolean>`(select fence = ${fence} from rodit.writer_lease)`;
  const lease: Lease = {
    fence,
    lost: lost.signal,
    isCurrent,
    async assertHeld(transaction): Promise<void> {
      if (ended.signal.aborted) throw fenced();
      await sql`select pg_advisory_xact_lock(${LOCK_CLASS}, ${fence}::integer)`.execute(transaction);
      // Its own statement, so that it sees a take-over that came before the lock.
      const { held } = await row(transaction, sql<{ held: boolean }>`select ${isCurrent} as held`);
      if (held) return;
      lose();
      throw fenced();
    },
    offerWhen(check): void {
      isIdle = check;
    },
    async release(): Promise<void> {
      ended.abort();
      await renewing;
      await sql`update rodit.writer_lease set fence = fence + 1, expires_at = '-infinity' where fence = ${fence}`
        .execute(db)
        .catch((error: unknown) => onError(asError(error)));
    },
  };
  await endOlderWriters(db, fence).catch(async (error: unknown) => {
    await lease.release();
    throw error;
  });
  return lease;
}
