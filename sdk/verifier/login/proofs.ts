// Reads the two kinds of login body. Nothing here is believed yet.
import { createHash } from "node:crypto";
import { isObject } from "../../../core/shape.ts";
import { loginText, nep413Payload, type WalletMessage, walletNonceTime } from "../../../core/wire/login.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";

/** How far ahead of this clock a proof may be dated, and how old it may be. */
export const PROOF_AHEAD_MS = 30_000;
export const PROOF_AGE_MS = 300_000;

const NONCE = /^[\w-]{8,128}$/;
const ISO_SECOND = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.0+)?Z$/;
/** As seconds this is the year 5138; as milliseconds, 1973. */
const LEAST_MILLISECONDS = 1e11;
const LONGEST_TEXT = 2048;

export interface Proof {
  ok: true;
  kind: "timestamp" | "nep413" | "assertion";
  tokenId: string;
  /** When it says that it was made, in Unix milliseconds. */
  time: number;
  /** Names what was signed, however the signature is spelt. */
  id: string;
  nonce: string | undefined;
  /** The `audience`, or NEP-413's `recipient`. */
  audience: string | undefined;
  /** The signature is good if it covers one of these. */
  messages: (string | Uint8Array)[];
  /** A copy. A small `Buffer` is part of an 8 KiB pool, all of which a login that waits would keep. */
  signature: Uint8Array;
  /** The key that a wallet says it used. */
  publicKey?: string;
}

/** Null and the empty string count as absent. */
const given = (value: unknown): boolean => value !== undefined && value !== null && value !== "";
const isText = (value: unknown): value is string => typeof value === "string" && value.length <= LONGEST_TEXT;

/** Reads base64 or base64url. What is malformed gives no bytes, and so fails as a wrong signature does. */
function decode(text: unknown): Buffer {
  return Buffer.from(isText(text) && /^[\w+/-]+={0,2}$/.test(text) ? text : "", "base64");
}

export function readProof(body: unknown): Proof | Refusal {
  if (!isObject(body)) return refusal("INVALID_REQUEST", "A login's body is a JSON object of at most 16 KiB");
  return !given(body.roditid) && (given(body.message) || given(body.recipient)) ? readWallet(body) : readSigned(body);
}

function readTimestamp({ timestamp, timestamp_iso }: Record<string, unknown>): number | Refusal {
  if (given(timestamp_iso)) {
    if (given(timestamp)) return refusal("LOGIN_TIMESTAMP_AMBIGUOUS", "Send timestamp or timestamp_iso, not both");
    const time = isText(timestamp_iso) && ISO_SECOND.test(timestamp_iso) ? Date.parse(timestamp_iso) : Number.NaN;
    if (time >= 0) return time / 1000;
    return refusal("INVALID_LOGIN_TIMESTAMP", "timestamp_iso must be like 2026-01-01T00:00:00.000Z");
  }
  const seconds = typeof timestamp === "string" && /^\d{1,20}$/.test(timestamp) ? Number(timestamp) : timestamp;
  if (typeof seconds !== "number" || !Number.isInteger(seconds) || seconds < 0) {
    return refusal("INVALID_LOGIN_TIMESTAMP", "timestamp must be a whole number of Unix seconds");
  }
  if (seconds < LEAST_MILLISECONDS) return seconds;
  return refusal("INVALID_LOGIN_TIMESTAMP", "timestamp looks like milliseconds, but must be in Unix seconds");
}

function readSigned(body: Record<string, unknown>): Proof | Refusal {
  const { roditid: tokenId, accountid } = body;
  if (given(tokenId) && given(accountid))
    return refusal("LOGIN_IDENTIFIER_AMBIGUOUS", "Send roditid without accountid");
  if (!given(tokenId) || !isText(tokenId)) {
    const why = given(accountid) ? ", since anyone can send tokens to an account" : "";
    return refusal("MISSING_LOGIN_IDENTIFIER", `A login must name its token in roditid${why}`);
  }
  const signature = [body.roditid_base64url_signature, body.base64url_signature, body.signature].find(given);
  if (!signature) return refusal("MISSING_BASE64URL_SIGNATURE", "A login needs roditid_base64url_signature");
  const timestamp = readTimestamp(body);
  if (typeof timestamp !== "number") return timestamp;
  const nonce = given(body.nonce) ? body.nonce : undefined;
  if (nonce !== undefined && !(isText(nonce) && NONCE.test(nonce))) {
    return refusal("INVALID_LOGIN_NONCE", "nonce must be 8 to 128 letters, digits, hyphens or underscores");
  }
  const audience = given(body.audience) ? body.audience : undefined;
  if (audience !== undefined && !isText(audience)) return refusal("INVALID_REQUEST", "audience must be a token id");
  return {
    ok: true,
    kind: "timestamp",
    tokenId,
    time: timestamp * 1000,
    id: nonce === undefined ? `${tokenId}@${timestamp}` : `${tokenId}:${nonce}`,
    nonce,
    audience,
    messages: [loginText(tokenId, timestamp, nonce, audience)],
    signature: new Uint8Array(decode(signature)),
  };
}

/** Wallets and `JSON.stringify` spell bytes as base64, a list, an object keyed by index, or a serialised Buffer. */
function readBytes(value: unknown): Buffer {
  if (typeof value === "string") return decode(value);
  const list = isObject(value) ? (value.type === "Buffer" ? value.data : Object.values(value)) : value;
  const fits = Array.isArray(list) && list.every((byte) => typeof byte === "number" && (byte & 255) === byte);
  return Buffer.from(fits ? list : []);
}

export function walletDigest(message: WalletMessage): Buffer {
  return createHash("sha256").update(nep413Payload(message)).digest();
}

function readWallet(body: Record<string, unknown>): Proof | Refusal {
  const { message, recipient } = body;
  const [callbackUrl, publicKey] = [body.callbackUrl, body.publicKey].map((value) =>
    given(value) ? value : undefined,
  );
  if (!isText(message) || !isText(recipient) || !isText(callbackUrl ?? "") || !isText(publicKey ?? "")) {
    return refusal(
      "INVALID_REQUEST",
      "A NEP-413 login has the strings message (the token id), recipient and signature",
    );
  }
  if (!given(body.signature)) return refusal("MISSING_BASE64URL_SIGNATURE", "A NEP-413 login needs signature");
  const bytes = readBytes(body.nonce);
  if (bytes.length !== 32) return refusal("INVALID_LOGIN_NONCE", "A NEP-413 nonce is 32 bytes");
  const nonce = bytes.toString("base64url");
  // Some wallets leave out the callback URL that they were given.
  const callbacks = typeof callbackUrl === "string" ? [callbackUrl, undefined] : [undefined];
  return {
    ok: true,
    kind: "nep413",
    tokenId: message,
    time: walletNonceTime(bytes),
    id: `${message}:${nonce}`,
    nonce,
    audience: recipient,
    messages: callbacks.map((url) => walletDigest({ message, nonce: bytes, recipient, callbackUrl: url })),
    signature: new Uint8Array(readBytes(body.signature)),
    publicKey: publicKey as string | undefined,
  };
}
