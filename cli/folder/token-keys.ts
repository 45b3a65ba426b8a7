// The private halves of tokens' keys. An `auth` key goes into a credentials file and an `issue` key into a file of its
// own, so that a server which holds credentials cannot mint.
import { copyFileSync, existsSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { generateKey, SigningKey } from "../../chain/keys.ts";
import { readCredentials } from "../../core/input/files/credentials.ts";
import { CREDENTIALS_VERSION, type Credentials, parseCredentials } from "../../core/token/credentials.ts";
import { publicKeyHex } from "../../core/token/keys.ts";
import type { TokenKey } from "../../core/token/token.ts";
import { fail } from "../io/failure.ts";
import { blaming, readInput, writePrivate } from "../io/files.ts";
import type { Folder } from "./folder.ts";

/** A key that is on disk before the chain hears of it, so that no crash can leave a token whose key is lost. */
export interface NewKey {
  key: SigningKey;
  path: string;
  /** Where it lies until it is kept: beside `path`, if it is to replace that file. */
  written: string;
  /** The chain has bound it. */
  keep(): void;
  /** The chain has certainly not bound it. */
  discard(): void;
}

export function readKeyFile(path: string): SigningKey {
  const { private_key } = readInput(path, readCredentials);
  return blaming(path, () => SigningKey.parse(private_key));
}

function issueKeyName(publicKey: string): string {
  return join("issue-keys", `${publicKeyHex(publicKey)}.json`);
}

export function issueKeyPath(folder: Folder, publicKey: string): string | null {
  const path = folder.path(issueKeyName(publicKey));
  return existsSync(path) ? path : null;
}

export function newIssueKey(folder: Folder, tokenId: string): NewKey {
  const key = generateKey();
  const name = issueKeyName(key.publicKey);
  const path = folder.path(name);
  folder.write(name, { token_id: tokenId, public_key: key.publicKey, private_key: key.secret() }, { replace: false });
  return { key, path, written: path, keep: () => {}, discard: () => rmSync(path, { force: true }) };
}

/** One of the `usable` keys of the issuer: the one in `file`, or else one that the folder holds. */
export function findIssueKey(folder: Folder, issuerId: string, usable: TokenKey[], file?: string): SigningKey {
  const remedy = `Give its file with --issue-key, or have the owner bind a new one: \`rodit keys ${issuerId} add --use issue\`.`;
  // The newest is last, and outlives one that is being rotated out.
  const path = file ?? usable.map((key) => issueKeyPath(folder, key.public_key)).findLast(Boolean);
  if (!path) return fail("NO_ISSUE_KEY", `${folder.root} holds no issue key of ${issuerId}`, remedy);
  const key = readKeyFile(path);
  if (usable.some(({ public_key }) => public_key === key.publicKey)) return key;
  return fail("NO_ISSUE_KEY", `${path} is not an unexpired issue key of ${issuerId}`, remedy);
}

export interface CredentialsFlags {
  out?: string;
  force?: boolean;
}

type Identity = Omit<Credentials, "version" | "private_key">;

/** Saves credentials with a new key to `--out`, or else to the folder, which keeps the file that they replace. */
export function newCredentials(folder: Folder, identity: Identity, flags: CredentialsFlags): NewKey {
  const key = generateKey();
  // A file that could not be read again would lose its key.
  const credentials = parseCredentials({ version: CREDENTIALS_VERSION, ...identity, private_key: key.secret() });
  const path = flags.out ? resolve(flags.out) : folder.credentialsPath(identity.token_id);
  if (!flags.out) folder.create();

  const replaces = existsSync(path);
  if (replaces && flags.out && !flags.force) {
    fail(
      "FILE_EXISTS",
      `${path} exists, and may hold a key in use`,
      "Name another file, or add --force to replace it.",
    );
  }
  const tag = publicKeyHex(key.publicKey).slice(0, 8);
  const written = replaces ? `${path}.new-${tag}` : path;
  writePrivate(written, credentials);
  return {
    key,
    path,
    written,
    keep: () => {
      if (replaces && !flags.out) copyFileSync(path, `${path}.before-${tag}`);
      if (replaces) renameSync(written, path);
    },
    discard: () => rmSync(written, { force: true }),
  };
}
