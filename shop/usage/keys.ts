import { sql } from "kysely";
import { instant } from "../../core/terms/dates.ts";
import type { KeysUsedAnswer } from "../../core/wire/usage-api.ts";
import type { Database } from "../../database/connection.ts";
import { jsonRows } from "../../database/json-rows.ts";
import { byProviderOf, type Subject } from "./scope.ts";

/** Only the keys that are bound now, so that a buyer learns nothing of the seller's. */
export async function readKeysUsed(db: Database, { tokenId, lineage }: Subject): Promise<KeysUsedAnswer> {
  const bound = lineage.find(({ token_id }) => token_id === tokenId)?.keys.map(({ public_key }) => public_key) ?? [];
  const used = await jsonRows(
    db,
    sql<{ public_key: string; last: number }>`select public_key, max(last_used) as last from rodit.usage_keys
      where token_id = ${tokenId} and public_key = any(${bound}::text[]) and ${byProviderOf(lineage)}
      group by 1 order by 2 desc, 1`,
  );
  return { keys: used.map(({ public_key, last }) => ({ public_key, last_used_at: instant(last) })) };
}
