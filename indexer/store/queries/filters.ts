import { type RawBuilder, sql } from "kysely";
import { EFFECTIVE_STATUSES } from "../../../core/token/lineage.ts";
import { TOKEN_CLASSES } from "../../../core/token/token.ts";
import type { TokenFilter } from "../../../core/wire/query-api.ts";
import { ENDS_AT, statusAt } from "../tables/effective.ts";
import { foldCase } from "../tables/tokens.ts";
import { choice, key, moment, searchText } from "./input.ts";

/** Conditions on a token `t` and its parent's branch `b`. Each is null when nothing is asked. */
export interface Conditions {
  /** What a cohort can answer for all its tokens. */
  shared: RawBuilder<unknown> | null;
  /** What differs from token to token. */
  own: RawBuilder<unknown> | null;
  /** The same filter for a row of `plain_tokens`. */
  plain: RawBuilder<unknown>;
  /** The moments at which dates are compared. */
  moments: number[];
}

export function allOf(conditions: (RawBuilder<unknown> | null)[]): RawBuilder<unknown> {
  return sql.join([sql`true`, ...conditions.filter((condition) => condition !== null)], sql` and `);
}

export function conditionsOf(filter: TokenFilter, now: number): Conditions {
  const shared: RawBuilder<unknown>[] = [];
  const own: RawBuilder<unknown>[] = [];
  const plain: RawBuilder<unknown>[] = [];
  const moments = [now];
  if (filter.class !== undefined) shared.push(sql`t.class = ${choice(filter.class, TOKEN_CLASSES, "class")}`);
  if (filter.parent !== undefined) shared.push(sql`t.parent_id = ${key(filter.parent, "parent")}`);
  if (filter.under !== undefined) shared.push(sql`${key(filter.under, "under")} = any(b.path)`);
  if (filter.status !== undefined) {
    shared.push(sql`${statusAt(now)} = ${choice(filter.status, EFFECTIVE_STATUSES, "status")}`);
  }
  for (const [name, operator] of [
    ["expires_before", "<="],
    ["expires_after", ">"],
  ] as const) {
    const text = filter[name];
    if (text === undefined) continue;
    const time = moment(text, name);
    moments.push(time);
    shared.push(sql`${ENDS_AT} ${sql.raw(operator)} ${time}::bigint`);
  }
  if (filter.owner !== undefined) {
    const owned = sql`t.owner_id = ${key(filter.owner, "owner")}`;
    own.push(owned);
    plain.push(owned);
  }
  if (filter.plan !== undefined) {
    own.push(sql`t.plan = ${key(filter.plan, "plan").trim().toLowerCase()}`);
    plain.push(sql`false`);
  }
  if (filter.q) {
    const pattern = `%${searchText(filter.q).replace(/[\\%_]/g, "\\$&")}%`;
    own.push(sql`t.search like ${foldCase(pattern)}`);
    plain.push(sql`(t.token_id ilike ${pattern} or t.owner_id ilike ${pattern})`);
  }
  return {
    shared: shared.length > 0 ? allOf(shared) : null,
    own: own.length > 0 ? allOf(own) : null,
    plain: shared.length > 0 ? sql`false` : allOf(plain),
    moments,
  };
}
