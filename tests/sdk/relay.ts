// A TCP relay in front of a test's own Redis or Postgres, which can fail as a network does.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { ExecutionContext } from "ava";

export async function relay(t: ExecutionContext, url: string) {
  const target = new URL(url);
  const sockets = new Set<Socket>();
  let up = true;
  let writes = 0;
  let cutAtAnswer = false;
  const server = createServer((near) => {
    const far = connect(Number(target.port), target.hostname);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from.setNoDelay());
      from.on("data", (data) => (cutAtAnswer && from === far ? cut() : to.write(data))).on("error", () => {});
      from.on("close", () => {
        sockets.delete(from);
        to.destroy();
      });
    }
    near.on("data", () => writes++);
    if (!up) near.destroy();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const cut = () => {
    up = false;
    cutAtAnswer = false;
    for (const socket of sockets) socket.destroy();
  };
  t.teardown(() => {
    cut();
    server.close();
  });
  const through = new URL(url);
  through.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: through.href,
    /** How many times a client has written. */
    writes: () => writes,
    /** Drops every connection, and refuses new ones. */
    cut,
    /** The same once the server has acted on what comes next, so that only its answer is lost. */
    cutAtAnswer() {
      cutAtAnswer = true;
    },
    isUp: () => up,
    /** Holds back all traffic of the present connections. */
    stall: () => sockets.forEach((socket) => void socket.pause()),
    mend() {
      up = true;
      cutAtAnswer = false;
      for (const socket of sockets) socket.resume();
    },
  };
}
