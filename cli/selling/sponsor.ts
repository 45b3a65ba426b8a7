// The sponsor's key file. It is kept apart from the accounts' keys, so that no command acts as the sponsor unasked.
import { existsSync } from "node:fs";
import { generateKey } from "../../chain/keys.ts";
import { decodeText, INPUT_LIMITS } from "../../core/input/syntax/encoding.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { isAccountId } from "../../core/text.ts";
import { publicKeyHex } from "../../core/token/keys.ts";
import { setting } from "../command.ts";
import { readAccountKey } from "../folder/accounts.ts";
import type { Folder } from "../folder/folder.ts";
import { fail } from "../io/failure.ts";
import { readInput, writePrivate } from "../io/files.ts";

export interface SponsorKey {
  accountId: string;
  secretKey: string;
}

export function sponsorKeyPath(folder: Folder): string {
  return setting("RODIT_SPONSOR_KEY_FILE") ?? folder.path("sponsor.json");
}

function readSponsorKey(path: string): SponsorKey {
  const accountId = readInput(path, (bytes) => {
    const file = tryJson(decodeText(bytes, INPUT_LIMITS.credentialsBytes));
    const named = isObject(file) ? (file.account_id ?? file.implicit_account_id) : undefined;
    if (isAccountId(named)) return named;
    return fail("FILE_UNUSABLE", "it names no account_id", "Give a JSON file with account_id and private_key.");
  });
  return { accountId, secretKey: readAccountKey(path) };
}

/** Null where there is none. A file that the setting names must be there. */
export function findSponsor(folder: Folder): SponsorKey | null {
  const path = sponsorKeyPath(folder);
  return setting("RODIT_SPONSOR_KEY_FILE") || existsSync(path) ? readSponsorKey(path) : null;
}

/** A new one is an implicit account: named after its key, and made by the first transfer to it. */
export function ensureSponsor(folder: Folder): SponsorKey {
  const path = sponsorKeyPath(folder);
  if (!existsSync(path)) {
    const key = generateKey();
    folder.create();
    const file = { account_id: publicKeyHex(key.publicKey), public_key: key.publicKey, private_key: key.secret() };
    writePrivate(path, { version: 1, ...file });
  }
  return readSponsorKey(path);
}
