// Where in a request a credential may stand. The query is never read, since it ends up in logs.
import type { RequestFacts } from "../types.ts";

type Headers = RequestFacts["headers"];

/** A text that may be an API key, and the header that holds it. */
export interface Candidate {
  header: string;
  text: string;
}

/** Other services' keys are far shorter, and nothing longer is worth hashing. */
const LONGEST_KEY = 2048;

export function looksLikeJwt(text: string): boolean {
  return /^eyJ[\w-]*\.[\w-]*\.[\w-]*$/.test(text);
}

/** The token in an `Authorization` header; null if there is none. */
export function bearerIn(header: unknown): string | null {
  return (typeof header === "string" && /^bearer +(\S.*)$/i.exec(header)?.[1]) || null;
}

/** The user and password of a `Basic` header (RFC 7617); null for any other. */
export function basicIn(header: unknown): [user: string, password: string] | null {
  const encoded = typeof header === "string" && /^basic +([\w+/-]+=*)$/i.exec(header)?.[1];
  if (!encoded) return null;
  const [user = "", ...rest] = Buffer.from(encoded, "base64").toString().split(":");
  return [user, rest.join(":")];
}

/** In the order in which they are tried. `keyHeaders` are lower-case names. */
export function keyCandidates(headers: Headers, keyHeaders: readonly string[]): Candidate[] {
  const bearer = bearerIn(headers.authorization);
  const texts = bearer === null ? (basicIn(headers.authorization) ?? []) : [bearer];
  const candidates = texts.map((text) => ({ header: "authorization", text }));
  for (const header of keyHeaders) {
    const text = headers[header];
    if (typeof text === "string") candidates.push({ header, text });
  }
  return candidates.filter(({ text }) => text !== "" && text.length <= LONGEST_KEY);
}

/** A browser can set no header on a WebSocket, so it offers its JWT as a subprotocol, beside any `others`. */
export function subprotocolsOf(headers: Headers): { jwt: string | null; others: string[] } {
  const isWebSocket = /\bwebsocket\b/i.test(`${headers.upgrade}`);
  const offered = isWebSocket ? (`${headers["sec-websocket-protocol"] ?? ""}`.match(/[^\s,]+/g) ?? []) : [];
  const jwt = offered.find(looksLikeJwt) ?? null;
  return { jwt, others: offered.filter((protocol) => protocol !== jwt) };
}
