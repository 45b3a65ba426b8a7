// One request that has passed, on its way to the API and back. If either side breaks off, so does the other: a cut
// body must not look whole.
import type { IncomingHttpHeaders, ServerResponse } from "node:http";
import { type Duplex, PassThrough, type Readable } from "node:stream";
import type { Dispatcher } from "undici";
import type { Refusal } from "../core/wire/refusals.ts";
import { refusalAnswer } from "../sdk/verifier/http/answers.ts";
import { whenInvalid } from "../sdk/verifier/stages/commit.ts";
import type { Grant, RequestFacts } from "../sdk/verifier/types.ts";
import { OverrideInBody, overrideWatch } from "./body-override.ts";
import { announcesCharge, chargeFrom } from "./charges.ts";
import { faultAnswer, type Gate } from "./gate.ts";
import {
  answerHeaders,
  type Forwarded,
  forwardedOf,
  type RawHeaders,
  relocated,
  requestHeaders,
  valueIn,
} from "./headers.ts";
import { hasBody, namesWebSocket, opensWebSocket, tunnel, withoutJwt } from "./websocket.ts";

type Controller = Dispatcher.DispatchController;

const SUBPROTOCOLS = "sec-websocket-protocol";
const WITHOUT_BODY = new Set([204, 304]);
const TIMEOUTS = new Set(["UND_ERR_CONNECT_TIMEOUT", "UND_ERR_HEADERS_TIMEOUT"]);

/** What all exchanges of one proxy share. */
export interface Upstream {
  gate: Gate;
  url: URL;
  pool: Dispatcher;
  idleTimeoutMs: number;
  logFault(error: unknown): void;
  logBadCharge(error: unknown): void;
}

export class Exchange implements Dispatcher.DispatchHandler {
  readonly #upstream: Upstream;
  readonly #facts: RequestFacts;
  /** Null on a public route. */
  readonly #grant: Grant | null;
  readonly #res: ServerResponse;
  readonly #forwarded: Forwarded;
  /** Null until there is a connection to the API, which until then cannot have seen the request. */
  #controller: Controller | null = null;
  /** Of the answer's body, in bytes. NaN where the API has not said. */
  #length = Number.NaN;
  #received = 0;
  #chargeIsToCome = false;
  #timedOut = false;
  /** Limits the wait for a charge, once the caller has left. */
  #deadline: NodeJS.Timeout | undefined;

  constructor(upstream: Upstream, facts: RequestFacts, grant: Grant | null, res: ServerResponse) {
    const { gate } = upstream;
    this.#upstream = upstream;
    this.#facts = facts;
    this.#grant = grant;
    this.#res = res;
    this.#forwarded = forwardedOf(res.req.headers, gate.verifier.addressOf(facts), gate.comesFromProxy(res.req));
  }

  /** It builds no URL: the target that the verifier judged is the one that goes on the wire. */
  start(): void {
    const res = this.#res;
    const { method, target: path } = this.#facts;
    const headers = this.#requestHeaders();
    const body = hasBody(res.req) ? this.#body(valueIn(headers, "content-type") ?? "") : null;
    const upgrade = opensWebSocket(res.req) ? "websocket" : null;
    res.on("close", () => this.#end());
    if (this.#grant) whenInvalid(this.#grant, () => res.destroy());
    this.#upstream.pool.dispatch({ method, path, headers, body, upgrade }, this);
  }

  #requestHeaders(): RawHeaders {
    const { req } = this.#res;
    const keyHeaders = this.#upstream.gate.keyHeaders(req);
    const subprotocols = withoutJwt(req.headers);
    const withheld = subprotocols ? [...keyHeaders, SUBPROTOCOLS] : keyHeaders;
    const headers = requestHeaders(req, this.#forwarded, this.#grant?.caller, withheld);
    if (subprotocols?.offered) headers.push(SUBPROTOCOLS, subprotocols.offered);
    return headers;
  }

  #answerHeaders({ rawHeaders }: Controller, parsed: IncomingHttpHeaders): RawHeaders {
    const { gate, url } = this.#upstream;
    const own = gate.ownHeaders(this.#res.req, this.#grant);
    return answerHeaders(rawHeaders as Buffer[], parsed, own, (location) => relocated(location, url, this.#forwarded));
  }

  /** The caller's side has ended, whole or not. */
  #end(): void {
    const res = this.#res;
    const { gate, idleTimeoutMs } = this.#upstream;
    if (!res.writableEnded) {
      const abort = (): void => this.#controller?.abort(new Error("The caller has left"));
      // Hanging up just before an answer's end must not make it free.
      if (this.#chargeIsToCome && res.req.complete) this.#deadline = setTimeout(abort, idleTimeoutMs).unref();
      else abort();
    }
    if (!this.#grant) return;
    // An API that has timed out may still do the work, so that is not a failure to refund.
    const status = res.headersSent && !this.#timedOut ? res.statusCode : undefined;
    if (this.#controller) gate.verifier.settle(this.#grant, status);
    else void gate.verifier.refund(this.#grant);
  }

  /** Never the request itself: undici destroys a body that fails, and the caller's connection must carry the answer. */
  #body(type: string): Readable {
    const { req } = this.#res;
    const body = req.method === "POST" ? overrideWatch(type, () => this.#judgeOverride()) : new PassThrough();
    body.on("error", () => {}).on("close", () => req.unpipe().resume());
    return req.pipe(body);
  }

  async #judgeOverride(): Promise<Refusal | null> {
    const { gate } = this.#upstream;
    const refused = gate.judgeEveryMethod(this.#facts, this.#grant);
    // An answer that has begun is paid for, so nothing may refund it.
    if (refused || !this.#grant || this.#res.headersSent) return refused;
    return gate.countEveryMethod(this.#facts, this.#grant);
  }

  onRequestStart(controller: Controller): void {
    if (this.#res.destroyed) controller.abort(new Error("The caller has left"));
    else this.#controller = controller;
  }

  onResponseStart(controller: Controller, status: number, parsed: IncomingHttpHeaders, reason = ""): void {
    if (status < 200) return;
    const res = this.#res;
    chargeFrom(parsed, this.#grant, this.#upstream.logBadCharge);
    this.#chargeIsToCome = this.#grant !== null && announcesCharge(parsed);
    this.#length = WITHOUT_BODY.has(status) ? 0 : Number(parsed["content-length"]);
    res.writeHead(status, /^[ -~]+$/.test(reason) ? reason : undefined, this.#answerHeaders(controller, parsed));
    // A stream's first event may be long in coming. `flushHeaders` would send the headers as UTF-8.
    process.nextTick(() => this.#received > 0 || res.writableEnded || res.write("", "latin1"));
  }

  onRequestUpgrade(controller: Controller, _status: number, parsed: IncomingHttpHeaders, api: Duplex): void {
    const res = this.#res;
    // On any other protocol, such as HTTP/2, the caller could send requests that nothing judges.
    if (typeof parsed.upgrade !== "string" || !namesWebSocket(parsed)) {
      api.destroy();
      const message = "The API behind this gateway has switched to another protocol than WebSocket";
      this.#upstream.gate.send(res, faultAnswer(res.req, "UPGRADE_NOT_SUPPORTED", message), this.#grant);
      return;
    }
    chargeFrom(parsed, this.#grant, this.#upstream.logBadCharge);
    const headers = [...this.#answerHeaders(controller, parsed), "Connection", "Upgrade", "Upgrade", "websocket"];
    const echo = withoutJwt(res.req.headers)?.echo;
    if (echo) headers.push(SUBPROTOCOLS, echo);
    res.writeHead(101, headers).end();
    tunnel(res.req.socket, api, this.#upstream.idleTimeoutMs);
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    const res = this.#res;
    this.#received += chunk.length;
    // Paused at the last piece, undici would take the API's closing of an idle connection for a cut.
    if (res.destroyed || res.write(chunk) || this.#received === this.#length || controller.paused) return;
    controller.pause();
    const deadline = setTimeout(() => res.destroy(), this.#upstream.idleTimeoutMs);
    const stopWaiting = (): void => {
      clearTimeout(deadline);
      res.off("drain", stopWaiting).off("close", stopWaiting);
      if (!controller.aborted) controller.resume();
    };
    res.on("drain", stopWaiting).on("close", stopWaiting);
  }

  onResponseEnd(_controller: Controller, trailers: IncomingHttpHeaders): void {
    clearTimeout(this.#deadline);
    chargeFrom(trailers, this.#grant, this.#upstream.logBadCharge);
    this.#res.end();
  }

  onResponseError(_controller: Controller, error: NodeJS.ErrnoException): void {
    const res = this.#res;
    const { gate, logFault } = this.#upstream;
    clearTimeout(this.#deadline);
    this.#chargeIsToCome = false;
    // A 304 may give the length of the body that it stands for (RFC 9110, 8.6), and undici then misses that body.
    if (this.#received === this.#length) return void res.end();
    this.#timedOut = TIMEOUTS.has(`${error.code}`);
    const isOverride = error instanceof OverrideInBody;
    if (!isOverride && !res.destroyed) logFault(error);
    if (res.headersSent) return void res.destroy();

    const answer = isOverride
      ? refusalAnswer(error.refusal, res.req)
      : this.#timedOut
        ? faultAnswer(res.req, "UPSTREAM_TIMEOUT", "The API behind this gateway did not answer in time")
        : faultAnswer(
            res.req,
            "UPSTREAM_UNAVAILABLE",
            "The API behind this gateway could not be reached, or broke off",
          );
    const grant = this.#grant;
    if (!grant || (this.#controller && !isOverride)) return void (res.destroyed || gate.send(res, answer, grant));
    const send = (): void => gate.send(res, answer, { ...grant, rate: null });
    gate.verifier.refund(grant).then(send, send);
  }
}
