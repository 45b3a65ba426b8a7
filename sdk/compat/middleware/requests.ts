// The middleware that has nothing to do with tokens: request logs, and a limit by address.
import type { ServerResponse } from "node:http";
import { LRUCache } from "lru-cache";
import { pathOf } from "../../../core/access/readings.ts";
import { type GuardedRequest, type Next, send } from "../../adapters/express.ts";
import { between } from "../../host/settings.ts";
import { subscriberOf } from "../../network/origins.ts";
import { requestIdOf } from "../../verifier/http/answers.ts";
import { logger } from "../logging/logger.ts";

export interface ProgramRequest extends GuardedRequest {
  /** Express's, which follows its `trust proxy`. */
  ip?: string;
  requestId?: string;
  logAction?: string;
  /** Unix milliseconds. */
  startTime?: number;
  apiVersion?: string;
  apiMajorVersion?: number;
}

export type PlainMiddleware = (req: ProgramRequest, res: ServerResponse, next: Next) => void;

const EXEMPT_PATHS = ["/api/health", "/metrics"];
/** Beyond this many, the address that has been quiet for longest is forgotten. */
const MOST_ADDRESSES = 100_000;

const fullPath = (req: ProgramRequest): string => pathOf(req.originalUrl ?? req.url ?? "");

/** Logs each response, without its query, which may hold secrets. */
export const loggingmw: PlainMiddleware = (req, res, next) => {
  req.requestId ??= requestIdOf(req);
  // A refusal repeats this header, and so can be found in the log.
  req.headers["x-request-id"] ??= req.requestId;
  const started = Date.now();
  const ip = req.ip ?? req.socket.remoteAddress;
  res.once("close", () => {
    const { statusCode, writableEnded } = res;
    const level = statusCode >= 500 ? "error" : statusCode >= 400 || !writableEnded ? "warn" : "info";
    logger[level](writableEnded ? "Request completed" : "Request closed without an answer", {
      requestId: req.requestId,
      action: req.logAction,
      method: req.method,
      path: fullPath(req),
      statusCode: writableEnded ? statusCode : undefined,
      duration: Date.now() - (typeof req.startTime === "number" ? req.startTime : started),
      ip,
      roditId: req.caller?.tokenId,
    });
  });
  next();
};

/** At most `max` requests from an address in `windowSeconds`. As in a token, 0 is no limit, or a window without end. */
export function ratelimitmw(max: number | string = 100, windowSeconds: number | string = 900): PlainMiddleware {
  const limit = Math.floor(between("ratelimitmw's limit", max, 0, Number.MAX_SAFE_INTEGER));
  const seconds = between("ratelimitmw's window, in seconds,", windowSeconds, 0, 1e10);
  const counters = new LRUCache<string, { used: number; endsAt: number }>({ max: MOST_ADDRESSES });
  return (req, res, next) => {
    if (limit === 0 || EXEMPT_PATHS.includes(fullPath(req))) return next();
    const now = Date.now();
    const name = subscriberOf(req.ip ?? req.socket.remoteAddress ?? "");
    let counter = counters.get(name);
    if (!counter || (seconds > 0 && now >= counter.endsAt)) {
      counter = { used: 0, endsAt: now + seconds * 1000 };
      counters.set(name, counter);
    }
    const allowed = counter.used < limit;
    if (allowed) counter.used++;
    const reset = seconds > 0 ? `${Math.ceil((counter.endsAt - now) / 1000)}` : null;
    res.setHeader("ratelimit-limit", limit);
    res.setHeader("ratelimit-remaining", limit - counter.used);
    if (reset) res.setHeader("ratelimit-reset", reset);
    if (allowed) return next();
    const message = "Too many requests have come from this address";
    const body = { error: "RateLimitExceeded", message, maxRequests: limit, windowMinutes: seconds / 60 };
    send(res, { status: 429, headers: reset ? { "retry-after": reset } : {}, body });
  };
}
