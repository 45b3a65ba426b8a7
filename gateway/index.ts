// Guards an API in any language: as a reverse proxy in front of it, or as the service that nginx asks.
import type { IncomingMessage, ServerResponse } from "node:http";
import { pathOf } from "../core/access/readings.ts";
import { forExpress } from "../sdk/adapters/express.ts";
import { type Logger, throttled } from "../sdk/host/log.ts";
import { findEndpoint } from "../sdk/verifier/http/endpoints.ts";
import type { Verifier } from "../sdk/verifier/types.ts";
import { forwardAuth } from "./forward-auth.ts";
import { faultAnswer, Gate, type GateOptions } from "./gate.ts";
import { ReverseProxy } from "./proxy.ts";
import { askForBody, type PublicServer, publicServer } from "./server.ts";

const AUTH_PATH = "/_rodit/auth";
const READY_PATH = "/_rodit/ready";
export const DEFAULT_TIMEOUT_SECONDS = 60;
export const DEFAULT_IDLE_SECONDS = 300;

export interface GatewayOptions extends GateOptions {
  /** The API's origin. Without one, the gateway answers forward-auth questions instead. */
  upstream?: string;
  /** Seconds for the API to begin its answer. Default: 60. */
  timeout?: number;
  /** Seconds for which an answer may pause, or its caller leave it unread. Default: 300. */
  idleTimeout?: number;
  /** Default: `console`. */
  logger?: Logger;
}

/** Closing the gateway leaves the verifier open. */
export function createGateway(verifier: Verifier, options: GatewayOptions = {}): PublicServer {
  const { upstream, metrics, logger = console } = options;
  const timeoutMs = (options.timeout ?? DEFAULT_TIMEOUT_SECONDS) * 1000;
  const idleTimeoutMs = (options.idleTimeout ?? DEFAULT_IDLE_SECONDS) * 1000;
  const gate = new Gate(verifier, options);
  const proxy = upstream === undefined ? null : new ReverseProxy(gate, { upstream, timeoutMs, idleTimeoutMs, logger });
  const { routes } = forExpress(verifier);
  const logFault = throttled(logger, "A request has failed");

  async function route(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { method = "", url = "" } = req;
    const path = pathOf(url);
    const preflight = gate.cors.preflight(method, req.headers);
    if (preflight) return void res.writeHead(204, preflight).end();
    if (findEndpoint(verifier, method, path)) {
      for (const [name, value] of Object.entries(gate.cors.headersFor(req.headers))) res.setHeader(name, value);
      askForBody(res);
      return routes(req, res, (error) => fail(error, res));
    }
    if (path === READY_PATH) {
      const { ready } = verifier.status();
      return gate.send(res, { status: ready ? 200 : 503, headers: { "cache-control": "no-store" }, body: { ready } });
    }
    if (proxy) return proxy.handle(req, res);
    if (path === AUTH_PATH) return forwardAuth(gate, req, res);
    gate.send(res, faultAnswer(req, "NOT_FOUND", `This gateway has no upstream. A proxy asks it at ${AUTH_PATH}`));
  }

  function fail(error: unknown, res: ServerResponse): void {
    logFault(error);
    if (res.headersSent) return void res.destroy();
    for (const name of res.getHeaderNames()) res.removeHeader(name);
    gate.send(res, faultAnswer(res.req, "INTERNAL_ERROR", "The gateway has failed"));
  }

  const { server, close } = publicServer((req, res) => {
    metrics?.measure(res);
    route(req, res).catch((error) => fail(error, res));
  });

  return { server, close: () => close().then(() => proxy?.close()) };
}
