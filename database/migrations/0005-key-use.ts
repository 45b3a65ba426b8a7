// When each of a token's keys was last seen, by each provider.
import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`create table rodit.usage_keys (
    last_used bigint not null,
    token_id text collate "C" not null,
    public_key text collate "C" not null,
    reporter_id text collate "C" not null,
    primary key (token_id, public_key, reporter_id)
  ) with (fillfactor = 70)`.execute(db);
}
