// WebSockets. The upgrade is judged as any other request is; after it, bytes pass unread.
import {
  type IncomingHttpHeaders,
  IncomingMessage,
  type RequestListener,
  type Server,
  ServerResponse,
} from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { subprotocolsOf } from "../sdk/verifier/credentials/headers.ts";

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"] ?? 0) > 0;
}

export function namesWebSocket({ upgrade }: IncomingHttpHeaders): boolean {
  return upgrade?.toLowerCase() === "websocket";
}

/**
 * Once a server listens for upgrades, Node lets go of every request whose `upgrade` is true, with its body unread.
 * Here it is true for a WebSocket alone, so that an offer of anything else is ignored, as RFC 9110, 7.8 allows.
 */
export class GatewayRequest extends IncomingMessage {
  declare offersUpgrade: boolean | null;

  get upgrade(): boolean {
    if (!this.offersUpgrade) return false;
    return this.method === "CONNECT" || (this.method === "GET" && namesWebSocket(this.headers) && !hasBody(this));
  }

  set upgrade(offered: boolean | null) {
    this.offersUpgrade = offered;
  }
}

export function opensWebSocket(req: IncomingMessage): boolean {
  return req instanceof GatewayRequest && req.upgrade;
}

/** Hands each WebSocket's request to `listener` with an answer of the usual kind. Gives the connections that are open. */
export function acceptUpgrades(server: Server, listener: RequestListener): ReadonlySet<Duplex> {
  const open = new Set<Duplex>();
  server.on("upgrade", (req, _socket, head) => {
    const { socket } = req;
    const res = new ServerResponse(req);
    socket.on("error", () => socket.destroy());
    try {
      res.assignSocket(socket);
    } catch {
      // It was pipelined behind a request that is still being answered.
      return void socket.destroy();
    }
    open.add(socket);
    socket.on("close", () => open.delete(socket)).on("drain", () => res.emit("drain"));
    socket.unshift(head);
    res.shouldKeepAlive = false;
    res.on("finish", () => res.statusCode === 101 || socket.resume().destroySoon());
    listener(req, res);
  });
  return open;
}

export interface Subprotocols {
  /** The caller's offers without its JWT, for the API. */
  offered: string;
  /** The JWT, if it was the only offer. A browser needs one back, and the API can name none. */
  echo: string | null;
}

/** Null unless a JWT is among the subprotocols that the caller offers. */
export function withoutJwt(headers: IncomingHttpHeaders): Subprotocols | null {
  if (headers.upgrade === undefined) return null;
  const { jwt, others } = subprotocolsOf(headers);
  return jwt === null ? null : { offered: others.join(", "), echo: others.length === 0 ? jwt : null };
}

/** Joins the two connections until one of them closes, or both are silent for `idleMs`. */
export function tunnel(caller: Socket, api: Duplex, idleMs: number): void {
  caller.setTimeout(idleMs, () => caller.destroy());
  caller.on("close", () => api.destroy());
  // What the API has said last, such as its reason for closing, is still delivered.
  api.on("error", () => caller.destroy()).on("close", () => caller.unpipe().resume().destroySoon());
  caller.pipe(api).pipe(caller);
  if (caller.destroyed) api.destroy();
}
