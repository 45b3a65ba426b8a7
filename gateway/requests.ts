// What both modes of the gateway ask of a request, and the answers that are the gateway's own.
import type { IncomingMessage } from "node:http";
import { mayTakeFinalSlash } from "../core/access/readings.ts";
import { requestIdOf } from "../sdk/verifier/http/answers.ts";
import type { Answer, RequestFacts, Verifier } from "../sdk/verifier/types.ts";

const FAULT_STATUS = {
  FORWARD_AUTH_INCOMPLETE: 400,
  PROXY_NOT_TRUSTED: 403,
  NOT_FOUND: 404,
  INTERNAL_ERROR: 500,
  UPGRADE_NOT_SUPPORTED: 501,
  UPSTREAM_UNAVAILABLE: 502,
  UPSTREAM_TIMEOUT: 504,
} as const;

export function faultAnswer(req: IncomingMessage, code: keyof typeof FAULT_STATUS, message: string): Answer {
  const body = { error: { code, message }, requestId: requestIdOf(req), timestamp: new Date().toISOString() };
  return { status: FAULT_STATUS[code], headers: { "cache-control": "no-store" }, body };
}

/** Reads the request that `req` makes or asks about. */
export type FactsReader = (req: IncomingMessage, method: string, target: string) => RequestFacts;

export function factsReader(ignoresFinalSlash: boolean): FactsReader {
  return ({ headers, socket }, method, target) => ({
    method,
    target,
    headers,
    peer: socket.remoteAddress,
    slashIsSegment: !ignoresFinalSlash && mayTakeFinalSlash(target),
  });
}

/** A peer is a trusted proxy exactly when the verifier takes its word for an address. */
export function comesFromProxy(verifier: Verifier, { socket }: IncomingMessage): boolean {
  return verifier.addressOf({ peer: socket.remoteAddress, headers: { "x-forwarded-for": "unknown" } }) === "unknown";
}
