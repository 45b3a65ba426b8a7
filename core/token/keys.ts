import { refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { parseInstant } from "../terms/dates.ts";
import type { KeyUse, TokenKey } from "./token.ts";

export const KEY_PREFIX = "ed25519:";
const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
/** Nine base58 digits are the most that a double holds exactly. */
const CHUNK = 9;

/**
 * The y coordinates of the points of small order, and every y that is not reduced: little-endian, either sign.
 * Anyone can sign for such a key, and NEAR's `ed25519_verify` does not refuse it.
 */
const WEAK_KEY = new RegExp(
  "^(?:0[01]0{60}[08]0|(?:e[c-f]|f.)f{60}[7f]f" +
    "|26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc[08]5" +
    "|c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac03[7f]a)$",
);

/** The key's 32 bytes in hex, which is also the id of its implicit account. */
export function publicKeyHex(publicKey: string): string {
  // The text is never quoted: it may be a private key, pasted by mistake.
  const malformed = `a public key is ${KEY_PREFIX} and then 32 bytes in base58`;
  const match = /^ed25519:(1*)[1-9A-HJ-NP-Za-km-z]*$/.exec(publicKey.length <= KEY_PREFIX.length + 44 ? publicKey : "");
  if (!match) refuse("INVALID_KEY", malformed);
  let value = BigInt(0);
  for (let start = KEY_PREFIX.length; start < publicKey.length; start += CHUNK) {
    const end = Math.min(start + CHUNK, publicKey.length);
    let chunk = 0;
    let scale = 1;
    for (let at = start; at < end; at++) {
      chunk = chunk * 58 + BASE58.indexOf(publicKey[at] as string);
      scale *= 58;
    }
    value = value * BigInt(scale) + BigInt(chunk);
  }
  const digits = value ? value.toString(16) : "";
  const zeroBytes = (match[1] as string).length;
  if (zeroBytes + Math.ceil(digits.length / 2) !== 32) refuse("INVALID_KEY", malformed);
  const hex = digits.padStart(64, "0");
  if (WEAK_KEY.test(hex)) refuse("INVALID_KEY", `${publicKey} is a weak key, for which anyone can sign`);
  return hex;
}

export function decodePublicKey(publicKey: string): Uint8Array {
  const hex = publicKeyHex(publicKey);
  const view = new DataView(new ArrayBuffer(32));
  for (let at = 0; at < 32; at += 4) view.setUint32(at, Number.parseInt(hex.slice(2 * at, 2 * at + 8), 16));
  return new Uint8Array(view.buffer);
}

export function checkKeys(keys: readonly TokenKey[]): void {
  if (keys.length > LIMITS.keys) refuse("LIMIT_EXCEEDED", `a token holds at most ${LIMITS.keys} keys`);
  keys.forEach(({ public_key, uses, expires_at }, index) => {
    publicKeyHex(public_key);
    if (keys.findIndex((key) => key.public_key === public_key) !== index) {
      refuse("INVALID_KEY", `${public_key} is listed twice`);
    }
    if (!["auth", "issue", "auth,issue"].includes(uses.join())) {
      refuse("INVALID_KEY", `the uses of ${public_key} must be ["auth"], ["issue"] or ["auth","issue"]`);
    }
    if (expires_at !== null) parseInstant(expires_at, "a key's expires_at");
  });
}

/** The Unix millisecond from which the key no longer counts. */
export function keyEnd(key: TokenKey): number {
  return key.expires_at === null ? Number.POSITIVE_INFINITY : parseInstant(key.expires_at, "a key's expires_at");
}

/** The keys that may be used for `use` at `now` (Unix milliseconds). */
export function keysFor(keys: readonly TokenKey[], use: KeyUse, now: number): TokenKey[] {
  return keys.filter((key) => key.uses.includes(use) && now < keyEnd(key));
}
