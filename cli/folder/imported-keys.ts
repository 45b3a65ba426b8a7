// `imported-keys.json`, which verifiers follow. Entries are only ever added.
import { existsSync } from "node:fs";
import { hasCode } from "../../chain/errors.ts";
import { pause } from "../../chain/pause.ts";
import { RoditError } from "../../core/errors.ts";
import { IMPORTED_KEYS_VERSION, type ImportedKeys, parseImportedKeys } from "../../core/wire/imported-keys.ts";
import type { Folder } from "./folder.ts";

export const IMPORTED_KEYS_FILE = "imported-keys.json";
const LOCK_WAIT_MS = 30_000;

export function readImportedKeys(folder: Folder): ImportedKeys["keys"] {
  return folder.read(IMPORTED_KEYS_FILE, parseImportedKeys)?.keys ?? {};
}

async function lock(folder: Folder): Promise<() => void> {
  const inUse = (holder: string): Error =>
    new RoditError("FOLDER_IN_USE", `${folder.path(IMPORTED_KEYS_FILE)} is being written by ${holder}`, {
      remedy: "Run this again when that has ended.",
    });
  for (const deadline = Date.now() + LOCK_WAIT_MS; ; await pause(50)) {
    try {
      return folder.lock("imported-keys", inUse);
    } catch (error) {
      if (!hasCode(error, "FOLDER_IN_USE") || Date.now() > deadline) throw error;
    }
  }
}

/** An entry that is there stays as it is, so that a key which was rotated out does not come back. */
export async function addImportedKeys(folder: Folder, keys: ImportedKeys["keys"]): Promise<void> {
  const unlock = await lock(folder);
  try {
    folder.write(IMPORTED_KEYS_FILE, {
      version: IMPORTED_KEYS_VERSION,
      keys: { ...keys, ...readImportedKeys(folder) },
    });
  } finally {
    unlock();
  }
}

/** Makes an empty file if there is none, so that a verifier can follow it from the start. */
export async function importedKeysPath(folder: Folder): Promise<string> {
  if (!existsSync(folder.path(IMPORTED_KEYS_FILE))) await addImportedKeys(folder, {});
  return folder.path(IMPORTED_KEYS_FILE);
}
