// Decisions and the session routes as HTTP, for any framework.

import { randomBytes } from "node:crypto";
import { isObject } from "../../../core/shape.ts";
import { errorEnvelope } from "../../../core/wire/envelope.ts";
import { PATHS } from "../../../core/wire/login.ts";
import type { RateStatus, Refusal } from "../../../core/wire/refusals.ts";
import { newId } from "../../host/ids.ts";
import type { Origin } from "../../network/origins.ts";
import { bearerIn, missingJwt } from "../credentials/jwt.ts";
import type { Answer, Grant, Issued, RequestFacts, Verifier } from "../types.ts";

/** The most that a session route reads of a body. */
export const MAX_BODY_BYTES = 16_384;
/** A prepaid quota never resets, but a caller that obeys `Retry-After` should ask rarely until it is topped up. */
const PREPAID_RETRY_SECONDS = 3600;
const OUTAGE_RETRY_SECONDS = 5;

export interface HeaderSink {
  setHeader(name: string, value: string): unknown;
}

function setRateHeaders(sink: HeaderSink, { limit, remaining, windowSeconds, resetSeconds }: RateStatus): void {
  sink.setHeader("ratelimit-limit", `${limit}`);
  sink.setHeader("ratelimit-remaining", `${remaining}`);
  if (resetSeconds === null) return;
  sink.setHeader("ratelimit-reset", `${resetSeconds}`);
  sink.setHeader("ratelimit-policy", `${limit};w=${windowSeconds}`);
}

/** The names of all that `setGrantHeaders` sets about the rate. */
export const RATE_HEADERS = ["ratelimit-limit", "ratelimit-remaining", "ratelimit-reset", "ratelimit-policy"] as const;

export function setGrantHeaders(sink: HeaderSink, { rate, newToken }: Grant): void {
  if (rate) setRateHeaders(sink, rate);
  if (!newToken) return;
  sink.setHeader("new-token", newToken);
  // A shared cache would hand the JWT to the next caller.
  sink.setHeader("cache-control", "no-store");
}

/** The caller's own `X-Request-ID` if that is plain enough to repeat, or else a new ULID. */
export function requestIdOf({ headers }: Pick<RequestFacts, "headers">): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && /^[\w.:-]{1,128}$/.test(given) ? given : newId();
}

export function refusalAnswer(refused: Refusal, request: Pick<RequestFacts, "headers">): Answer {
  const { status, code, rate } = refused;
  const headers: Answer["headers"] = { "cache-control": "no-store" };
  if (status === 401)
    headers["www-authenticate"] = code === "MISSING_TOKEN" ? "Bearer" : 'Bearer error="invalid_token"';
  if (status === 503) headers["retry-after"] = `${OUTAGE_RETRY_SECONDS}`;
  if (rate) {
    headers["retry-after"] = `${rate.resetSeconds ?? PREPAID_RETRY_SECONDS}`;
    setRateHeaders({ setHeader: (name, value) => Object.assign(headers, { [name]: value }) }, rate);
  }
  return { status, headers, body: errorEnvelope(refused, requestIdOf(request)) };
}

function success(request: Origin, body: Answer["body"], headers?: Answer["headers"]): Answer {
  return {
    status: 200,
    headers: { "cache-control": "no-store", ...headers },
    body: { ...body, requestId: requestIdOf(request) },
  };
}

function issuedAnswer(result: Issued | Refusal, request: Origin, message: string): Answer {
  if (!result.ok) return refusalAnswer(result, request);
  const { jwt, caller, accountOnly } = result;
  const body = { message, token: jwt, jwt_token: jwt, roditid: caller.tokenId, account_only: accountOnly };
  return success(request, body, { "new-token": jwt, authorization: `Bearer ${jwt}` });
}

/** `body` is the parsed JSON, or undefined where there is none. */
export type Endpoint = (verifier: Verifier, request: Origin, body: unknown) => Promise<Answer>;

export const ENDPOINTS = {
  login: async (verifier, request, body) =>
    issuedAnswer(await verifier.login(body, request), request, "Login successful"),

  async refresh(verifier, request) {
    const jwt = bearerIn(request.headers.authorization);
    return issuedAnswer(jwt === null ? missingJwt() : await verifier.refresh(jwt), request, "Token refreshed");
  },

  async logout(verifier, request, body) {
    const jwt = bearerIn(request.headers.authorization);
    const reason = isObject(body) && typeof body.reason === "string" ? body.reason : "";
    const plainReason = reason.slice(0, 128).replace(/\p{C}/gu, " ") || undefined;
    const result = jwt === null ? missingJwt() : await verifier.logout(jwt, plainReason);
    if (!result.ok) return refusalAnswer(result, request);
    const { closed, terminationToken } = result;
    const answer = {
      message: "Logout successful",
      sessionClosed: closed,
      sessionStatus: "closed_complete",
      jwt_tokenInvalidated: true,
      terminationToken,
    };
    return success(request, answer, { "new-token": terminationToken });
  },

  async timestamp(_verifier, request) {
    const timestamp = Math.floor(Date.now() / 1000);
    const timestamp_iso = new Date(timestamp * 1000).toISOString();
    return success(request, { timestamp, timestamp_iso, nonce: randomBytes(16).toString("base64url") });
  },

  jwks: async (verifier) => ({ status: 200, headers: { "cache-control": "max-age=60" }, body: { ...verifier.jwks() } }),
} satisfies Record<string, Endpoint>;

/** The routes that every adapter can serve for a verifier. */
export const SESSION_ROUTES: readonly { method: "GET" | "POST"; path: string; endpoint: Endpoint }[] = [
  { method: "POST", path: PATHS.login, endpoint: ENDPOINTS.login },
  { method: "GET", path: PATHS.timestamp, endpoint: ENDPOINTS.timestamp },
  { method: "POST", path: PATHS.logout, endpoint: ENDPOINTS.logout },
  { method: "POST", path: PATHS.sessionsLogout, endpoint: ENDPOINTS.logout },
  { method: "POST", path: PATHS.refresh, endpoint: ENDPOINTS.refresh },
  { method: "GET", path: PATHS.jwks, endpoint: ENDPOINTS.jwks },
];

const BY_PATH = new Map(SESSION_ROUTES.map((route) => [route.path, route]));

export function findEndpoint(method: string, path: string): Endpoint | undefined {
  const route = BY_PATH.get(path);
  return route?.method === method ? route.endpoint : undefined;
}
