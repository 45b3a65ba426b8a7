// A customer's present API key, or its hash. No error from here quotes a value.
import { sha256 } from "@noble/hashes/sha2.js";
import { base64nopad, hex } from "@scure/base";
import { badValue } from "../faults.ts";

/** Shorter text is more likely a placeholder, such as `n/a`, and would then open the token to anyone. */
const KEY = /^[!-~]{8,2048}$/;
const MASKED = /\*{3}|\.{3}|x{6}|redacted|hidden/i;
const ROUNDED_NUMBER = /^\d[.,]\d+E\+\d+$/i;

const hashOf = (key: string): string => hex.encode(sha256(new TextEncoder().encode(key)));

/** Gives the key's SHA-256 in lower-case hex. */
export function readImportedKey(text: string, field: string): string {
  if (!KEY.test(text)) badValue(field, "it must be 8 to 2,048 ASCII characters without spaces, or empty");
  if (MASKED.test(text)) badValue(field, "this is a key with a part hidden; export the whole key, or its SHA-256");
  if (ROUNDED_NUMBER.test(text)) badValue(field, "a spreadsheet has rounded this key; export the column as text");
  return hashOf(text);
}

/** Reads a SHA-256 in hex, also as Postgres prints it, or in base64. Gives lower-case hex. */
export function readImportedHash(text: string, field: string): string {
  const digits = text.replace(/^(sha-?256:|\\x|0x(?=.{64}))/i, "");
  // The last digit of 32 bytes in base64 holds only four bits.
  const inBase64 = /^[\w+/-]{42}[AEIMQUYcgkosw048](?==?$)/.exec(digits)?.[0].replaceAll("-", "+").replaceAll("_", "/");
  const hash = inBase64 ? hex.encode(base64nopad.decode(inBase64)) : digits.toLowerCase();
  if (!/^[\da-f]{64}$/.test(hash)) badValue(field, "it must be the key's SHA-256, in hex or base64 and without a salt");
  return hash === hashOf("") ? badValue(field, "this is the hash of an empty key; leave the cell empty") : hash;
}
