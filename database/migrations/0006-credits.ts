// Credits, owners and refusals in usage. No row is rewritten, but the primary key's index is built again.
import { type Kysely, sql } from "kysely";

const STATEMENTS = [
  // Credits are `granted + extra_credits`, so the rows that are there already count one for each grant.
  `alter table rodit.usage
    add column extra_credits numeric not null default 0,
    add column epochs bigint[] not null default '{}',
    drop constraint usage_pkey,
    add primary key (token_id, hour, route, reporter_id, epochs)`,
  `create index usage_in_hours on rodit.usage (hour) where hour % 86400000 <> 0`,

  // Only a database that has held nothing yet rolls up unasked.
  `create table rodit.usage_defaults (only_row boolean primary key default true check (only_row), roll_up boolean not null)`,
  `insert into rodit.usage_defaults (roll_up)
    select not exists (select from rodit.usage) and not exists (select from rodit.index_state where block is not null)`,

  `create table rodit.usage_refusals (
    position bigint generated always as identity primary key,
    time bigint not null,
    token_id text collate "C" not null,
    reporter_id text collate "C" not null,
    root_id text collate "C" not null,
    above text[] collate "C" not null,
    epochs bigint[] not null,
    code text not null,
    request_id text not null,
    method text not null,
    path text not null,
    address text
  )`,
  `create index usage_refusals_by_token on rodit.usage_refusals (token_id)`,
  `create index usage_refusals_by_root on rodit.usage_refusals (root_id, time)`,
  `create index usage_refusals_by_above on rodit.usage_refusals using gin (above) where above <> '{}'`,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
