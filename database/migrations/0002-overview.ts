// For people who use SQL: each token with its effective status and its terms. The store itself reads neither.
import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    create function rodit.tokens_at(moment timestamptz) returns table (
      token_id text, owner_id text, class text, parent_id text, ancestors text[], serial bigint, status text,
      effective_status text, effective_not_after text, valid_from timestamptz, valid_until timestamptz, metadata json
    ) language sql stable as $$
      select t.token_id, t.owner_id, t.class, t.parent_id, coalesce(b.path, '{}'), t.serial, t.status,
        case
          when 'revoked' in (t.status, b.status) or t.parent_epoch <> b.epoch
            or (t.parent_id is not null and b.token_id is null) then 'revoked'
          when 'suspended' in (t.status, b.status) or (t.parent_epoch is not null and not b.delegable) then 'suspended'
          when least(t.ends_at, b.ends_at) <= extract(epoch from moment) * 1000 then 'expired'
          when greatest(t.starts_at, b.starts_at) > extract(epoch from moment) * 1000 then 'pending'
          else 'active'
        end,
        case when b.ends_at < t.ends_at then b.not_after else t.not_after end,
        to_timestamp(greatest(t.starts_at, b.starts_at) / 1000),
        to_timestamp(nullif(least(t.ends_at, b.ends_at), 9000000000000000) / 1000),
        (select s.state::json -> 'metadata' from rodit.token_states s where s.token_id = t.token_id)
      from rodit.tokens t left join rodit.branches b on b.token_id = t.parent_id
    $$`.execute(db);
  await sql`create view rodit.token_overview as select * from rodit.tokens_at(now())`.execute(db);
}
