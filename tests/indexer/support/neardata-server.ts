// A neardata server over a list of messages, whose answers a test can spoil.
import { EventEmitter, once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { Message } from "./blocks.ts";

export interface Asked {
  url: URL;
  height: number | null;
  at: number;
}

/** Returns true when it has dealt with the request. */
export type Fault = (asked: Asked, response: ServerResponse) => unknown;

export async function serveNeardata(messages: Message[]) {
  const grown = new EventEmitter().setMaxListeners(0);
  const heightAt = (index: number) => messages.at(index)?.block.header.height ?? 0;
  const server = createServer(async (request, response) => {
    const url = new URL(request.url ?? "", served.url);
    const digits = /^\/v0\/block\/(\d+)$/.exec(url.pathname)?.[1];
    const asked = { url, height: digits ? Number(digits) : null, at: performance.now() };
    served.requests.push(asked);
    if (await served.fault?.(asked, response)) return;
    const redirect = (height: number) =>
      response.writeHead(302, { location: `/v0/block/${height}${url.search}` }).end();
    const missing = (type: string) => response.writeHead(404).end(JSON.stringify({ error: type, type }));
    const { height } = asked;
    if (url.pathname === "/v0/first_block") return redirect(heightAt(0));
    if (url.pathname === "/v0/last_block/final") return redirect(heightAt(-1));
    if (height === null) return response.writeHead(404).end();
    if (height < heightAt(0)) return missing("BLOCK_HEIGHT_TOO_LOW");
    if (height > heightAt(-1) + 10) return missing("BLOCK_DOES_NOT_EXIST");
    while (height > heightAt(-1)) await once(grown, "block");
    return response.end(JSON.stringify(messages.find(({ block }) => block.header.height === height) ?? null));
  });
  let port = 0;
  const served = {
    url: "",
    requests: [] as Asked[],
    fault: undefined as Fault | undefined,
    /** Call it after adding to `messages`. */
    announce: () => grown.emit("block"),
    /** After `stop`, listens on the same port again. */
    async start() {
      await once(server.listen(port, "127.0.0.1"), "listening");
      port = (server.address() as { port: number }).port;
      served.url = `http://127.0.0.1:${port}`;
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
  await served.start();
  return served;
}
