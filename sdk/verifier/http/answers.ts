// Decisions as HTTP, for any framework.

import { errorEnvelope } from "../../../core/wire/envelope.ts";
import type { Refusal } from "../../../core/wire/refusals.ts";
import { newId } from "../../host/ids.ts";
import type { Answer, Grant, RequestFacts } from "../types.ts";
import { type HeaderSink, setRateHeaders } from "./rate-headers.ts";

/** Waiting does not help then, but a caller that obeys `Retry-After` should ask rarely until the token is topped up. */
const EXHAUSTED_RETRY_SECONDS = 3600;
const OUTAGE_RETRY_SECONDS = 5;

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
  const { status, code, details, rate } = refused;
  const headers: Answer["headers"] = { "cache-control": "no-store" };
  if (status === 401) headers["www-authenticate"] = challengeOf(refused);
  if (status === 503) headers["retry-after"] = `${OUTAGE_RETRY_SECONDS}`;
  if (rate) {
    const wait = code === "QUOTA_EXHAUSTED" ? null : (details?.retryAfterSeconds ?? rate.resetSeconds);
    headers["retry-after"] = `${wait ?? EXHAUSTED_RETRY_SECONDS}`;
    setRateHeaders({ setHeader: (name, value) => Object.assign(headers, { [name]: value }) }, rate);
  }
  return { status, headers, body: errorEnvelope(refused, requestIdOf(request)) };
}
