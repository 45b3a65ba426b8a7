// An API key is `rodit_<token id>_<secret><checksum>`. Its secret is hashed into the seed of an Ed25519 key, which is
// bound to the token like any other. So nobody stores the secret. This file runs in a browser.
import { sha256 } from "@noble/hashes/sha2.js";
import { base32nopad, hex } from "@scure/base";

export const API_KEY_PREFIX = "rodit_";
/** For secret scanners. */
export const API_KEY_PATTERN = /rodit_([0-7][0-9A-HJKMNP-TV-Z]{25})_([a-z2-7]{32})[0-9a-f]{8}/;

const SECRET_BYTES = 20;
/** With a tag of its own, no wallet's or issuer's key can be spelt as an API key. */
const SEED_TAG = "rodit-api-key-v1:";

const utf8 = new TextEncoder();
const digest = (text: string): Uint8Array => sha256(utf8.encode(text));

/** The secret does not depend on the token, so its public key is known before the token's id is. */
export function newApiSecret(): string {
  return base32nopad.encode(crypto.getRandomValues(new Uint8Array(SECRET_BYTES))).toLowerCase();
}

export function seedOfApiSecret(secret: string): Uint8Array {
  return digest(SEED_TAG + secret);
}

/** The checksum is the first 4 bytes of the SHA-256 of all that precedes it. */
export function formatApiKey(tokenId: string, secret: string): string {
  const body = `${API_KEY_PREFIX}${tokenId}_${secret}`;
  return body + hex.encode(digest(body).subarray(0, 4));
}

/** Null for any other text, a mistyped key among it. */
export function readApiKey(text: string): { tokenId: string; secret: string } | null {
  const [, tokenId, secret] = API_KEY_PATTERN.exec(text) ?? [];
  return tokenId && secret && formatApiKey(tokenId, secret) === text ? { tokenId, secret } : null;
}
