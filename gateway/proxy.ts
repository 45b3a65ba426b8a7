// The reverse proxy: judges a request, and hands one that passes to the API.
import type { IncomingMessage, ServerResponse } from "node:http";
import { type Logger, throttled } from "../sdk/host/log.ts";
import { refusalAnswer } from "../sdk/verifier/http/answers.ts";
import { Exchange, type Upstream } from "./exchange.ts";
import type { Gate } from "./gate.ts";
import { askForBody } from "./server.ts";
import { openPool, upstreamOrigin } from "./upstream.ts";

export interface ProxySettings {
  upstream: string;
  timeoutMs: number;
  idleTimeoutMs: number;
  logger: Logger;
}

export class ReverseProxy {
  readonly #upstream: Upstream;

  constructor(gate: Gate, { upstream, timeoutMs, idleTimeoutMs, logger }: ProxySettings) {
    const url = new URL(upstreamOrigin(upstream));
    const pool = openPool(url.origin, timeoutMs, idleTimeoutMs);
    this.#upstream = {
      gate,
      url,
      pool,
      idleTimeoutMs,
      logFault: throttled(logger, "The upstream has failed"),
      logBadCharge: throttled(logger, "An X-Rodit-Charge of the API was ignored"),
    };
  }

  async handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { gate } = this.#upstream;
    const facts = gate.factsOf(req, req.method ?? "", req.url ?? "");
    const decision = await gate.decide(facts);
    if (decision && !decision.ok) return gate.send(res, refusalAnswer(decision, req));
    if (res.closed) return decision ? gate.verifier.refund(decision) : undefined;
    askForBody(res);
    new Exchange(this.#upstream, facts, decision, res).start();
  }

  close(): Promise<void> {
    return this.#upstream.pool.destroy();
  }
}
