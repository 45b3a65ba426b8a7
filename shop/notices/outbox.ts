// Filling the outbox. A sender's row holds the last change that it has dealt with, and outlives a reset of the index:
// that is why a rebuild sends nothing again, and why changes that another writer has committed are not missed.
import { type RawBuilder, sql } from "kysely";
import { instant } from "../../core/terms/dates.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import type { Status, Token } from "../../core/token/token.ts";
import type { NoticeData, NoticeEvent } from "../../core/wire/notices.ts";
import type { Database } from "../../database/connection.ts";
import { jsonOf, jsonRows } from "../../database/json-rows.ts";
import { ENDS_AT, NOT_AFTER, STANDING } from "../../indexer/store/tables/effective.ts";

const AT_ONCE = 5000;
const DAY_MS = 86_400_000;
/** An end that has gone unnoticed for longer is old news. */
const STALE_END_MS = 7 * DAY_MS;
/** An end's notice must outlast the time in which it could be made again. */
export const MAX_WARNING_MS = 30 * DAY_MS;
const KEPT_MS = MAX_WARNING_MS + STALE_END_MS;

export interface Entry {
  id: string;
  event: NoticeEvent;
  url: string;
  data: NoticeData;
}

/** Joins `t`, a token, to its parent's branch `b` and its state `s`, if it is below the server and has a webhook. */
export function listening(serverId: string | RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`join rodit.branches b on b.token_id = t.parent_id and ${serverId}::text = any(b.path)
    join rodit.token_states s on s.token_id = t.token_id and strpos(s.state, ${`"webhook_url":"${NO_WEBHOOK}"`}) = 0`;
}

export async function addNotices(db: Database, serverId: string, entries: Entry[], now: number): Promise<void> {
  if (entries.length === 0) return;
  const rows = entries.map((entry) => ({ ...entry, host: URL.canParse(entry.url) ? new URL(entry.url).host : "" }));
  await sql`insert into rodit.notices (id, server_id, token_id, event, url, host, data, made_at, due_at)
    select id, ${serverId}, data->>'token_id', event, url, host, data, ${now}::bigint, ${now}::bigint
    from json_to_recordset(${jsonOf(rows)}) as given(id text, event text, url text, host text, data json)
    on conflict (id) do nothing`.execute(db);
}

/** Notices begin when a server first has a sender. What happened before is history, and is not told. */
export async function enrolSender(db: Database, serverId: string, now: number): Promise<void> {
  await sql`insert into rodit.notice_senders select ${serverId}, ${now}::bigint, seq from rodit.index_state
    on conflict (server_id) do nothing`.execute(db);
}

interface Changed {
  seq: number;
  kind: string;
  time: number;
  owner_id: string | null;
  status: Status | null;
  not_after: string | null;
  token: Token;
}

const EVENT_OF: Record<string, NoticeEvent | undefined> = {
  mint: "token.minted",
  amend: "token.amended",
  suspend: "token.suspended",
  resume: "token.resumed",
  revoke: "token.revoked",
};

/** Of a state that was loaded from the contract, only its latest change is known, and only by what it has left. */
function observedKind({ revision, status }: Token): string {
  return status === "revoked" ? "revoke" : status === "suspended" ? "suspend" : revision === 1 ? "mint" : "amend";
}

function entryOf(change: Changed, since: number): Entry | [] {
  const { seq, token } = change;
  const observed = change.kind === "observed";
  const event = EVENT_OF[observed ? observedKind(token) : change.kind];
  const time = observed ? token.updated_at : change.time;
  if (!event || time < since) return [];
  const data: NoticeData = {
    ...{ version: 1, token_id: token.token_id, seq, at: instant(time) },
    owner_id: change.owner_id ?? token.owner_id,
    status: change.status ?? token.status,
    not_after: change.not_after ?? token.metadata.not_after,
  };
  return { id: `notice_${token.token_id}_${seq}`, event, url: token.metadata.webhook_url, data };
}

/**
 * Gives whether there are more changes to deal with. It takes no lock, since an instance that froze with one would hold
 * up the writer's commits. Instances may do the same work, as a notice is written once for its id.
 */
export async function fillFromChanges(db: Database, serverId: string, now: number): Promise<boolean> {
  const [sender] = await jsonRows(
    db,
    sql<{ since: number; seq: number; head: number; generation: string }>`
      select n.since, n.seq, i.seq as head, i.generation
      from rodit.notice_senders n, rodit.index_state i
      where server_id = ${serverId} and i.seq > n.seq and not i.loading`,
  );
  if (!sender) return false;
  const through = Math.min(sender.head, sender.seq + AT_ONCE);
  const changes = await jsonRows(
    db,
    sql<Changed>`select h.seq, h.kind, h.block_time as time, h.owner_id, h.status, h.not_after, s.state::json as token
      from rodit.history h join rodit.tokens t on t.token_id = h.token_id ${listening(serverId)}
      where h.seq > ${sender.seq} and h.seq <= ${through} and h.block_time >= ${sender.since} order by h.seq`,
  );
  await addNotices(
    db,
    serverId,
    changes.flatMap((change) => entryOf(change, sender.since)),
    now,
  );
  // If the index was emptied or repaired meanwhile, some changes may not have been there to read.
  await sql`update rodit.notice_senders n set seq = ${through} from rodit.index_state i
    where server_id = ${serverId} and n.seq < ${through} and i.generation = ${sender.generation} and not i.loading`.execute(
    db,
  );
  return through < sender.head;
}

/** Notices of ends that are near or past at the chain's `time`. Gives whether there may be more. */
export async function fillFromEnds(
  db: Database,
  serverId: string,
  time: number,
  warningMs: number,
  now: number,
): Promise<boolean> {
  const event = sql`case when ${ENDS_AT} <= ${time}::bigint then 'expired' else 'expiring' end`;
  const id = sql`'notice_' || t.token_id || '_' || ${event} || '_' || ${ENDS_AT}`;
  const ending = await jsonRows(
    db,
    sql<{ id: string; event: NoticeEvent; not_after: string; token: Token }>`
      select ${id} as id, 'token.' || ${event} as event, ${NOT_AFTER} as not_after, s.state::json as token
      from rodit.tokens t ${listening(serverId)}
      where ${ENDS_AT} <= ${time + warningMs}::bigint and ${ENDS_AT} > ${time - STALE_END_MS}::bigint
        and ${ENDS_AT} > (select since from rodit.notice_senders where server_id = ${serverId})
        and ${STANDING} <> 'revoked' and not exists (select from rodit.notices n where n.id = ${id})
      order by t.serial limit ${sql.lit(AT_ONCE)}`,
  );
  const entries = ending.map(
    ({ token: { token_id, owner_id, status, seq, metadata }, not_after, ...entry }): Entry => ({
      ...entry,
      url: metadata.webhook_url,
      data: { version: 1, token_id, owner_id, status, not_after, seq, at: instant(time) },
    }),
  );
  await addNotices(db, serverId, entries, now);
  return entries.length === AT_ONCE;
}

/** A quota's notice stays while its window lasts, or it would be made again. */
export async function forgetOldNotices(db: Database, serverId: string, now: number): Promise<void> {
  await sql`delete from rodit.notices where server_id = ${serverId} and due_at is null and made_at < ${now - KEPT_MS}
    and (data->'quota' is null or data->'quota'->>'resets_at' < ${instant(now)})`.execute(db);
}
