// Which headers cross the gateway, and what it tells the API of a caller.
import type { IncomingHttpHeaders } from "node:http";
import type { Caller } from "../sdk/verifier/types.ts";

export type HeaderMap = Record<string, string | string[]>;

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
const PLAIN_HOST = /^[\w.:[\]-]{1,255}$/;

/** CGI, WSGI, Rack and PHP give `X_Rodit.Label` and `x-rodit-label` the same name. */
const fold = (name: string): string => name.replace(/[^a-z\d]/g, "-");

/** The headers that are meant for the far end. Names must be in lower case. */
export function endToEnd(headers: IncomingHttpHeaders): HeaderMap {
  const named = `${headers.connection ?? ""}`.split(",").map((name) => name.trim().toLowerCase());
  const kept: HeaderMap = Object.create(null);
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined && !OF_ONE_CONNECTION.has(name) && !named.includes(name)) kept[name] = value;
  }
  return kept;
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

export interface Origin {
  caller: Caller;
  /** After trusted proxies; null if it is not known. */
  address: string | null;
  /** Whether a trusted proxy delivered the request. */
  proxied: boolean;
}

/** The caller's headers without any that only the gateway may set, and then the gateway's own. */
export function upstreamHeaders(incoming: IncomingHttpHeaders, { caller, address, proxied }: Origin): HeaderMap {
  const headers = endToEnd(incoming);
  for (const name of Object.keys(headers)) {
    const folded = fold(name);
    if (RESERVED.test(folded) || (folded !== name && JUDGED.has(folded))) delete headers[name];
  }
  // Some frameworks join host and path into a URL and route by that, so a host must not hold a path.
  const host = `${(proxied && incoming["x-forwarded-host"]) || incoming.host || ""}`;
  if (PLAIN_HOST.test(host)) headers["x-forwarded-host"] = host;
  if (address !== null) headers["x-forwarded-for"] = address;
  headers["x-forwarded-proto"] = proxied && incoming["x-forwarded-proto"] === "https" ? "https" : "http";
  return Object.assign(headers, callerHeaders(caller));
}
