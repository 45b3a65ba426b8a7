// Ties each customer's present API key to a key of its token, with which it then lives and ends.
import { keysFor } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import type { ImportedKeys } from "../../core/wire/imported-keys.ts";
import type { Folder } from "../folder/folder.ts";
import { addImportedKeys, IMPORTED_KEYS_FILE, readImportedKeys } from "../folder/imported-keys.ts";
import { note } from "../io/terminal.ts";
import type { Row } from "./rows.ts";

/** A token that has changed hands is no longer that customer's. */
function keyToTie({ epoch, keys }: Pick<Token, "epoch" | "keys">): string | undefined {
  const usable = keysFor(keys, "auth", Date.now()).filter(({ uses }) => !uses.includes("issue"));
  return epoch === 0 ? (usable.find((key) => key.expires_at === null) ?? usable[0])?.public_key : undefined;
}

/** Gives the file's path, or null if no row has a key. */
export async function importKeys(
  folder: Folder,
  rows: { row: Row; token: Pick<Token, "epoch" | "keys"> | null }[],
): Promise<string | null> {
  if (!rows.some(({ row }) => row.customer.api_key_sha256)) return null;
  const known = readImportedKeys(folder);
  const added: ImportedKeys["keys"] = {};
  for (const { row, token } of rows) {
    const { line, api_key_sha256: hash } = row.customer;
    if (!hash || !token || known[hash]) continue;
    const public_key = keyToTie(token);
    if (public_key) added[hash] = { token_id: row.token_id, public_key };
    else
      note(
        `Warning: line ${line}: its key is not imported, since ${row.token_id} has changed owner or has no auth key`,
      );
  }
  await addImportedKeys(folder, added);
  return folder.path(IMPORTED_KEYS_FILE);
}
