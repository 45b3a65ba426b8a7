// Node's HTTP server, set up to face the public.
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { acceptUpgrades, GatewayRequest } from "./websocket.ts";

const HEADERS_MS = 60_000;
const REQUEST_MS = 300_000;
/** Node's default would let those two deadlines pass by up to 30 s. */
const CHECK_MS = 1000;
/** Longer than the 60 s for which nginx and most load balancers keep an idle connection, so that they close it. */
const KEEP_ALIVE_MS = 65_000;
const LINGER_MS = 30_000;
const CLOSING_GRACE_MS = 5000;

/**
 * Node closes a connection as soon as its last answer is written. If an upload is still arriving, that resets it, and
 * the caller loses the answer. So only our half is closed, and the rest is read away: RFC 9112, 9.6.
 */
function linger(this: Socket): void {
  const deadline = setTimeout(() => this.destroy(), LINGER_MS).unref();
  this.once("close", () => clearTimeout(deadline)).end();
}

export interface PublicServer {
  /** Not listening yet. */
  server: Server;
  /** Gives requests and WebSockets 5 s to end. */
  close(): Promise<void>;
}

export function publicServer(listener: RequestListener): PublicServer {
  // A pipelined request waits for its turn. Until then Node would not tell its answer that the caller has left.
  const handle: RequestListener = (req, res) =>
    res.socket ? listener(req, res) : res.once("socket", () => process.nextTick(listener, req, res));
  const server = createServer(
    {
      IncomingMessage: GatewayRequest,
      headersTimeout: HEADERS_MS,
      requestTimeout: REQUEST_MS,
      connectionsCheckingInterval: CHECK_MS,
      keepAliveTimeout: KEEP_ALIVE_MS,
    },
    handle,
  );
  // Past a count, Node would leave out of `headers`, which are judged, some of `rawHeaders`, which are passed on.
  server.maxHeadersCount = 0;
  server.on("connection", (socket) => {
    socket.destroySoon = linger;
  });
  // With its own listener for `Expect`, a caller who is refused does not send the body first.
  server.on("checkContinue", handle);
  const upgraded = acceptUpgrades(server, listener);

  async function close(): Promise<void> {
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => {
      server.closeAllConnections();
      for (const socket of upgraded) socket.destroy();
    }, CLOSING_GRACE_MS);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweep);
    clearTimeout(deadline);
  }

  return { server, close };
}

/** Tells a caller who has sent `Expect: 100-continue` to go on. */
export function askForBody(res: ServerResponse): void {
  if (res.req.headers.expect !== undefined && res.req.httpVersion === "1.1") res.writeContinue();
}
