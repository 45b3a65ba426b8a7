// Decisions as HTTP, for any framework.

import { errorEnvelope } from "../../../core/wire/envelope.ts";
import type { RateStatus, Refusal } from "../../../core/wire/refusals.ts";
import { newId } from "../../host/ids.ts";
import type { Answer, Grant, RequestFacts } from "../types.ts";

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

export function setGrantHeaders(
  sink: HeaderSink,
  { rate, newToken }: Pick<Grant, "rate" | "newToken"> & Partial<Grant>,
): void {
  if (rate) setRateHeaders(sink, rate);
  if (!newToken) return;
  sink.setHeader("new-token", newToken);
  // A shared cache would hand the JWT to the next caller.
  sink.setHeader("cache-control", "no-store");
}

/** So that a refusal's body and its event have the same id. */
const madeIds = new WeakMap<object, string>();

/** The caller's own `X-Request-ID` if that is plain enough to repeat, or else a new ULID. */
export function requestIdOf({ headers }: Pick<RequestFacts, "headers">): string {
  const given = headers["x-request-id"];
  if (typeof given === "string" && /^[\w.:-]{1,128}$/.test(given)) return given;
  const id = madeIds.get(headers) ?? newId();
  madeIds.set(headers, id);
  return id;
}

function challengeOf({ code, resourceMetadata }: Refusal): string {
  const parts = code === "MISSING_TOKEN" ? [] : ['error="invalid_token"'];
  if (resourceMetadata) parts.push(`resource_metadata="${resourceMetadata}"`);
  return `Bearer ${parts.join(", ")}`.trimEnd();
}

export function refusalAnswer(refused: Refusal, request: Pick<RequestFacts, "headers">): Answer {
  const { status, rate } = refused;
  const headers: Answer["headers"] = { "cache-control": "no-store" };
  if (status === 401) headers["www-authenticate"] = challengeOf(refused);
  if (status === 503) headers["retry-after"] = `${OUTAGE_RETRY_SECONDS}`;
  if (rate) {
    headers["retry-after"] = `${rate.resetSeconds ?? PREPAID_RETRY_SECONDS}`;
    setRateHeaders({ setHeader: (name, value) => Object.assign(headers, { [name]: value }) }, rate);
  }
  return { status, headers, body: errorEnvelope(refused, requestIdOf(request)) };
}
