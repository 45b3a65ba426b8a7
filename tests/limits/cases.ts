// Gives each reader far more than its limit, and prints how it was refused. limits.test.ts runs this with a small heap.
import { once } from "node:events";
import { createServer } from "node:http";
import { SigningKey } from "../../chain/keys.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { readInput } from "../../cli/io/files.ts";
import { readPrices } from "../../core/input/files/prices.ts";
import { readCustomers, readTerms, routesFromOpenApi } from "../../core/input/index.ts";
import { checkField } from "../../core/terms/check.ts";
import { parseExtra } from "../../core/token/extra.ts";
import { openSource } from "../../indexer/sources/open.ts";
import { post } from "../../sdk/client/login.ts";
import { Vault } from "../../sdk/compat/config/vault.ts";
import { loadCredentials } from "../../sdk/host/connection.ts";
import { feedStateSource, QueryClient } from "../../sdk/query/index.ts";

const ENDLESS_FILE = "/dev/zero";
const MB = 2 ** 20;

// Answers without end: with the status in the path's first segment, or as a stream of events.
const chunk = Buffer.alloc(MB, "a");
const server = createServer(({ url = "" }, response) => {
  response.writeHead(Number(/^\/(\d+)/.exec(url)?.[1] ?? 200), { "content-type": "text/event-stream" });
  response.on("drain", () => response.write(chunk)).write(chunk);
});
await once(server.listen(0, "127.0.0.1"), "listening");
const url = `http://127.0.0.1:${server.address().port}`;

function follow(apiUrl: string) {
  const stop = new AbortController();
  return new Promise((_, reject) => feedStateSource({ apiUrl }).follow(() => {}, stop.signal, reject)).finally(() =>
    stop.abort(),
  );
}

async function firstBlock() {
  const source = await openSource(url, { concurrency: 1, timeoutMs: 120_000 });
  const stop = new AbortController();
  return new Promise((_, onRetry) => {
    const blocks = source.read({ from: 1, to: 1, signal: stop.signal, onRetry, onHead() {} });
    blocks[Symbol.asyncIterator]().next().catch(onRetry);
  }).finally(() => stop.abort());
}

const aliases = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}, *a${at}]`);

const CASES = {
  "a file named to a command": () => readInput(ENDLESS_FILE, (bytes) => bytes),
  "a credentials file": () => loadCredentials({ credentials: ENDLESS_FILE }),
  "a block file": () => openSource(ENDLESS_FILE),
  "a long terms file": () => readTerms(Buffer.alloc(2 * MB, "a")),
  "deep JSON": () => readTerms("[".repeat(MB / 2)),
  "deep YAML": () => readTerms(`a: ${"[".repeat(20_000)}`),
  "YAML aliases that multiply": () => readTerms(["a0: &a0 [1]", ...aliases].join("\n")),
  "a price file": () => readPrices(Buffer.alloc(2 * MB, "a")),
  "an OpenAPI document": () => routesFromOpenApi(Buffer.alloc(17 * MB, "a")),
  "a list of customers": () => readCustomers(Buffer.alloc(17 * MB, "a")),
  "a canonical field": () => checkField("allowed_cidr", "10.0.0.0/8,".repeat(MB)),
  "deep extra": () => parseExtra(`{"traits":${"[".repeat(2000)}${"]".repeat(2000)}}`),
  "a private key": () => SigningKey.parse(`ed25519:${"2".repeat(MB)}`),
  "an RPC answer": () => new NearRpc(url, { timeoutMs: 120_000 }).chainId(),
  "a block over HTTP": firstBlock,
  "a query's answer": () => new QueryClient({ apiUrl: url, timeoutMs: 120_000 }).status(),
  "an event of the feed": () => follow(url),
  "the feed's refusal": () => follow(`${url}/500`),
  "a login's answer": () => post(new URL(url), { body: {} }),
  "Vault's answer": () => new Vault({ endpoint: url, roleId: "role", secretId: "secret" }).token(),
};

const refusals = {};
for (const [name, attempt] of Object.entries(CASES)) {
  try {
    await attempt();
    refusals[name] = "taken";
  } catch (error) {
    refusals[name] = `${error.code}: ${error.message} ${error.cause?.message ?? ""}`.slice(0, 300);
  }
}
console.log(JSON.stringify({ refusals, peakMb: process.resourceUsage().maxRSS / 1024 }));
server.close().closeAllConnections();
