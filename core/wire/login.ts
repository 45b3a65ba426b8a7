// What a client and a verifier must spell alike: the signed login text, the NEP-413 payload and the JWT's claims.
// It runs in a browser.
import { isObject } from "../shape.ts";

export const PATHS = {
  login: "/api/login",
  timestamp: "/api/login/timestamp",
  logout: "/api/logout",
  sessionsLogout: "/api/sessions/logout",
  refresh: "/api/refresh",
  jwks: "/.well-known/jwks.json",
} as const;

export const OAUTH_PATHS = {
  token: "/api/oauth/token",
  authorize: "/api/oauth/authorize",
  /** These two are also asked for with a path after them. */
  serverMetadata: "/.well-known/oauth-authorization-server",
  resourceMetadata: "/.well-known/oauth-protected-resource",
} as const;

/** The `exp` of what never ends: the last second of the year 9999. */
export const NO_EXPIRY = 253_402_300_799;

/** A JWT says who is calling, and holds no terms. Times are Unix seconds. */
export interface Claims {
  /** The server token's `subjectuniqueidentifier_url`. */
  iss: string;
  /** The caller's `serviceprovider_id`, then `;sub=` and its token id. */
  sub: string;
  /** The server token's owner. */
  aud: string;
  iat: number;
  nbf: number;
  exp: number;
  jti: string;
  /** The server's token id. */
  rodit_id: string;
  session_id: string;
  session_iat: number;
  session_exp: number;
  /** The epoch of the caller's token at login. */
  rodit_epoch: number;
  /** The end of the token key that logged in; absent when no token key did. */
  rodit_key?: string;
  /** In a session's first JWT, the login's nonce, so that a client cannot be handed an old JWT. */
  nonce?: string;
  /** Only in the JWT that confirms a logout, which opens nothing. */
  session_status?: "closed";
}

const SUBJECT_MARK = ";sub=";

export function subjectOf(serviceProviderId: string, tokenId: string): string {
  return serviceProviderId + SUBJECT_MARK + tokenId;
}

export function callerOf({ sub }: Pick<Claims, "sub">): string {
  return sub.slice(sub.lastIndexOf(SUBJECT_MARK) + SUBJECT_MARK.length);
}

const TEXT_CLAIMS = ["iss", "sub", "aud", "jti", "rodit_id", "session_id"] as const;
const NUMBER_CLAIMS = ["iat", "nbf", "exp", "session_iat", "session_exp", "rodit_epoch"] as const;

export function isClaims(value: unknown): value is Claims {
  return (
    isObject(value) &&
    TEXT_CLAIMS.every((name) => typeof value[name] === "string") &&
    NUMBER_CLAIMS.every((name) => Number.isSafeInteger(value[name])) &&
    (value.rodit_key === undefined || typeof value.rodit_key === "string")
  );
}

/** The text that a token's key signs to log in. `timestamp` is in Unix seconds. */
export function loginText(tokenId: string, timestamp: number, nonce = "", audience?: string): string {
  const text = tokenId + new Date(timestamp * 1000).toISOString() + nonce;
  return audience === undefined ? text : `${text}\n${audience}`;
}

/** What a wallet is asked to sign: https://github.com/near/NEPs/blob/master/neps/nep-0413.md */
export interface WalletMessage {
  message: string;
  /** 32 bytes. For a login, the first 8 are the time in big-endian Unix milliseconds. */
  nonce: Uint8Array;
  recipient: string;
  callbackUrl?: string;
}

const NEP413_TAG = 2 ** 31 + 413;

function littleEndian(value: number): Uint8Array {
  const view = new DataView(new ArrayBuffer(4));
  view.setUint32(0, value, true);
  return new Uint8Array(view.buffer);
}

function borshString(text: string): number[] {
  const bytes = new TextEncoder().encode(text);
  return [...littleEndian(bytes.length), ...bytes];
}

/** The bytes whose SHA-256 the wallet signs. */
export function nep413Payload({ message, nonce, recipient, callbackUrl }: WalletMessage): Uint8Array<ArrayBuffer> {
  const callback = callbackUrl === undefined ? [0] : [1, ...borshString(callbackUrl)];
  return Uint8Array.from([
    ...littleEndian(NEP413_TAG),
    ...borshString(message),
    ...nonce,
    ...borshString(recipient),
    ...callback,
  ]);
}

export function walletNonce(nowMs: number): Uint8Array {
  const nonce = crypto.getRandomValues(new Uint8Array(32));
  new DataView(nonce.buffer).setBigUint64(0, BigInt(nowMs));
  return nonce;
}

export function walletNonceTime(nonce: Uint8Array): number {
  return Number(new DataView(nonce.buffer, nonce.byteOffset).getBigUint64(0));
}
