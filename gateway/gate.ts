// What both modes of the gateway ask of a request, and the answers that are the gateway's own.
import type { IncomingMessage, ServerResponse } from "node:http";
import { mayTakeFinalSlash } from "../core/access/readings.ts";
import { isObject } from "../core/shape.ts";
import { HTTP_METHODS } from "../core/terms/routes.ts";
import { errorEnvelope } from "../core/wire/envelope.ts";
import { send } from "../sdk/adapters/express.ts";
import type { Awaitable } from "../sdk/stores/types.ts";
import { requestIdOf, setGrantHeaders } from "../sdk/verifier/http/answers.ts";
import { alsoGrants } from "../sdk/verifier/stages/route.ts";
import type { Answer, Decision, Grant, RequestFacts, Verifier } from "../sdk/verifier/types.ts";
import { Cors } from "./cors.ts";
import type { Metrics } from "./metrics.ts";
import { publicRoutes } from "./public-routes.ts";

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
  const body = errorEnvelope({ code, message }, requestIdOf(req));
  return { status: FAULT_STATUS[code], headers: { "cache-control": "no-store" }, body };
}

export interface GateOptions {
  /** Whether the API runs `/x/` as `/x`. If not, `/x/` needs a grant below `/x` too. Default: false. */
  ignoresFinalSlash?: boolean;
  /** Routes that need no token, each as `GET /status`. Default: none. */
  publicRoutes?: readonly string[];
  /** Origins whose pages may call the API, or `*`. Default: none. */
  cors?: readonly string[];
  /** Default: none are kept. */
  metrics?: Metrics;
}

export class Gate {
  readonly verifier: Verifier;
  readonly cors: Cors;
  readonly #isPublic: (request: RequestFacts) => boolean;
  readonly #options: GateOptions;

  constructor(verifier: Verifier, options: GateOptions) {
    this.verifier = verifier;
    this.cors = new Cors(options.cors ?? []);
    this.#isPublic = publicRoutes(verifier, options.publicRoutes ?? []);
    this.#options = options;
  }

  /** Reads the request that `req` makes or asks about. */
  factsOf({ headers, socket }: IncomingMessage, method: string, target: string): RequestFacts {
    const slashIsSegment = !this.#options.ignoresFinalSlash && mayTakeFinalSlash(target);
    return { method, target, headers, peer: socket.remoteAddress, slashIsSegment };
  }

  /** A peer is a trusted proxy exactly when the verifier takes its word for an address. */
  comesFromProxy({ socket }: IncomingMessage): boolean {
    const headers = { "x-forwarded-for": "unknown" };
    return this.verifier.addressOf({ peer: socket.remoteAddress, headers }) === "unknown";
  }

  /** The names of the headers that hold an API key, which must not reach the API. */
  keyHeaders({ headers }: IncomingMessage): readonly string[] {
    return this.verifier.apiKeys?.headersOf(headers) ?? [];
  }

  /** Null for a public route, which passes without a look at its caller. */
  decide(request: RequestFacts): Awaitable<Decision | null> {
    return this.#isPublic(request) ? null : this.verifier.decide(request);
  }

  /** Whether a request that has passed would also pass as any other method. */
  allowsEveryMethod(request: RequestFacts, grant: Grant | null): boolean {
    const asEvery = { ...request, headers: { "x-http-method-override": HTTP_METHODS.join() } };
    return grant ? alsoGrants(grant, asEvery) : this.#isPublic(asEvery);
  }

  /** What the gateway adds to an answer: CORS, and the rate and a new JWT where there is a grant. */
  ownHeaders(req: IncomingMessage, grant: Grant | null): Record<string, string> {
    const headers = this.cors.headersFor(req.headers);
    const setHeader = (name: string, value: string): void => {
      headers[name] = value;
    };
    if (grant) setGrantHeaders({ setHeader }, grant);
    return headers;
  }

  /** Counts an answer of the gateway's own, and gives it with those headers. */
  complete(req: IncomingMessage, answer: Answer, grant: Grant | null = null): Answer {
    const { error } = answer.body;
    if (isObject(error)) this.#options.metrics?.countError(`${error.code}`);
    return { ...answer, headers: { ...this.ownHeaders(req, grant), ...answer.headers } };
  }

  send(res: ServerResponse, answer: Answer, grant: Grant | null = null): void {
    send(res, this.complete(res.req, answer, grant));
  }
}
