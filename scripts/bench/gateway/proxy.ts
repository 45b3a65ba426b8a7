// One kind of reverse proxy before the API at the given origin.
import { Agent, createServer, request, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { Pool } from "undici";
import { createGateway } from "../../../gateway/index.ts";
import { createMetrics } from "../../../gateway/metrics.ts";
import type { Ready } from "../verifier/kinds.ts";
import { CALLERS, logIn, planOf, startProvider } from "../verifier/provider.ts";

const [kind, upstream] = process.argv.slice(2) as [string, string];

/** It checks nothing, keeps its connections, and hands on raw headers, which is Node's fastest way. */
function plainProxy(): Server {
  const { hostname, port } = new URL(upstream);
  const agent = new Agent({ keepAlive: true });
  return createServer((req, res) => {
    const options = { hostname, port, agent, method: req.method, path: req.url, headers: req.rawHeaders };
    const outgoing = request(options, (answer) =>
      answer.pipe(res.writeHead(answer.statusCode ?? 502, answer.rawHeaders)),
    );
    req.pipe(outgoing.on("error", () => res.destroy()));
  });
}

/** It checks nothing either, and shows what the gateway's own library allows at best. */
function dispatchProxy(): Server {
  const pool = new Pool(upstream);
  return createServer(({ method = "", url: path = "", rawHeaders: headers }, res) => {
    pool.dispatch(
      { method, path, headers },
      {
        onRequestStart: () => {},
        onResponseStart: (_controller, status, parsed) => res.writeHead(status, parsed),
        onResponseData: (_controller, chunk) => res.write(chunk),
        onResponseEnd: () => res.end(),
        onResponseError: () => res.destroy(),
      },
    );
  });
}

async function gateway(): Promise<[Server, string[]]> {
  const { verifier, customers } = await startProvider();
  const jwts = await Promise.all(customers(CALLERS, planOf(2)).map((token) => logIn(verifier, token)));
  const metrics = kind === "gateway with metrics" ? createMetrics(verifier) : undefined;
  return [createGateway(verifier, { upstream, metrics }).server, jwts];
}

const unguarded = kind === "undici" ? dispatchProxy : plainProxy;
const [server, jwts] = kind.startsWith("gateway") ? await gateway() : [unguarded(), []];
server.listen(0, "127.0.0.1", () => {
  process.send?.({ port: (server.address() as AddressInfo).port, jwts } satisfies Ready);
});
process.on("disconnect", () => process.exit());
