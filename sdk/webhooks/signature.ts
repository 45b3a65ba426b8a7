// A webhook's body and its two signatures: RODiT's `X-Signature`, and `v1a` of https://www.standardwebhooks.com
import { createHash } from "node:crypto";
import { verifySignature } from "../../chain/keys.ts";
import { RoditError } from "../../core/errors.ts";
import { decodePublicKey } from "../../core/token/keys.ts";
import type { RequestFacts } from "../verifier/types.ts";

export const MAX_WEBHOOK_BYTES = 262_144;
/** No dot, which separates the signed parts. No colon or line break either, so that no login or offer reads the same. */
const ID = /^[\w-]{1,128}$/;
/** Of the signatures in one header. A sender lists two while it changes keys. */
const SIGNATURES_TRIED = 4;

export interface WebhookMessage {
  /** The same on every attempt: 1 to 128 letters, digits, `-` or `_`. It is `requestId` in the body. */
  id: string;
  /** Default: `generic_event`. */
  event?: string;
  /** Anything that `JSON.stringify` takes. Default: `{}`. */
  data?: unknown;
  /** Default: false. */
  isError?: boolean;
  /** The id of the token that it is meant for. Being signed, it keeps one customer from passing it to another. */
  recipient?: string;
}

/** Signs with an `auth` key of the sender's token. A `Verifier` and a `SigningKey` both do. */
export interface WebhookSigner {
  sign(message: Uint8Array): Uint8Array;
}

export function isWebhookId(value: unknown): value is string {
  return typeof value === "string" && ID.test(value);
}

function invalid(message: string, cause?: unknown): never {
  throw new RoditError("WEBHOOK_INVALID", message, { cause });
}

/** The body is ASCII, so a receiver that normalises Unicode and one that does not hash the same bytes. */
export function webhookBody(message: WebhookMessage): string {
  const { id, event = "generic_event", data = {}, isError = false, recipient } = message;
  if (!isWebhookId(id)) invalid("A webhook's id is 1 to 128 letters, digits, hyphens or underscores");
  if (typeof event !== "string" || event === "") invalid("A webhook's event is a name such as item_created");
  let json: string;
  try {
    json = JSON.stringify({ event, data, isError: Boolean(isError), requestId: id, recipient });
  } catch (cause) {
    invalid("A webhook's data must be JSON: no cycle and no BigInt", cause);
  }
  const body = json.replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  if (body.length > MAX_WEBHOOK_BYTES) invalid(`A webhook is at most ${MAX_WEBHOOK_BYTES} bytes. Send a link instead`);
  return body;
}

function roditDigest(body: Uint8Array, milliseconds: string): Buffer {
  return createHash("sha256").update(body).update(milliseconds).digest();
}

function standardContent(id: string, seconds: string, body: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`${id}.${seconds}.`), body]);
}

export interface SignedWebhook {
  body: string;
  headers: Record<string, string>;
}

/** One attempt's request. `time` is in Unix milliseconds. Throws WEBHOOK_INVALID. */
export function signWebhook(message: WebhookMessage, signer: WebhookSigner, time: number = Date.now()): SignedWebhook {
  const body = webhookBody(message);
  const bytes = Buffer.from(body);
  const milliseconds = `${Math.floor(time)}`;
  const seconds = `${Math.floor(time / 1000)}`;
  const sign = (content: Uint8Array): Buffer => Buffer.from(signer.sign(content));
  const headers = {
    "content-type": "application/json",
    "x-request-id": message.id,
    "x-timestamp": milliseconds,
    "x-signature": sign(roditDigest(bytes, milliseconds)).toString("hex"),
    "webhook-id": message.id,
    "webhook-timestamp": seconds,
    "webhook-signature": `v1a,${sign(standardContent(message.id, seconds, bytes)).toString("base64")}`,
  };
  return { body, headers };
}

/** A token's `ed25519:` key as a Standard Webhooks receiver is given it. */
export function standardPublicKey(publicKey: string): string {
  return `whpk_${Buffer.from(decodePublicKey(publicKey)).toString("base64")}`;
}

export interface ClaimedSignature {
  /** Unix milliseconds. */
  time: number;
  isBy(publicKey: string): boolean;
}

/** What a request says of its signature: by `X-Signature` if it has one, or else by `v1a`. Null if it has neither. */
export function readSignature(headers: RequestFacts["headers"], body: Uint8Array): ClaimedSignature | null {
  const text = (name: string): string => (typeof headers[name] === "string" ? headers[name] : "");
  const claim = (time: number, content: Buffer, signatures: Buffer[]): ClaimedSignature => ({
    time,
    isBy: (publicKey) => signatures.some((signature) => verifySignature(publicKey, content, signature)),
  });

  const milliseconds = text("x-timestamp");
  if (text("x-signature") && /^\d{1,15}$/.test(milliseconds)) {
    const signatures = /^[\da-f]{128}$/i.test(text("x-signature")) ? [Buffer.from(text("x-signature"), "hex")] : [];
    return claim(Number(milliseconds), roditDigest(body, milliseconds), signatures);
  }
  const [id, seconds, listed] = [text("webhook-id"), text("webhook-timestamp"), text("webhook-signature")];
  if (!listed || !isWebhookId(id) || !/^\d{1,12}$/.test(seconds)) return null;
  const signatures = listed
    .split(" ")
    .filter((entry) => entry.startsWith("v1a,"))
    .slice(0, SIGNATURES_TRIED)
    .map((entry) => Buffer.from(entry.slice("v1a,".length), "base64"));
  return claim(Number(seconds) * 1000, standardContent(id, seconds, body), signatures);
}
