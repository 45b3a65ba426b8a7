// Stands between a client and the test Postgres, to offer TLS or to fall silent.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { ExecutionContext } from "ava";
import { certificate } from "../selling/receiver.ts";

const SSL_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
const NO_ENTRY = Buffer.from("E\0\0\0\x1dSFATAL\0C28000\0MTLS only\0\0");

export async function startRelay(t: ExecutionContext, databaseUrl: string, tls: "off" | "on" | "only" = "off") {
  const target = new URL(databaseUrl);
  const sockets = new Set<Socket>();
  const keep = <S extends Socket>(socket: S) => {
    sockets.add(socket);
    return socket.on("error", () => {});
  };
  const state = { silent: false, encrypted: false };
  const pass = (client: Socket, first?: Buffer) => {
    state.encrypted = client instanceof TLSSocket;
    const upstream = keep(connect(Number(target.port || 5432), target.hostname));
    if (first) upstream.write(first);
    client.pipe(upstream).pipe(client);
  };
  const server = createServer({ allowHalfOpen: true }, (client) => {
    keep(client);
    if (state.silent) return;
    client.on("end", () => state.silent || client.end());
    const greet = (first: Buffer) => {
      if (!first.equals(SSL_REQUEST)) return tls === "only" ? client.end(NO_ENTRY) : pass(client, first);
      client.write(tls === "off" ? "N" : "S");
      if (tls === "off") return client.once("data", greet);
      pass(keep(new TLSSocket(client, { isServer: true, ...certificate() })));
    };
    client.once("data", greet);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });

  const url = new URL(databaseUrl);
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  /** The connections that are open stay so, and carry nothing more. */
  const strand = () => {
    for (const socket of sockets) socket.unpipe().pause();
  };
  return { url: url.href, state, strand };
}
