// Which rows belong to a token.
import { type RawBuilder, sql } from "kysely";
import type { Token } from "../../core/token/token.ts";

/** Whose use is asked for. */
export interface Subject {
  tokenId: string;
  /** The token's lineage; or, for one that is no longer in the index, that of the token within whose use to look. */
  lineage: readonly Token[];
}

/** Whether a row comes from the server or the root of the lineage. */
export const byProviderOf = (lineage: readonly Token[]): RawBuilder<unknown> =>
  sql`reporter_id = any(${lineage.slice(-2).map(({ token_id }) => token_id)}::text[])`;

const ownAndBelow = (id: string): RawBuilder<unknown> =>
  sql`(token_id = ${id} or (above <> '{}' and above @> array[${id}]::text[]))`;

/** Only what the subject's own providers have reported counts: any other server could say anything of it. */
export function scopeOf({ tokenId, lineage }: Subject): RawBuilder<unknown> {
  const [top, root] = [lineage[0] as Token, lineage.at(-1) as Token];
  const conditions = [sql`root_id = ${root.token_id}`];
  if (top.class === "server") conditions.push(sql`reporter_id = ${top.token_id}`);
  if (top.class === "client") {
    conditions.push(byProviderOf(lineage), ownAndBelow(top.token_id));
  }
  if (tokenId !== top.token_id) conditions.push(sql`(${ownAndBelow(tokenId)} or reporter_id = ${tokenId})`);
  return sql.join(conditions, sql` and `);
}
