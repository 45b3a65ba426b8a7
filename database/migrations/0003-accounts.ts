// What cannot be made again from the chain, and so outlives a reset of the index. docs/operating.md lists it.
import { type Kysely, sql } from "kysely";

const STATEMENTS = [
  `create table rodit.usage (
    hour bigint not null,
    granted bigint not null,
    refused bigint not null,
    last_grant bigint not null,
    token_id text collate "C" not null,
    route text collate "C" not null,
    reporter_id text collate "C" not null,
    root_id text collate "C" not null,
    above text[] collate "C" not null,
    primary key (token_id, hour, route, reporter_id)
  ) with (fillfactor = 85)`,
  `create index usage_by_root on rodit.usage (root_id, hour)`,
  `create index usage_by_above on rodit.usage using gin (above) where above <> '{}'`,

  `create table rodit.usage_streams (
    reporter_id text collate "C" not null,
    stream text collate "C" not null,
    number bigint not null,
    seen_at bigint not null,
    primary key (reporter_id, stream)
  )`,

  `create table rodit.usage_counters (
    counter text collate "C" not null,
    reporter_id text collate "C" not null,
    used bigint not null,
    ends_at bigint,
    read_at bigint not null,
    primary key (counter, reporter_id)
  ) with (fillfactor = 70)`,

  `create table rodit.notes (
    token_id text collate "C" primary key,
    note text not null,
    updated_at bigint not null
  )`,

  `create table rodit.signed_offers (
    signer_id text collate "C" not null,
    id text collate "C" not null,
    entry json not null,
    primary key (signer_id, id)
  )`,

  `create table rodit.notice_senders (
    server_id text collate "C" primary key,
    since bigint not null,
    seq bigint not null
  )`,

  `create table rodit.notices (
    id text collate "C" primary key,
    position bigint generated always as identity,
    server_id text collate "C" not null,
    token_id text collate "C" not null,
    event text not null,
    url text not null,
    host text not null,
    data json not null,
    made_at bigint not null,
    attempts integer not null default 0,
    due_at bigint,
    outcome text
  )`,
  `create index notices_due on rodit.notices (server_id, due_at, position) where due_at is not null`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
