import type { Socket } from "node:net";
import type { FastifyInstance } from "fastify";

/** After `close()`, requests under way have this long to end. */
const GRACE_MS = 5000;

/** Left alone, a closing server waits for connections that fall idle later, and for those that were never used. */
export function closeConnectionsWith(app: FastifyInstance): void {
  const { server } = app;
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  app.addHook("preClose", async () => {
    if (!server.listening) return;
    const sweep = setInterval(() => {
      server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 50).unref();
    const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS).unref();
    server.once("close", () => {
      clearInterval(sweep);
      clearTimeout(deadline);
    });
  });
}
