// "Why was I refused?": the last refusals of each token, for a week.
import { sql } from "kysely";
import { instant } from "../../core/terms/dates.ts";
import { type KeptRefusal, type RefusalsAnswer, USAGE_LIMITS, type UsageBatch } from "../../core/wire/usage-api.ts";
import type { Database } from "../../database/connection.ts";
import { jsonRows } from "../../database/json-rows.ts";
import { type Subject, scopeOf } from "./scope.ts";

const KEPT_MS = USAGE_LIMITS.refusalDays * 86_400_000;

export async function readRefusals(db: Database, subject: Subject, now: number): Promise<RefusalsAnswer> {
  const found = await jsonRows(
    db,
    sql<Omit<KeptRefusal, "at"> & { time: number }>`select time, token_id, code, request_id, method, path, address
      from rodit.usage_refusals where ${scopeOf(subject, "time")} and time > ${now - KEPT_MS}::bigint
      order by time desc, position desc limit ${sql.lit(USAGE_LIMITS.refusalsShown)}`,
  );
  return { refusals: found.map(({ time, ...refusal }) => ({ at: instant(time), ...refusal })) };
}

/** Each reporter has room of its own, so that no other server can push a provider's refusals out. */
export async function trimRefusals(db: Database, { reporter_id, refusals = [] }: UsageBatch): Promise<void> {
  if (refusals.length === 0) return;
  await sql`delete from rodit.usage_refusals where position in (
      select position from rodit.usage_refusals where position in (
        select position from (
          select position, row_number() over (partition by token_id order by time desc, position desc) as age
          from rodit.usage_refusals
          where token_id = any(${refusals.map(({ token_id }) => token_id)}::text[]) and reporter_id = ${reporter_id}) ranked
        where age > ${sql.lit(USAGE_LIMITS.refusalsKept)})
      for update skip locked)`.execute(db);
}

export async function forgetOldRefusals(db: Database, now: number): Promise<void> {
  await sql`delete from rodit.usage_refusals where position in (
    select position from rodit.usage_refusals where time <= ${now - KEPT_MS}::bigint for update skip locked)`.execute(
    db,
  );
}
