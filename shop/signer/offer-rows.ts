import { sql } from "kysely";
import type { SignedOffer } from "../../core/wire/signer-api.ts";
import { type Database, rows } from "../../database/connection.ts";
import { jsonOf } from "../../database/json-rows.ts";
import type { OfferRecord } from "./record.ts";

export function databaseRecord(db: Database, signerId: string): OfferRecord {
  return {
    async add(entry) {
      await sql`insert into rodit.signed_offers values (${signerId}, ${entry.id}, ${jsonOf(entry)})`.execute(db);
    },
    async list(before, limit) {
      const page = sql<{ entry: SignedOffer }>`select entry from rodit.signed_offers
        where signer_id = ${signerId} and id < ${before ?? "~"} order by id desc limit ${sql.lit(limit)}`;
      return (await rows(db, page)).map(({ entry }) => entry);
    },
  };
}
