// Guards an API in any language: as a reverse proxy in front of it, or as the service that nginx asks.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { pathOf } from "../core/access/readings.ts";
import { forExpress, send } from "../sdk/adapters/express.ts";
import type { Logger } from "../sdk/host/log.ts";
import { throttled } from "../sdk/host/log.ts";
import { findEndpoint } from "../sdk/verifier/http/endpoints.ts";
import type { Verifier } from "../sdk/verifier/types.ts";
import { forwardAuth } from "./forward-auth.ts";
import { ReverseProxy } from "./proxy.ts";
import { factsReader, faultAnswer } from "./requests.ts";

const AUTH_PATH = "/_rodit/auth";
const READY_PATH = "/_rodit/ready";
export const DEFAULT_TIMEOUT_SECONDS = 60;
export const DEFAULT_IDLE_SECONDS = 300;

/** Longer than the 60 s for which nginx and most load balancers keep an idle connection, so that they close it. */
const KEEP_ALIVE_MS = 65_000;
const CLOSING_GRACE_MS = 5000;

export interface GatewayOptions {
  /** The API's origin. Without one, the gateway answers forward-auth questions instead. */
  upstream?: string;
  /** Seconds for the API to begin its answer. Default: 60. */
  timeout?: number;
  /** Seconds for which an answer may pause. Default: 300. */
  idleTimeout?: number;
  /** Whether the API runs `/x/` as `/x`. If not, `/x/` needs a grant below `/x` too. Default: false. */
  ignoresFinalSlash?: boolean;
  /** Default: `console`. */
  logger?: Logger;
}

export interface Gateway {
  /** Not listening yet. */
  server: Server;
  /** Gives requests under way 5 s to end. The verifier stays open. */
  close(): Promise<void>;
}

export function createGateway(verifier: Verifier, options: GatewayOptions = {}): Gateway {
  const { upstream, logger = console } = options;
  const timeoutMs = (options.timeout ?? DEFAULT_TIMEOUT_SECONDS) * 1000;
  const idleTimeoutMs = (options.idleTimeout ?? DEFAULT_IDLE_SECONDS) * 1000;
  const proxy =
    upstream === undefined ? null : new ReverseProxy(verifier, { upstream, timeoutMs, idleTimeoutMs, logger });
  const factsOf = factsReader(options.ignoresFinalSlash ?? false);
  const { routes } = forExpress(verifier);
  const failed = throttled(logger, "A request has failed");

  async function route(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { method = "", url = "" } = req;
    const path = pathOf(url);
    if (findEndpoint(verifier, method, path)) {
      if (req.headers.expect !== undefined && req.httpVersion === "1.1") res.writeContinue();
      return routes(req, res, (error) => fail(error, req, res));
    }
    if (path === READY_PATH) {
      const { ready } = verifier.status();
      return send(res, { status: ready ? 200 : 503, headers: { "cache-control": "no-store" }, body: { ready } });
    }
    if (proxy) return proxy.handle(factsOf(req, method, url), req, res);
    if (path === AUTH_PATH) return forwardAuth(verifier, factsOf, req, res);
    send(res, faultAnswer(req, "NOT_FOUND", `This gateway has no upstream. A proxy asks it at ${AUTH_PATH}`));
  }

  function fail(error: unknown, req: IncomingMessage, res: ServerResponse): void {
    failed(error);
    if (res.headersSent) return void res.destroy();
    for (const name of res.getHeaderNames()) res.removeHeader(name);
    send(res, faultAnswer(req, "INTERNAL_ERROR", "The gateway has failed"));
  }

  const handle = (req: IncomingMessage, res: ServerResponse): void =>
    void route(req, res).catch((error) => fail(error, req, res));
  // With its own listener for `Expect`, a caller who is refused does not send the body first.
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, handle).on("checkContinue", handle);

  async function close(): Promise<void> {
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => server.closeAllConnections(), CLOSING_GRACE_MS);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweep);
    clearTimeout(deadline);
    await proxy?.close();
  }

  return { server, close };
}
