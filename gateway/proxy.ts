// The reverse proxy. It builds no URL: the target that the verifier judged is the one that goes on the wire.
import type { IncomingMessage, ServerResponse } from "node:http";
import { PassThrough } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type Dispatcher, Pool } from "undici";
import { quote } from "../core/errors.ts";
import { send } from "../sdk/adapters/express.ts";
import type { Logger } from "../sdk/host/log.ts";
import { throttled } from "../sdk/host/log.ts";
import { badSetting } from "../sdk/host/settings.ts";
import { RATE_HEADERS, refusalAnswer, setGrantHeaders } from "../sdk/verifier/http/answers.ts";
import type { Grant, RequestFacts, Verifier } from "../sdk/verifier/types.ts";
import { OverrideInBody, overrideWatch } from "./body-override.ts";
import { endToEnd, upstreamHeaders } from "./headers.ts";
import { OpenRequests } from "./open-requests.ts";
import { comesFromProxy, faultAnswer } from "./requests.ts";

const CONNECT_MS = 10_000;
const TIMEOUTS = new Set(["UND_ERR_CONNECT_TIMEOUT", "UND_ERR_HEADERS_TIMEOUT"]);
/** With these the API cannot have seen the request. */
const NEVER_SENT = new Set([
  "UND_ERR_CONNECT_TIMEOUT",
  "ECONNREFUSED",
  "EHOSTUNREACH",
  "ENETUNREACH",
  "ENOTFOUND",
  "EAI_AGAIN",
]);

export interface ProxySettings {
  upstream: string;
  timeoutMs: number;
  idleTimeoutMs: number;
  logger: Logger;
}

export function upstreamOrigin(upstream: string): string {
  const url = URL.canParse(upstream) ? new URL(upstream) : null;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  throw badSetting(
    `The upstream ${quote(upstream.replace(/\/\/.*@/, "//…@"))} is not just a scheme, a host and a port`,
    "Write it as http://127.0.0.1:8000. Paths pass unchanged, since tokens grant them in full.",
  );
}

function hasBody({ headers }: IncomingMessage): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"] ?? 0) > 0;
}

export class ReverseProxy {
  readonly #verifier: Verifier;
  readonly #pool: Pool;
  readonly #open: OpenRequests;
  readonly #failed: (error: unknown) => void;

  constructor(verifier: Verifier, { upstream, timeoutMs, idleTimeoutMs, logger }: ProxySettings) {
    this.#verifier = verifier;
    this.#pool = new Pool(upstreamOrigin(upstream), {
      connectTimeout: Math.min(CONNECT_MS, timeoutMs),
      headersTimeout: timeoutMs,
      bodyTimeout: idleTimeoutMs,
    });
    this.#open = new OpenRequests(verifier);
    this.#failed = throttled(logger, "The upstream has failed");
  }

  async handle(facts: RequestFacts, req: IncomingMessage, res: ServerResponse): Promise<void> {
    // An offer of HTTP/2, which curl and Java make unasked, is declined by answering in HTTP/1.1.
    if (req.headers.upgrade !== undefined && req.headers.upgrade !== "h2c") {
      const message = "This gateway passes no upgraded connection, since it could not judge what is sent on it";
      return send(res, faultAnswer(req, "UPGRADE_NOT_SUPPORTED", message));
    }
    const decision = await this.#verifier.decide(facts);
    if (!decision.ok) return send(res, refusalAnswer(decision, req));
    if (res.closed) return this.#verifier.refund(decision);
    this.#open.add(res, decision.caller);
    if (req.headers.expect !== undefined && req.httpVersion === "1.1") res.writeContinue();

    let answer: Dispatcher.ResponseData;
    try {
      answer = await this.#ask(facts, decision, req, res);
    } catch (error) {
      return res.destroyed ? undefined : this.#answerFault(error, decision, req, res);
    }
    await this.#relay(answer, decision, res);
  }

  #ask(facts: RequestFacts, grant: Grant, req: IncomingMessage, res: ServerResponse): Promise<Dispatcher.ResponseData> {
    const verifier = this.#verifier;
    const origin = { caller: grant.caller, address: verifier.addressOf(facts), proxied: comesFromProxy(verifier, req) };
    const gone = new AbortController();
    res.once("close", () => res.writableFinished || gone.abort());
    const headers = upstreamHeaders(req.headers, origin);
    const type = `${headers["content-type"] ?? ""}`;
    // undici destroys the body of a failed request, and the caller's connection is still needed for the answer.
    const body = hasBody(req) ? req.pipe(overrideWatch(grant.caller, facts, type) ?? new PassThrough()) : null;
    body?.on("error", () => {}).once("close", () => req.unpipe().resume());
    return this.#pool.request({ method: facts.method, path: facts.target, headers, body, signal: gone.signal });
  }

  /** If either side breaks off, so does the other: a cut body must not look whole. */
  async #relay(answer: Dispatcher.ResponseData, grant: Grant, res: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(endToEnd(answer.headers))) res.setHeader(name, value);
    setGrantHeaders(res, grant);
    res.writeHead(answer.statusCode);
    // A stream's first event may be long in coming.
    if (answer.body.readableLength === 0) res.flushHeaders();
    answer.body.once("error", (error) => res.destroyed || this.#failed(error));
    await pipeline(answer.body, res).catch(() => res.destroy());
  }

  async #answerFault(error: unknown, grant: Grant, req: IncomingMessage, res: ServerResponse): Promise<void> {
    if (error instanceof OverrideInBody) return send(res, refusalAnswer(error.refusal, req));
    this.#failed(error);
    const code = `${(error as NodeJS.ErrnoException).code}`;
    setGrantHeaders(res, grant);
    if (NEVER_SENT.has(code)) {
      await this.#verifier.refund(grant);
      for (const name of RATE_HEADERS) res.removeHeader(name);
    }
    const answer = TIMEOUTS.has(code)
      ? faultAnswer(req, "UPSTREAM_TIMEOUT", "The API behind this gateway did not answer in time")
      : faultAnswer(req, "UPSTREAM_UNAVAILABLE", "The API behind this gateway could not be reached, or broke off");
    send(res, answer);
  }

  close(): Promise<void> {
    this.#open.close();
    return this.#pool.destroy();
  }
}
