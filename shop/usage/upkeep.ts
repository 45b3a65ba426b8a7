// Keeps usage small: old hours become days, and old refusals go. Instances may do this side by side.
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { HOUR_MS, USAGE_LIMITS } from "../../core/wire/usage-api.ts";
import { type Database, row, rows } from "../../database/connection.ts";
import { forgetOldRefusals } from "./refusals.ts";
import { ADD_TO_ROW } from "./rows.ts";

const DAY_MS = 24 * HOUR_MS;
const DAY = sql.lit(DAY_MS);
const ROWS_AT_ONCE = 5000;
/** Between two statements of a long roll-up, so that queries get their turn. */
const PAUSE_MS = 50;

export interface UpkeepOptions {
  /** Default: on, unless the database was in use before there was a roll-up. */
  rollUp: boolean | undefined;
  onError(error: unknown): void;
}

/** Adds some hours to the first of their day, in one statement, so no total ever changes. Gives whether there were any. */
async function rollUpSome(db: Database, before: number): Promise<boolean> {
  const days = await rows(
    db,
    sql`with hours as (
        delete from rodit.usage where ctid = any(array(
          select ctid from rodit.usage where hour % ${DAY} <> 0 and hour < ${before}::bigint
          order by hour limit ${sql.lit(ROWS_AT_ONCE)} for update skip locked))
        returning *)
      insert into rodit.usage
        (token_id, hour, route, reporter_id, epochs, root_id, above, granted, refused, extra_credits, last_grant)
      select token_id, hour - hour % ${DAY}, route, reporter_id, epochs, max(root_id), max(above),
        sum(granted), sum(refused), sum(extra_credits), max(last_grant)
      from hours group by 1, 2, 3, 4, 5 order by 1, 2, 3, 4, 5 ${ADD_TO_ROW} returning 1`,
  );
  return days.length > 0;
}

/** Runs now and then every hour. Gives how to stop it. */
export function startUsageUpkeep(db: Database, { rollUp, onError }: UpkeepOptions): () => Promise<void> {
  const stop = new AbortController();
  const pause = (ms: number): Promise<boolean> => sleep(ms, true, { signal: stop.signal }).catch(() => false);

  async function turn(now: number): Promise<void> {
    await forgetOldRefusals(db, now);
    const usual = await row(db, sql<{ roll_up: boolean }>`select roll_up from rodit.usage_defaults`);
    const before = now - (now % DAY_MS) - USAGE_LIMITS.hourlyDays * DAY_MS;
    for (let more = rollUp ?? usual.roll_up; more; ) more = (await rollUpSome(db, before)) && (await pause(PAUSE_MS));
  }

  async function run(): Promise<void> {
    do await turn(Date.now()).catch(onError);
    while (await pause(HOUR_MS));
  }
  const running = run();
  return () => {
    stop.abort();
    return running;
  };
}
