// Which rows belong to a token.
import { type RawBuilder, sql } from "kysely";
import type { Token } from "../../core/token/token.ts";

/** Whose use is asked for. */
export interface Subject {
  tokenId: string;
  /** The token's lineage; or, for one that is no longer in the index, that of the token within whose use to look. */
  lineage: readonly Token[];
  /** The token that asks, if any. A client that has been sold sees nothing from before. */
  reader?: Token;
}

/** Whether a row comes from the server or the root of the lineage. */
export const byProviderOf = (lineage: readonly Token[]): RawBuilder<unknown> =>
  sql`reporter_id = any(${lineage.slice(-2).map(({ token_id }) => token_id)}::text[])`;

const ownAndBelow = (id: string): RawBuilder<unknown> =>
  sql`(token_id = ${id} or (above <> '{}' and above @> array[${id}]::text[]))`;

/**
 * Rows say under which owner they were counted. Those of earlier verifiers do not, and so count from the first hour
 * that begins after the present owner was first seen.
 */
function sinceSaleOf({ token_id, owner_id, epoch, updated_at }: Token, time: string): RawBuilder<unknown> {
  const history = sql`from rodit.history where token_id = ${token_id}`;
  const soldAt = sql`(select least(min(block_time), ${updated_at}::bigint) ${history}
    and seq > (select coalesce(max(seq), 0) ${history} and owner_id <> ${owner_id}))`;
  return sql`coalesce(epochs[array_position(above || token_id, ${token_id}::text)] >= ${epoch}::bigint, ${sql.ref(time)} >= ${soldAt})`;
}

/** Only what the subject's own providers have reported counts: any other server could say anything of it. */
export function scopeOf({ tokenId, lineage, reader }: Subject, time: "hour" | "time" = "hour"): RawBuilder<unknown> {
  const [top, root] = [lineage[0] as Token, lineage.at(-1) as Token];
  const conditions = [sql`root_id = ${root.token_id}`];
  if (top.class === "server") conditions.push(sql`reporter_id = ${top.token_id}`);
  if (top.class === "client") {
    conditions.push(byProviderOf(lineage), ownAndBelow(top.token_id));
  }
  if (tokenId !== top.token_id) conditions.push(sql`(${ownAndBelow(tokenId)} or reporter_id = ${tokenId})`);
  if (reader?.class === "client" && reader.epoch > 0) conditions.push(sinceSaleOf(reader, time));
  return sql.join(conditions, sql` and `);
}
