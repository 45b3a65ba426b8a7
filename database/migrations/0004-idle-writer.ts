// Set by a writer that gets nothing from its source, for an instance that could do better.
import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`alter table rodit.writer_lease add column idle boolean not null default false`.execute(db);
}
