// Which headers cross the gateway, and what it tells the API of a caller. Those that cross keep their order, their
// letter case and their bytes.
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import type { Caller } from "../sdk/verifier/types.ts";
import { CHARGE } from "./charges.ts";

/** Names and values in turn, as in Node's `rawHeaders`, with one character for each byte. */
export type RawHeaders = string[];

/** RFC 9110, 7.6.1. The gateway answers `Expect` itself. */
const OF_ONE_CONNECTION = new Set([
  "connection",
  "expect",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
]);

/** An API may believe these about who is calling, from where, or for which path, so no caller's version passes. */
const RESERVED = /^(?:x-rodit-.*|x-forwarded-.*|x-original-.*|x-rewrite-url|x-real-ip|forwarded|host|proxy)$/;
/** The verifier, or the watch on a body, judges these in this spelling alone. */
const JUDGED = new Set(["x-http-method-override", "x-http-method", "x-method-override", "content-type"]);
/** Of these only the first is judged, so a second must not reach the API. */
const SINGLE = new Set(["authorization", "content-type"]);
const PLAIN_HOST = /^[\w.:[\]-]{1,255}$/;
const HOST_OF_URL = /^(?:https?:)?\/\/([^/?#]*)/i;

/** CGI, WSGI, Rack and PHP give `X_Rodit.Label` and `x-rodit-label` the same name. */
const fold = (name: string): string => name.replace(/[^a-z\d-]/g, "-");

/**
 * The headers that are meant for the far end. `edit` gets each with its name in lower case, and gives the value to
 * send, or null to drop it.
 */
function endToEnd(
  raw: readonly (string | Buffer)[],
  { connection }: Pick<IncomingHttpHeaders, "connection">,
  edit: (name: string, value: string) => string | null,
): RawHeaders {
  const named = connection === undefined ? [] : `${connection}`.toLowerCase().split(/\s*,\s*/);
  const kept: RawHeaders = [];
  for (let at = 0; at < raw.length; at += 2) {
    const spelling = (raw[at] as string | Buffer).toString("latin1");
    const name = spelling.toLowerCase();
    if (OF_ONE_CONNECTION.has(name) || named.includes(name)) continue;
    const value = edit(name, (raw[at + 1] as string | Buffer).toString("latin1"));
    if (value !== null) kept.push(spelling, value);
  }
  return kept;
}

function append(raw: RawHeaders, headers: Record<string, string>): RawHeaders {
  for (const name in headers) raw.push(name, headers[name] as string);
  return raw;
}

/** The first value of a header. `name` is in lower case. */
export function valueIn(raw: RawHeaders, name: string): string | undefined {
  const at = raw.findIndex((text, place) => place % 2 === 0 && text.toLowerCase() === name);
  return at < 0 ? undefined : raw[at + 1];
}

export function callerHeaders({ tokenId, ownerId, sessionId, lineage, token }: Caller): Record<string, string> {
  return {
    "x-rodit-token-id": tokenId,
    "x-rodit-owner-id": ownerId,
    "x-rodit-session-id": sessionId,
    "x-rodit-lineage": lineage.map(({ token_id }) => token_id).join(),
    "x-rodit-label": encodeURIComponent(token.metadata.userselected_dn),
  };
}

/** Where a request comes from, and how its caller addressed the gateway. Null is not known. */
export interface Forwarded {
  address: string | null;
  host: string | null;
  scheme: "http" | "https";
}

/** `proxied` says whether a trusted proxy delivered the request. */
export function forwardedOf(headers: IncomingHttpHeaders, address: string | null, proxied: boolean): Forwarded {
  const host = `${(proxied && headers["x-forwarded-host"]) || headers.host || ""}`;
  return {
    address,
    // Some frameworks join host and path into a URL and route by that, so a host must not hold a path.
    host: PLAIN_HOST.test(host) ? host : null,
    scheme: proxied && headers["x-forwarded-proto"] === "https" ? "https" : "http",
  };
}

/** The caller's headers without the `withheld` ones and any that only the gateway may set, and then the gateway's own. */
export function requestHeaders(
  req: IncomingMessage,
  forwarded: Forwarded,
  caller: Caller | undefined,
  withheld: readonly string[],
): RawHeaders {
  const dropped = [...withheld];
  const raw = endToEnd(req.rawHeaders, req.headers, (name, value) => {
    const folded = fold(name);
    if (RESERVED.test(folded) || (folded !== name && JUDGED.has(folded)) || dropped.includes(name)) return null;
    if (SINGLE.has(name)) dropped.push(name);
    return value;
  });
  if (forwarded.host !== null) raw.push("x-forwarded-host", forwarded.host);
  if (forwarded.address !== null) raw.push("x-forwarded-for", forwarded.address);
  // Some servers send a trailer, such as a charge, only to a client that asks for it.
  raw.push("x-forwarded-proto", forwarded.scheme, "te", "trailers");
  return caller ? append(raw, callerHeaders(caller)) : raw;
}

/** Turns a URL at the API's own address into one at the gateway's. An API may pair its host with the caller's scheme. */
export function relocated(url: string, api: URL, { host, scheme }: Forwarded): string {
  const [start = "", named] = HOST_OF_URL.exec(url) ?? [];
  const origin = `${api.protocol}//${named}`;
  if (!named || !URL.canParse(origin) || new URL(origin).host !== api.host) return url;
  const rest = url.slice(start.length);
  // Without a host, a path is left, which must not begin as a host does.
  return host === null ? rest.replace(/^[/\\]*/, "/") : `${scheme}://${host}${rest}`;
}

/** The API's headers and then the gateway's `own`, which replace those of the same name. `Vary` adds up instead. */
export function answerHeaders(
  raw: readonly (string | Buffer)[],
  parsed: IncomingHttpHeaders,
  own: Record<string, string>,
  relocate: (url: string) => string,
): RawHeaders {
  const kept = endToEnd(raw, parsed, (name, value) => {
    if (name === "location" || name === "content-location") return relocate(value);
    return name === "content-length" || name === CHARGE || (name !== "vary" && Object.hasOwn(own, name)) ? null : value;
  });
  append(kept, own);
  // Node recodes a Content-Disposition that follows a Content-Length, so the length goes last.
  if (parsed["content-length"] !== undefined) kept.push("Content-Length", parsed["content-length"]);
  return kept;
}
