import { sql } from "kysely";
import type { SignedOffer } from "../../core/wire/signer-api.ts";
import { type Database, rows } from "../../database/connection.ts";
import { jsonOf } from "../../database/json-rows.ts";

export async function addSignedOffer(db: Database, signerId: string, entry: SignedOffer): Promise<void> {
  await sql`insert into rodit.signed_offers values (${signerId}, ${entry.id}, ${jsonOf(entry)})`.execute(db);
}

/** Newest first. */
export async function signedOffers(
  db: Database,
  signerId: string,
  before: string | null,
  limit: number,
): Promise<SignedOffer[]> {
  const found = await rows(
    db,
    sql<{ entry: SignedOffer }>`select entry from rodit.signed_offers
      where signer_id = ${signerId} and id < ${before ?? "~"} order by id desc limit ${sql.lit(limit)}`,
  );
  return found.map(({ entry }) => entry);
}
