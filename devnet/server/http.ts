import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Chain } from "../runtime/chain.ts";
import { parseError } from "./errors.ts";
import { answerNeardata } from "./neardata.ts";
import { type Answer, answerRpc, errorAnswer, status } from "./rpc.ts";

const HOST = "127.0.0.1";
/** As on a NEAR node. */
const MAX_BODY_BYTES = 10 << 20;
const CORS = {
  "access-control-allow-origin": "*",
  "access-control-allow-methods": "GET, POST",
  "access-control-allow-headers": "*, authorization",
  "access-control-max-age": "3600",
};

/** Serves JSON-RPC and blocks on one loopback port. */
export async function serve(chain: Chain, port: number): Promise<{ url: string; close(): Promise<void> }> {
  // Idle connections stay open: closing one races with a client that has just reused it.
  const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    route(chain, request, response)
      .catch(errorAnswer)
      .then((answer) => send(response, answer))
      .catch(() => response.destroy());
  });
  try {
    await once(server.listen(port, HOST), "listening");
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code;
    throw new Error(`The devnet cannot listen on port ${port} (${reason}). Choose another, or 0 for any free one.`, {
      cause,
    });
  }
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}`,
    close: async () => {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

async function route(chain: Chain, request: IncomingMessage, response: ServerResponse): Promise<Answer> {
  const [path = ""] = (request.url ?? "").split("?");
  if (request.method === "OPTIONS") return { status: 200, body: null };
  if (request.method === "POST" && path === "/") return answerRpc(chain, await readBody(request));
  if (request.method === "GET") {
    if (path === "/status") return { status: 200, body: status(chain) };
    const answer = await answerNeardata(chain, path, () => {
      const controller = new AbortController();
      response.once("close", () => controller.abort());
      return controller.signal;
    });
    if (answer) return answer;
  }
  return { status: 404, body: { error: "No such route. POST JSON-RPC to /, or GET /v0/block/{height}." } };
}

async function readBody(request: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  // The excess is read and dropped: a client that is still sending would not see the answer.
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw parseError(`The request body is over ${MAX_BODY_BYTES} bytes`, 413);
  return Buffer.concat(chunks).toString();
}

function send(response: ServerResponse, answer: Answer): void {
  const body = Buffer.from(JSON.stringify(answer.body));
  if (answer.location) response.setHeader("location", answer.location);
  response.writeHead(answer.status, { ...CORS, "content-type": "application/json", "content-length": body.length });
  response.end(body);
}
