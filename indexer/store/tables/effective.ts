// core/token/lineage.ts in SQL. Each expression reads a token `t` and its parent's branch `b`, which sums up the whole
// lineage above it. So suspending a server rewrites its own branch and those below, and none of its customers' rows.
import { type RawBuilder, sql } from "kysely";

/** Stands for "no end" in a bigint column: later than any date, and still exact in JavaScript. */
export const NEVER = 9_000_000_000_000_000;

export const WITH_BRANCH = sql`left join rodit.branches b on b.token_id = t.parent_id`;

/** A token whose parent is missing counts as revoked. */
export const STANDING = sql`case
  when t.parent_id is null then t.status
  when t.status = 'revoked' or b.status = 'revoked' or b.status is null or t.parent_epoch <> b.epoch then 'revoked'
  when t.status = 'suspended' or b.status = 'suspended' or (t.parent_epoch is not null and not b.delegable)
    then 'suspended'
  else 'active' end`;

export const STARTS_AT = sql`greatest(t.starts_at, b.starts_at)`;
export const ENDS_AT = sql`least(t.ends_at, b.ends_at)`;
export const NOT_AFTER = sql`case when b.ends_at < t.ends_at then b.not_after else t.not_after end`;

export function statusAt(now: number): RawBuilder<unknown> {
  const time = sql`${Math.floor(now)}::bigint`;
  return sql`coalesce(nullif(${STANDING}, 'active'),
    case when ${ENDS_AT} <= ${time} then 'expired' when ${STARTS_AT} > ${time} then 'pending' else 'active' end)`;
}
