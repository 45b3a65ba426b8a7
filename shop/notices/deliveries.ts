// Emptying the outbox. A notice is claimed by putting off its next attempt, so a sender that dies loses nothing.
import { sql } from "kysely";
import type { NoticeData, NoticeEvent } from "../../core/wire/notices.ts";
import { type Database, rows } from "../../database/connection.ts";

export interface Notice {
  id: string;
  token_id: string;
  event: NoticeEvent;
  url: string;
  host: string;
  data: NoticeData;
  /** This one included. */
  attempts: number;
}

export interface Claim {
  serverId: string;
  now: number;
  until: number;
  limit: number;
  busyHosts: string[];
  busyTokens: string[];
}

const LOOK_AHEAD = 500;

/** At most one notice for each host. Of two instances that pick the same, the second finds it no longer due. */
export function claimNotices(db: Database, claim: Claim): Promise<Notice[]> {
  const { serverId, now, until, limit, busyHosts, busyTokens } = claim;
  return rows(
    db,
    sql<Notice>`with due as (
        select id, host, due_at, position from rodit.notices
        where server_id = ${serverId} and due_at <= ${now}
          and host <> all(${busyHosts}::text[]) and token_id <> all(${busyTokens}::text[])
        order by due_at, position limit ${sql.lit(LOOK_AHEAD)}),
      firsts as (select distinct on (host) * from due order by host, due_at, position),
      chosen as (select id from rodit.notices
        where id in (select id from firsts order by due_at, position limit ${sql.lit(limit)}) and due_at <= ${now}
        for update skip locked)
      update rodit.notices n set due_at = ${until}, attempts = attempts + 1 from chosen where n.id = chosen.id
      returning n.id, token_id, event, url, host, data, attempts`,
  );
}

/** `dueAt` is the next attempt, or null for none. One that has ended stays so. */
export async function recordAttempt(db: Database, id: string, outcome: string, dueAt: number | null): Promise<void> {
  await sql`update rodit.notices set due_at = ${dueAt}, outcome = ${outcome} where id = ${id} and due_at is not null`.execute(
    db,
  );
}
