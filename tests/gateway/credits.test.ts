// What a request costs behind the gateway.
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import test, { type ExecutionContext } from "ava";
import { needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { guarded, type Mode, nginx, open, raw, type Setup } from "./support.ts";

/** The API answers with the status and the charge that the query names. */
async function selling(t: ExecutionContext, mode: Mode, setup: Setup = {}) {
  const stack = await guarded(t, mode, {
    api: (req, res) => {
      const query = new URL(`${req.url}`, "http://api").searchParams;
      res.statusCode = Number(query.get("status") ?? 200);
      res.setHeader("X-Rodit-Charge", query.getAll("header")).write("part");
      res.addTrailers(query.getAll("trailer").map((value) => ["X-Rodit-Charge", value] as [string, string]));
      res.end();
    },
    ...setup,
  });
  const costs = { "GET /render": 5, "DELETE /orders": 7 };
  const token = stack.kit.mint({ permissioned_routes: { "/*": "+0" }, max_requests: 100, maxrq_window: 0, costs });
  const headers = { "x-api-key": token.apiKey() };
  const used = async () => (await stack.kit.verifier.quota(token.id))?.[0].used as number;
  async function priceOf(path: string, ...more: string[]) {
    const before = await used();
    const { text } = await raw(stack.url, [
      `GET ${path} HTTP/1.1`,
      "Host: a",
      `X-API-Key: ${headers["x-api-key"]}`,
      ...more,
    ]);
    t.notRegex(text, /x-rodit-charge/i);
    return (await used()) - before;
  }
  return { ...stack, headers, used, priceOf };
}

test("the API charges by header or trailer, and the caller can neither see nor set that", async (t) => {
  const { priceOf, seen, call, headers } = await selling(t, "proxy");
  t.is(await priceOf("/render"), 5);
  t.is(await priceOf("/render?header=10"), 15);
  t.is(await priceOf("/a?trailer=20"), 21);
  t.is(await priceOf("/a?header=2&header=3&trailer=4"), 10);
  t.is(await priceOf("/a", "X-Rodit-Charge: 30", "X_Rodit_Charge: 30"), 1);
  t.false(seen.some(({ rawHeaders }) => /charge/i.test(rawHeaders.join())));
  t.is(await priceOf("/a?header=500"), 501);
  t.is((await call("GET /a", { headers })).status, 429);
});

test("a charge that is no amount is logged, and spoils nothing", async (t) => {
  const warnings: string[] = [];
  const { priceOf } = await selling(t, "proxy", { gateway: { logger: { warn: (line) => warnings.push(line) } } });
  for (const value of ["-5", "0.5", "NaN", "1e3", "0x10", "", "9".repeat(13)])
    t.is(await priceOf(`/a?header=${value}`), 1);
  t.regex(warnings.join(), /X-Rodit-Charge.*"-5" is not a whole number/);
});

test("a 5xx of the API gives the cost back, but not a charge", async (t) => {
  const { priceOf } = await selling(t, "proxy");
  t.is(await priceOf("/render?status=404"), 5);
  t.is(await priceOf("/render?status=500"), 0);
  t.is(await priceOf("/render?status=504"), 0);
  t.is(await priceOf("/render?status=503&header=2"), 2);
  const strict = await selling(t, "proxy", { kit: { refundFailures: false } });
  t.is(await strict.priceOf("/render?status=500"), 5);
});

test("a caller who hangs up still pays an announced charge, for which the wait is limited", async (t) => {
  const streams: ServerResponse[] = [];
  const { url, headers, used, gateway } = await selling(t, "proxy", {
    gateway: { idleTimeout: 3 },
    api: (_req, res) => streams.push(res) && res.writeHead(200, { trailer: "X-Rodit-Charge" }).write("part"),
  });
  async function hangUp() {
    const left = once(gateway.server, "request").then(([, res]) => once(res, "close"));
    const { outgoing, response } = open(url, "GET /story", headers);
    outgoing.end();
    (await response).on("error", () => {}).destroy();
    await left;
    return streams.at(-1) as ServerResponse;
  }
  const story = await hangUp();
  story.addTrailers({ "x-rodit-charge": "40" });
  story.end(Buffer.alloc(1 << 20));
  t.true(await until("it is charged", async () => (await used()) === 41));

  const endless = await hangUp();
  const ticks = setInterval(() => endless.write("more"), 100);
  t.teardown(() => clearInterval(ticks));
  await until("the API's side closes", () => endless.closed);
});

test("a method that the body names costs what the dearest does", async (t) => {
  const { call, headers, used } = await selling(t, "proxy", { api: (req, res) => req.pipe(res) });
  t.is((await call("POST /orders", { headers, body: { _method: "DELETE" } })).status, 200);
  t.is(await used(), 7);
});

test("an override that is sent once the answer has begun cuts it, and refunds nothing", async (t) => {
  const { kit, url } = await guarded(t, "proxy", { api: (_req, res) => res.write("the goods") });
  const token = kit.mint({ permissioned_routes: { "/a": "POST" }, max_requests: 5, maxrq_window: 0 });
  const { outgoing, response } = open(url, "POST /a", await token.headers());
  outgoing.write("a=1");
  const answer = await response;
  outgoing.end("&_method=DELETE");
  await t.throwsAsync(answer.toArray());
  t.like(await kit.verifier.quota(token.id), [{ used: 1 }]);
});

needs(nginx, "nginx")("behind nginx a request costs its route's price, whatever the answer", async (t) => {
  const { priceOf, seen, call, headers } = await selling(t, "nginx");
  t.is(await priceOf("/render?status=500"), 5);
  t.is(await priceOf("/a?header=10&trailer=10", "X-Rodit-Charge: 30"), 1);
  t.is(seen[1].headers["x-rodit-charge"], undefined);
  t.is((await call("GET /a", { headers })).headers.ratelimit, '"default";r=93');
});
