import { base58, hex } from "@scure/base";
import { quote } from "../../errors.ts";
import { isAccountId, isHttpUrl } from "../../text.ts";
import { publicKeyHex } from "../../token/keys.ts";
import { badValue, scalarText } from "../faults.ts";

const KEY_EXAMPLE = "ed25519: and then 32 bytes in base58";
const LONGEST_KEY = 128;

/** The bytes of an Ed25519 key in base58, with or without its prefix; null if it is none. */
export function keyBytes(text: string): Uint8Array | null {
  const digits = text.replace(/^ed25519\s*:\s*/i, "");
  return digits.length <= LONGEST_KEY && /^[1-9A-HJ-NP-Za-km-z]+$/.test(digits) ? base58.decode(digits) : null;
}

/** `ed25519:<base58>`, from that, bare base58 or hex. The value is never quoted, as it may be a private key. */
export function readPublicKey(value: unknown, field: string): string {
  const text = scalarText(value, field, KEY_EXAMPLE);
  const bytes = /^[\da-f]{64}$/i.test(text) ? hex.decode(text) : keyBytes(text);
  if (bytes?.length === 64) badValue(field, "this is a private key; keep it secret, and give its public key");
  if (bytes?.length !== 32) badValue(field, `this is not a public key; write ${KEY_EXAMPLE}`);
  const key = `ed25519:${base58.encode(bytes)}`;
  publicKeyHex(key);
  return key;
}

/** A NEAR account id, in lower case. */
export function readAccountId(value: unknown, field: string): string {
  const text = scalarText(value, field, "a NEAR account such as alice.near");
  const account = text.toLowerCase();
  return isAccountId(account) ? account : badValue(field, `${quote(text)} is not a NEAR account such as alice.near`);
}

/** An http or https URL in ASCII. One that is already so keeps its spelling. */
export function readUrl(value: unknown, field: string): string {
  const text = scalarText(value, field, "a URL such as https://api.example.com").replace(/^https?:/i, (scheme) =>
    scheme.toLowerCase(),
  );
  if (isHttpUrl(text)) return text;
  if (/^[^/]*\/\/[^/]*@/.test(text)) badValue(field, "the URL holds a user name or password, and tokens are public");
  if (!/^https?:\/\//.test(text)) badValue(field, `${quote(text)} must start with https:// or http://`);
  const encoded = !/[\p{Cc}\\]/u.test(text) && URL.canParse(text) ? new URL(text).href : "";
  if (!isHttpUrl(encoded)) badValue(field, `${quote(text)} is not a URL such as https://api.example.com`);
  // Escapes make it longer, so it is read again against the limit.
  return readUrl(encoded, field);
}
