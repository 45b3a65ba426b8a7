// The keys of NEAR accounts, which move funds and tokens. Only commands that send a transaction read them.
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { SigningKey } from "../../chain/keys.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { fail } from "../io/failure.ts";
import { readInput } from "../io/files.ts";
import type { Folder } from "./folder.ts";

export function nearCliFolder(network: string): string {
  return join(homedir(), ".near-credentials", network);
}

function keyName(accountId: string): string {
  return join("accounts", `${accountId}.json`);
}

export function accountKeyPath(folder: Folder, accountId: string): string {
  return folder.path(keyName(accountId));
}

/** The folder's own file, then near-cli's: one named after the account, or one for each key in a folder of that name. */
export function accountKeyFiles(folder: Folder, network: string, accountId: string): string[] {
  const perKey = join(nearCliFolder(network), accountId);
  const names = existsSync(perKey) ? readdirSync(perKey).filter((name) => name.endsWith(".json")) : [];
  const single = [accountKeyPath(folder, accountId), `${perKey}.json`];
  return [...single.filter((path) => existsSync(path)), ...names.sort().map((name) => join(perKey, name))];
}

/** near-cli writes `private_key`, and a node's own key files say `secret_key`. */
export function readAccountKey(path: string): string {
  return readInput(path, (bytes) => {
    const file = tryJson(new TextDecoder().decode(bytes));
    const key = isObject(file) ? (file.private_key ?? file.secret_key) : undefined;
    if (typeof key === "string") return key.trim();
    return fail("FILE_UNUSABLE", "this is not JSON with a private_key", "Give a key file as near-cli writes them.");
  });
}

export function saveAccountKey(folder: Folder, accountId: string, key: SigningKey): void {
  const file = { account_id: accountId, public_key: key.publicKey, private_key: key.secret() };
  folder.write(keyName(accountId), file, { replace: false });
}
