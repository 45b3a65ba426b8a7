// Orders, their payments and the sponsor's spending. None of it can be made again from the chain.
import { type Kysely, sql } from "kysely";

const STATEMENTS = [
  // One row for each token that has been ordered. A worker leases it, so a token's orders are delivered in turn.
  `create table rodit.deliveries (
    token_id text collate "C" primary key,
    server_id text collate "C" not null,
    ledger json not null,
    attempt json,
    failures integer not null default 0,
    due_at bigint,
    worker text,
    leased_until bigint
  )`,
  `create index deliveries_due on rodit.deliveries (server_id, due_at) where due_at is not null`,
  `create index deliveries_leased on rodit.deliveries (worker) where worker is not null`,

  `create table rodit.orders (
    id text collate "C" primary key,
    server_id text collate "C" not null,
    token_id text collate "C" not null references rodit.deliveries on delete cascade,
    secret_hash text not null,
    email text,
    purchase json not null,
    checkout json,
    billing json,
    refs text[] collate "C" not null,
    status text not null,
    problem text,
    created_at bigint not null,
    look_at bigint,
    looked_at bigint not null,
    wakes integer not null default 0
  )`,
  `create index orders_by_token on rodit.orders (token_id)`,
  `create index orders_by_email on rodit.orders (lower(email))`,
  `create index orders_by_ref on rodit.orders using gin (refs)`,
  `create index orders_undelivered on rodit.orders (server_id, status) where status in ('paid', 'stuck')`,

  `create table rodit.payments (
    id text collate "C" primary key,
    order_id text collate "C" not null,
    server_id text collate "C" not null,
    token_id text collate "C" not null,
    currency text not null,
    amount bigint not null,
    refunded bigint not null,
    paid_at bigint not null
  )`,
  `create index payments_by_server on rodit.payments (server_id, paid_at)`,

  `create table rodit.sponsor_days (
    account_id text collate "C" not null,
    day text collate "C" not null,
    spent numeric not null,
    spent_free numeric not null,
    primary key (account_id, day)
  )`,

  `create table rodit.test_payments (
    order_id text collate "C" primary key,
    paid_at bigint not null,
    cancelled_at bigint
  )`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
