import { sql } from "kysely";
import { instant } from "../../core/terms/dates.ts";
import { checkText } from "../../core/text.ts";
import { type Note, USAGE_LIMITS } from "../../core/wire/usage-api.ts";
import type { Database } from "../../database/connection.ts";
import { jsonRows } from "../../database/json-rows.ts";

/** With `under`, only the notes on tokens below that one. */
export async function readNotes(db: Database, tokenIds: string[], under?: string): Promise<Note[]> {
  const below = sql`exists (select from rodit.tokens t join rodit.branches b on b.token_id = t.parent_id
    where t.token_id = n.token_id and ${under}::text = any(b.path))`;
  const found = await jsonRows(
    db,
    sql<{ token_id: string; note: string; updated_at: number }>`select token_id, note, updated_at from rodit.notes n
      where token_id = any(${tokenIds}::text[]) and ${under === undefined ? sql`true` : below} order by 1`,
  );
  return found.map((each) => ({ ...each, updated_at: instant(each.updated_at) }));
}

export async function readNote(db: Database, tokenId: string): Promise<Note> {
  return (await readNotes(db, [tokenId]))[0] ?? { token_id: tokenId, note: "", updated_at: null };
}

/** An empty note removes it. */
export async function writeNote(db: Database, tokenId: string, note: string, now: number): Promise<Note> {
  checkText(note, "note", USAGE_LIMITS.noteBytes);
  const write =
    note === ""
      ? sql`delete from rodit.notes where token_id = ${tokenId}`
      : sql`insert into rodit.notes values (${tokenId}, ${note}, ${now})
          on conflict (token_id) do update set note = excluded.note, updated_at = excluded.updated_at`;
  await write.execute(db);
  return { token_id: tokenId, note, updated_at: note === "" ? null : instant(now) };
}
