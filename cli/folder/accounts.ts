// The keys of NEAR accounts, which move funds and tokens. Only commands that send a transaction read them.
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { SigningKey } from "../../chain/keys.ts";
import { decodeText, INPUT_LIMITS } from "../../core/input/syntax/encoding.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { fail } from "../io/failure.ts";
import { readInput } from "../io/files.ts";
import type { Folder } from "./folder.ts";

/** The words with which near-cli-rs makes a key that commands here can read. */
export const NEW_READABLE_KEY = "autogenerate-new-keypair save-to-legacy-keychain";

function nearCliFolder(network: string): string {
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

/** near-cli writes `private_key`, a node's own key files say `secret_key`, and an exported key stands alone. */
export function readAccountKey(path: string): string {
  return readInput(path, (bytes) => {
    const text = decodeText(bytes, INPUT_LIMITS.credentialsBytes);
    const file = tryJson(text);
    const key = String(isObject(file) ? (file.private_key ?? file.secret_key) : text).trim();
    if (/^((ed25519|secp256k1):)?\w{64,}$/.test(key)) return key;
    const remedy = "Give a key file as near-cli writes them, or one that holds only ed25519:<key>.";
    return fail("FILE_UNUSABLE", "it holds no ed25519 or secp256k1 private key", remedy);
  });
}

/** near-cli-rs saves keys to the system's keychain by default. */
export function howToGetKey(network: string, accountId: string): string {
  return [
    `Give --key-file FILE, or keep the key in ${nearCliFolder(network)}. If it is in the system's keychain, add one there:`,
    `  near account add-key ${accountId} grant-full-access ${NEW_READABLE_KEY} network-config ${network} sign-with-keychain send`,
    "or print it, and save the ed25519:… in a file for --key-file:",
    `  near account export-account ${accountId} using-private-key network-config ${network}`,
  ].join("\n");
}

export function saveAccountKey(folder: Folder, accountId: string, key: SigningKey): void {
  const file = { account_id: accountId, public_key: key.publicKey, private_key: key.secret() };
  folder.write(keyName(accountId), file, { replace: false });
}
