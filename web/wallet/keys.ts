// Token keys. They are made in this page and kept in its memory only; the file that the user saves is the one copy.
import { base58, base64urlnopad } from "@scure/base";
import { RoditError } from "../../core/errors.ts";
import { INPUT_LIMITS } from "../../core/input/syntax/encoding.ts";
import { type Offer, offerMessage, withSignature } from "../../core/offers/offer.ts";
import { CREDENTIALS_VERSION, type Credentials } from "../../core/token/credentials.ts";
import { KEY_PREFIX, keysFor } from "../../core/token/keys.ts";
import type { KeyUse, Token, TokenKey } from "../../core/token/token.ts";
import { type Sign, webSigner } from "../../sdk/client/login.ts";
import { Cell } from "../lib/cell.ts";
import { readWhole } from "../lib/files.ts";
import { home, settings } from "../lib/settings.ts";

export interface NewKey {
  publicKey: string;
  privateKey: string;
}

export interface KeyFile {
  name: string;
  /** What it is for. */
  purpose: string;
  content: object;
}

/** By public key. */
export const heldKeys = new Cell<ReadonlyMap<string, Sign>>(new Map());

async function hold({ publicKey, privateKey }: NewKey): Promise<void> {
  const sign = await webSigner(privateKey);
  heldKeys.set(new Map(heldKeys.value).set(publicKey, sign));
}

export async function makeKey(): Promise<NewKey> {
  const pair = await crypto.subtle?.generateKey("Ed25519", true, ["sign"]).catch(() => undefined);
  if (!pair) {
    throw new RoditError("INVALID_KEY", "This browser cannot make an Ed25519 key here", {
      remedy: "Open the console over HTTPS, in a current browser.",
    });
  }
  const { d = "", x = "" } = await crypto.subtle.exportKey("jwk", (pair as CryptoKeyPair).privateKey);
  const [seed, half] = [base64urlnopad.decode(d), base64urlnopad.decode(x)];
  const key = {
    publicKey: KEY_PREFIX + base58.encode(half),
    privateKey: KEY_PREFIX + base58.encode(Uint8Array.of(...seed, ...half)),
  };
  await hold(key);
  return key;
}

export function bound(key: NewKey, use: KeyUse, expires_at: string | null = null): TokenKey {
  return { public_key: key.publicKey, uses: [use], expires_at };
}

/** The newest of the token's keys that this page holds, and that still counts at `until`. */
export function heldKey(token: Pick<Token, "keys">, use: KeyUse, until = Date.now()): Sign | undefined {
  return keysFor(token.keys, use, until)
    .map((key) => heldKeys.value.get(key.public_key))
    .findLast(Boolean);
}

export async function signOffer(offer: Offer, sign: Sign): Promise<Offer> {
  return withSignature(offer, base64urlnopad.encode(await sign(new TextEncoder().encode(offerMessage(offer)))));
}

export function networkName(): string {
  if (settings.network !== null) return settings.network;
  throw new RoditError("INDEX_NOT_READY", "The index had not read the contract yet", { remedy: "Reload the page." });
}

export function credentialsName(tokenId: string): string {
  return `rodit-${tokenId}.json`;
}

export function credentialsFile({ token_id, owner_id }: Pick<Token, "token_id" | "owner_id">, key: NewKey): KeyFile {
  const content: Credentials = {
    version: CREDENTIALS_VERSION,
    network: networkName(),
    contract_id: settings.contract_id,
    token_id,
    account_id: owner_id,
    private_key: key.privateKey,
    api_url: home.slice(0, -1),
  };
  return { name: credentialsName(token_id), purpose: "credentials", content };
}

/** Apart from the credentials, so that a server which holds those cannot mint. */
export function issueKeyFile(token_id: string, key: NewKey): KeyFile {
  const content = { token_id, public_key: key.publicKey, private_key: key.privateKey };
  return { name: `rodit-${token_id}-issue-key.json`, purpose: "issue key", content };
}

/** Takes the key of a credentials or issue key file into this page, and gives what it says of itself. */
export async function openKeyFile(file: File): Promise<{ tokenId: string; publicKey: string }> {
  const { readCredentials } = await import("../../core/input/files/credentials.ts");
  const { token_id, private_key } = readCredentials(await readWhole(file.stream(), INPUT_LIMITS.credentialsBytes));
  if (token_id === null) {
    throw new RoditError("INVALID_CREDENTIALS", "This file names no token", {
      remedy: "Choose a file that the console or `rodit mint --out` wrote. Never open an account's key here.",
    });
  }
  const publicKey = KEY_PREFIX + base58.encode(base58.decode(private_key.slice(KEY_PREFIX.length)).subarray(32));
  await hold({ publicKey, privateKey: private_key });
  return { tokenId: token_id, publicKey };
}
