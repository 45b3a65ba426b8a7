// Lets web pages of the named origins call the API: https://fetch.spec.whatwg.org/#http-cors-protocol
import type { IncomingHttpHeaders } from "node:http";
import { quote } from "../core/errors.ts";
import { badSetting } from "../sdk/host/settings.ts";

const ANY = "*";
/** The longest that Chromium keeps the answer to a preflight. */
const PREFLIGHT_SECONDS = 7200;

/** An origin as a browser spells it, or `*`. */
export function corsOrigin(text: string): string {
  if (text === ANY) return text;
  const url = URL.canParse(text) ? new URL(text) : null;
  // An app or an extension has a scheme of its own, for which `url.origin` is "null".
  const origin = url?.host && !url.host.includes(ANY) ? `${url.protocol}//${url.host}` : null;
  if (origin && url?.href.replace(/\/$/, "") === origin) return origin;
  throw badSetting(
    `The origin ${quote(text.replace(/\/\/.*@/, "//…@"))} is not just a scheme, a host and a port`,
    'Write it as https://app.example.com, once for each origin, or "*" for all.',
  );
}

/** It never allows a browser's own credentials, such as cookies: a page must send its key or JWT itself. */
export class Cors {
  readonly #origins: ReadonlySet<string>;

  constructor(origins: readonly string[]) {
    this.#origins = new Set(origins.map(corsOrigin));
  }

  #allowed({ origin }: IncomingHttpHeaders): string | null {
    if (this.#origins.has(ANY)) return ANY;
    return origin !== undefined && this.#origins.has(origin) ? origin : null;
  }

  /** What every answer to a request with these headers carries. */
  headersFor(request: IncomingHttpHeaders): Record<string, string> {
    if (this.#origins.size === 0) return {};
    const origin = this.#allowed(request);
    if (origin === null) return { vary: "Origin" };
    return { vary: "Origin", "access-control-allow-origin": origin, "access-control-expose-headers": ANY };
  }

  /** The answer's headers, if this is the preflight of an allowed origin. The request itself is judged when it comes. */
  preflight(method: string, request: IncomingHttpHeaders): Record<string, string> | null {
    const wanted = method === "OPTIONS" && request.origin && request["access-control-request-method"];
    if (!wanted || this.#allowed(request) === null) return null;
    return {
      ...this.headersFor(request),
      "access-control-allow-methods": wanted,
      // A wildcard would not cover Authorization.
      "access-control-allow-headers": request["access-control-request-headers"] ?? "",
      "access-control-max-age": `${PREFLIGHT_SECONDS}`,
    };
  }
}
