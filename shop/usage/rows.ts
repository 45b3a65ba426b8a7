import { sql } from "kysely";
import { USAGE_LIMITS, type UsageBatch } from "../../core/wire/usage-api.ts";
import { type Database, rows } from "../../database/connection.ts";
import { jsonOf } from "../../database/json-rows.ts";

/** Longer than a batch stays acceptable, so that none can be replayed once its stream is forgotten. */
const STREAM_MEMORY_MS = (USAGE_LIMITS.batchDays + 2) * 86_400_000;

/** Ends an insert into `rodit.usage`. */
export const ADD_TO_ROW = sql`on conflict (token_id, hour, route, reporter_id, epochs) do update
  set granted = usage.granted + excluded.granted, refused = usage.refused + excluded.refused,
    extra_credits = usage.extra_credits + excluded.extra_credits,
    last_grant = greatest(usage.last_grant, excluded.last_grant), above = greatest(usage.above, excluded.above)`;

/**
 * Adds a batch, unless its stream has reached that number. Gives whether it did. It is one statement, so an instance
 * that freezes holds no lock for which the batch's retries would wait on the others.
 */
export async function addUsage(db: Database, batch: UsageBatch, rootId: string, now: number): Promise<boolean> {
  const { reporter_id, stream, number } = batch;
  // Rows are locked in one order, so that the batches of two replicas cannot deadlock.
  const advanced = await rows(
    db,
    sql`with advanced as (
        insert into rodit.usage_streams values (${reporter_id}, ${stream}, ${number}, ${now})
        on conflict (reporter_id, stream) do update set number = excluded.number, seen_at = excluded.seen_at
        where usage_streams.number < excluded.number returning 1),
      counts as (
        insert into rodit.usage
          (token_id, hour, route, epochs, reporter_id, root_id, above, granted, refused, extra_credits, last_grant)
        select token_id, hour, route, coalesce(epochs, '{}'), ${reporter_id}, ${rootId}, max(above),
          sum(granted), sum(refused), sum(coalesce(credits - granted, 0)), max(last)
        from json_to_recordset(${jsonOf(batch.rows)}) as given(token_id text, hour bigint, route text, epochs bigint[],
          above text[], granted bigint, refused bigint, credits numeric, last bigint)
        where exists (select from advanced) group by 1, 2, 3, 4 order by 1, 2, 3, 4 ${ADD_TO_ROW}),
      refusals as (
        insert into rodit.usage_refusals
          (reporter_id, root_id, epochs, token_id, above, time, code, request_id, method, path, address)
        select ${reporter_id}, ${rootId}, coalesce(epochs, '{}'), token_id, above, time, code, request_id, method, path, address
        from json_to_recordset(${jsonOf(batch.refusals ?? [])}) as given(token_id text, above text[], epochs bigint[],
          time bigint, code text, request_id text, method text, path text, address text)
        where exists (select from advanced)),
      keys as (
        insert into rodit.usage_keys (token_id, public_key, reporter_id, last_used)
        select token_id, public_key, ${reporter_id}, max(last)
        from json_to_recordset(${jsonOf(batch.keys ?? [])}) as given(token_id text, public_key text, last bigint)
        where exists (select from advanced) group by 1, 2 order by 1, 2
        on conflict (token_id, public_key, reporter_id) do update
        set last_used = greatest(usage_keys.last_used, excluded.last_used)),
      readings as (
        insert into rodit.usage_counters (counter, reporter_id, used, ends_at, read_at)
        select distinct on (counter) counter, ${reporter_id}, used, ends_at, ${batch.made_at}::bigint
        from json_to_recordset(${jsonOf(batch.counters)}) as given(counter text, used bigint, ends_at bigint)
        where exists (select from advanced) order by 1
        on conflict (counter, reporter_id) do update
        set used = excluded.used, ends_at = excluded.ends_at, read_at = excluded.read_at
        where usage_counters.read_at <= excluded.read_at)
      select 1 from advanced`,
  );
  if (number === 1) {
    await sql`delete from rodit.usage_streams
      where reporter_id = ${reporter_id} and seen_at < ${now - STREAM_MEMORY_MS}`.execute(db);
  }
  return advanced.length > 0;
}
