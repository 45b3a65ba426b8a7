// docs/tables.md explains these tables. Times are Unix milliseconds. Ids sort as bytes, which is the fastest.
import { type Kysely, sql } from "kysely";

const STATEMENTS = [
  `create extension if not exists pg_trgm`,

  `create table rodit.index_state (
    only_row boolean primary key default true check (only_row),
    network text,
    contract_id text,
    generation uuid not null default gen_random_uuid(),
    seq bigint not null default 0,
    block json,
    first_block json,
    feed_floor bigint not null default 0,
    loading boolean not null default false,
    plain_events bigint not null default 0,
    source text,
    receipts boolean not null default true,
    collection json
  )`,
  `insert into rodit.index_state default values`,

  `create table rodit.writer_lease (
    only_row boolean primary key default true check (only_row),
    fence integer not null default 0,
    holder text,
    backend_pid integer,
    expires_at timestamptz not null default '-infinity'
  )`,
  `insert into rodit.writer_lease default values`,

  `create table rodit.tokens (
    serial bigint not null,
    starts_at bigint not null,
    ends_at bigint not null,
    epoch bigint not null,
    parent_epoch bigint,
    delegable boolean not null,
    token_id text collate "C" primary key,
    parent_id text collate "C",
    class text collate "C" not null,
    status text collate "C" not null,
    owner_id text collate "C" not null,
    not_after text not null,
    cohort text collate "C" not null,
    search text collate "C" not null
  )`,
  `create index tokens_by_serial on rodit.tokens (serial)`,
  `create index tokens_by_owner on rodit.tokens (owner_id, serial)`,
  `create index tokens_by_parent on rodit.tokens (parent_id, serial)`,
  `create index tokens_by_cohort on rodit.tokens (cohort)`,
  `create index tokens_by_search on rodit.tokens using gin (search gin_trgm_ops)`,

  `create table rodit.token_states (
    token_id text collate "C" primary key,
    state text not null
  )`,

  `create table rodit.branches (
    token_id text collate "C" primary key,
    parent_id text collate "C",
    path text[] collate "C" not null,
    status text collate "C" not null,
    starts_at bigint not null,
    ends_at bigint not null,
    not_after text not null,
    epoch bigint not null,
    delegable boolean not null
  )`,
  `create index branches_by_parent on rodit.branches (parent_id)`,

  `create table rodit.cohorts (
    cohort text collate "C" primary key,
    parent_id text collate "C",
    class text collate "C" not null,
    status text collate "C" not null,
    parent_epoch bigint,
    first_start bigint not null,
    last_start bigint not null,
    first_end bigint not null,
    last_end bigint not null,
    tokens bigint not null
  ) with (fillfactor = 70)`,

  `create table rodit.history (
    seq bigint primary key,
    block_height bigint not null,
    block_time bigint not null,
    revision bigint,
    token_id text collate "C",
    kind text not null,
    block_hash text not null,
    receipt_id text,
    owner_id text,
    status text,
    not_after text,
    fee numeric,
    fee_account text,
    memo text
  )`,
  `create index history_by_token on rodit.history (token_id, seq)`,

  `create table rodit.activity (
    hour bigint not null,
    parent_id text collate "C" not null,
    kind text collate "C" not null,
    changes bigint not null,
    fees numeric not null,
    primary key (hour, parent_id, kind)
  ) with (fillfactor = 70)`,

  `create table rodit.plain_tokens (
    token_id text collate "C" primary key,
    owner_id text collate "C" not null,
    serial bigint not null unique
  )`,
  `create index plain_tokens_by_owner on rodit.plain_tokens (owner_id, serial)`,

  `create table rodit.plain_history (
    token_id text collate "C" not null,
    position bigint not null,
    kind text not null,
    owner_id text not null,
    memo text,
    block_height bigint not null,
    block_hash text not null,
    block_time bigint not null,
    receipt_id text not null,
    primary key (token_id, position)
  )`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
