// Costs, spends, charges and refunds, as a program and its callers meet them.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import test from "ava";
import express from "express";
import { readTerms } from "../../core/input/index.ts";
import { storyApi } from "../../examples/streaming/app.ts";
import { forExpress } from "../../sdk/index.ts";
import { until } from "../support/until.ts";
import { DAY, priced, usageSink } from "./credits.ts";
import { makeWorld, NOON, oldStore, request, routes, verdict } from "./world.ts";

const COSTS = priced({ "POST /api/render": 5, "/api/status": 0 });
const RENDER = "POST /api/render";

async function customer(t, terms = {}, options = {}, time: number | null = NOON) {
  const sink = usageSink();
  const world = await makeWorld(t, { usage: sink.usage, ...options }, time);
  const client = world.client({ max_requests: "20", permissioned_routes: COSTS, ...terms });
  const jwt = await world.login(client);
  const used = async () => (await world.verifier.quota(client.id))[0]?.used;
  return {
    world,
    verifier: world.verifier,
    client,
    jwt,
    used,
    decide: (line?: string) => world.decide(jwt, line),
    ask: (line?: string) => world.ask(jwt, line),
    /** What the quota has lost, and what usage says. */
    async books() {
      const lost = await used();
      await world.verifier.flushUsage();
      return [lost, sink.credits(client.id)];
    },
  };
}

async function serve(t, app, jwt: string) {
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  t.teardown(() => server.close().closeAllConnections());
  const headers = { authorization: `Bearer ${jwt}` };
  return (path: string, init = {}) => fetch(`http://127.0.0.1:${server.address().port}${path}`, { headers, ...init });
}

test("a request takes its cost in any spelling, and is refused when that does not fit", async (t) => {
  const { ask, decide, books, world } = await customer(t, { max_requests: "19" });
  const credits = [];
  world.verifier.onDecision((event) => credits.push(event.credits));
  for (const line of [RENDER, "POST /api/RENDER", "POST /api/render/", "GET /api/render", "GET /api/status"]) {
    t.is(await ask(line), "granted");
  }
  const refused = await decide(RENDER);
  t.like(refused, { code: "QUOTA_EXHAUSTED", details: { term: "max_requests", cost: 5 }, rate: { remaining: 3 } });
  t.regex(refused.message, /19 credits in all. This takes 5, and 3 are left. Waiting does not help/);
  t.deepEqual(credits, [5, 5, 5, 1, 0, 0]);
  t.deepEqual(await books(), [16, 16]);
});

test("spend is all or nothing; a charge overdraws, and stops even free requests until a top-up", async (t) => {
  const { ask, decide, books, world, client } = await customer(t);
  const grant = await decide("GET /api/status");
  t.deepEqual([await grant.spend(21), grant.refusal.code], [false, "QUOTA_EXHAUSTED"]);
  t.deepEqual([await grant.spend(20), grant.refusal], [true, null]);
  t.is(await ask("GET /api/status"), "granted");
  t.deepEqual(await books(), [20, 20]);
  world.verifier.settle(grant, 200);
  await grant.charge(7);
  t.is(await ask("GET /api/status"), "429 QUOTA_EXHAUSTED");
  world.source.amend(client.id, { max_requests: "30" });
  t.deepEqual([await grant.spend(4), await grant.spend(3)], [false, true], "an open grant follows the top-up");
  t.deepEqual(await books(), [30, 30]);
});

test("an amount that is no whole number is the program's error, and counts nothing", async (t) => {
  const { decide, books } = await customer(t);
  const grant = await decide();
  for (const amount of [-5, 0.5, Number.NaN, Number.POSITIVE_INFINITY, 1e12 + 1, "3", undefined, 2n]) {
    for (const method of ["spend", "charge"]) t.throws(() => grant[method](amount), { code: "INVALID_ARGUMENT" });
  }
  t.deepEqual(await books(), [1, 1]);
});

test("a 429 names the limit that holds longest, and says how long", async (t) => {
  const permissioned_routes = priced({ "/api/huge": 21 }, ["GET /api/search", 1, 1]);
  const { decide, ask, world } = await customer(t, { maxrq_window: "60", permissioned_routes });
  const grant = await decide("GET /api/search");
  t.like(await decide("GET /api/search"), {
    code: "RATE_LIMIT_EXCEEDED",
    details: { term: "rate_limits", route: "GET /api/search", retryAfterSeconds: 1 },
  });
  const never = await decide("GET /api/huge");
  t.deepEqual([never.code, never.details.retryAfterSeconds], ["QUOTA_EXHAUSTED", undefined]);

  await grant.charge(59);
  t.like(await decide("GET /api/search"), { details: { term: "max_requests", retryAfterSeconds: 180 } });
  world.advance(179);
  t.is(await ask(), "429 RATE_LIMIT_EXCEEDED");
  world.advance(1);
  t.is(await ask(), "granted");
});

for (const [what, terms, options, status, kept] of [
  ["a 5xx gives a prepaid quota back all but the charge", {}, {}, 503, 2],
  ["and so it does to a daily one", { maxrq_window: `${DAY}` }, {}, 500, 2],
  ["but not to a shorter limit", { maxrq_window: `${DAY - 1}` }, {}, 500, 14],
  ["nor with refundFailures off", {}, { refundFailures: false }, 500, 14],
  ["nor with RODIT_REFUND_FAILURES=off", {}, { env: { RODIT_REFUND_FAILURES: "off" } }, 500, 14],
  ["a 4xx gives nothing back", {}, {}, 499, 14],
  ["nor does a request that ends without an answer", {}, {}, undefined, 14],
]) {
  test(what, async (t) => {
    const { decide, books, verifier } = await customer(t, terms, options);
    const grant = await decide(RENDER);
    for (const credits of [3, 4]) await grant.spend(credits);
    await grant.charge(2);
    t.deepEqual(await books(), [14, 14]);
    for (const again of [status, 500]) verifier.settle(grant, again);
    t.deepEqual(await books(), [kept, kept]);
    await Promise.all([verifier.refund(grant), verifier.refund(grant)]);
    t.deepEqual(await books(), [2, 2], "an unserved request keeps only its charge");
  });
}

test("a failed request still counts against rate limits, and an unserved one does not", async (t) => {
  const { decide, ask, verifier } = await customer(t, { permissioned_routes: priced({}, ["/*", 2, 60]) });
  await verifier.refund(await decide());
  for (const _ of [1, 2]) verifier.settle(await decide(), 500);
  t.is(await ask(), "429 RATE_LIMIT_EXCEEDED");
});

test("a customer's cheap costs do not lift its server's ceiling", async (t) => {
  const { ask, world } = await customer(t);
  world.source.amend(world.server.id, { max_requests: "2" });
  const asked = [await ask("GET /api/status"), await ask("GET /api/status"), await ask("GET /api/status")];
  t.deepEqual(asked, ["granted", "granted", "429 QUOTA_EXHAUSTED"]);
});

test("every customer's quota is reported, also beside a ceiling of the longest window", async (t) => {
  const sink = usageSink();
  const world = await makeWorld(t, { usage: { ...sink.usage, intervalSeconds: 10 } }, NOON);
  world.source.amend(world.server.id, { max_requests: "100", maxrq_window: "9".repeat(12) });
  // With their ceilings, they have more counters than a batch takes.
  const ids = Array.from({ length: 1001 }, () => world.client({ max_requests: "20", permissioned_routes: COSTS }).id);
  for (const id of ids) await world.decide((await world.verifier.issue(id)).jwt, RENDER);
  await world.verifier.flushUsage();
  t.deepEqual(new Set(ids.flatMap((id) => [sink.credits(id), sink.used(id)])), new Set([5]));
});

test("a path that is rewritten between the two halves pays the higher cost, once", async (t) => {
  const { verifier, jwt, books } = await customer(t);
  const grant = await verifier.decide(request(jwt, "POST /api/old"), "authenticate");
  for (const _ of [1, 2]) t.is(verdict(await verifier.authorize(grant, request(jwt, RENDER))), "granted");
  t.deepEqual(await books(), [5, 5]);
  t.is(verdict(await verifier.authorize(grant, request(jwt, "GET /elsewhere"))), "403 PERMISSION_DENIED");
  t.deepEqual(await books(), [0, 0]);

  const ungranted = await verifier.decide(request(jwt, "GET /elsewhere"), "authenticate");
  await ungranted.spend(3);
  await verifier.authorize(ungranted, request(jwt, "GET /elsewhere"));
  t.deepEqual(await books(), [0, 0]);
});

test("a program's own store without `count` serves plain tokens, and says why not those with costs", async (t) => {
  const inner = oldStore(() => NOON);
  const store = { kind: "own", remembersFrom: 0, sessions: inner.sessions };
  for (const method of ["useProof", "take", "giveBack", "peek", "close"]) store[method] = inner[method].bind(inner);
  const { decide, world } = await customer(t, {}, { store });
  const refused = await decide();
  t.is(verdict(refused), "503 SERVER_CONFIG_ERROR");
  t.regex(refused.message, /has costs.*no `count` method/);

  const plain = world.client({ max_requests: "1" });
  const jwt = await world.login(plain);
  const grant = await world.decide(jwt);
  t.throws(() => grant.charge(1), { code: "NOT_SUPPORTED" });
  world.verifier.settle(grant, 500);
  t.deepEqual([await world.ask(jwt), await world.ask(jwt)], ["granted", "429 QUOTA_EXHAUSTED"]);
});

test("a prepaid quota in memory is warned of once, by its token, in the log and in status()", async (t) => {
  const { ask, world, client, verifier } = await customer(t, {}, { store: "memory" }, null);
  t.deepEqual(verifier.status().warnings, []);
  await ask();
  await world.ask(await world.login(world.client({ max_requests: "5" })));
  t.is(world.warnings.length, 1);
  t.regex(world.warnings[0], new RegExp(`prepaid quota of the token ${client.id}.*RODIT_STORE_URL`));
  t.deepEqual(verifier.status().warnings, world.warnings);
});

test("answers carry RateLimit, and name their policies once the token has rate_limits", async (t) => {
  const { verifier, jwt, world, client, used } = await customer(t, { maxrq_window: "60" });
  const app = express().use(forExpress(verifier).guard, async (req, res) => {
    if (req.query.charge) await req.grant.charge(Number(req.query.charge));
    res.sendStatus(Number(req.query.status ?? 200));
  });
  const call = await serve(t, app, jwt);
  const fields = async (path: string) => {
    const { headers } = await call(path);
    return ["ratelimit", "ratelimit-policy", "ratelimit-remaining", "retry-after"].map((name) => headers.get(name));
  };
  t.deepEqual(await fields("/api/echo"), ['"default";r=19;t=60', "20;w=60", "19", null]);
  await call("/api/echo?charge=40");
  t.deepEqual(await fields("/api/echo"), ['"default";r=0;t=60', "20;w=60", "0", "120"]);

  const permissioned_routes = priced({}, ["/*", 1, 1], ["/*", 30, 60]);
  world.source.amend(client.id, { max_requests: "100", maxrq_window: "0", permissioned_routes });
  const left = '"max_requests";r=57, "/*";r=0;t=1, "/* #2";r=29;t=60';
  const policies = '"max_requests";q=100, "/*";q=1;w=1, "/* #2";q=30;w=60';
  t.deepEqual(await fields("/api/echo?status=502"), [left, policies, "0", null]);
  await until("the failure is refunded", async () => (await used()) === 42);
  t.deepEqual(await fields("/api/echo"), [left.replace("57", "58"), policies, "0", "1"]);

  world.source.amend(client.id, { permissioned_routes: routes({ "/api/*": "+0" }) });
  t.deepEqual(await fields("/api/echo"), ['"default";r=57', null, "57", null]);
});

test("the streaming example bills each word that it has sent", async (t) => {
  const terms = readTerms(readFileSync("examples/streaming/terms.yaml", "utf8"));
  const { verifier, jwt, used, books, world, client } = await customer(t, terms);
  const call = await serve(t, storyApi(verifier), jwt);
  t.is((await (await call("/api/story?words=12")).text()).match(/^data: /gm).length, 12);
  await until("it is billed", used);
  t.deepEqual(await books(), [12, 12]);

  const hangUp = new AbortController();
  await call("/api/story?words=500", { signal: hangUp.signal });
  hangUp.abort();
  await until("the part is billed", async () => (await used()) > 12);
  t.true((await used()) < 512);

  world.source.amend(client.id, { max_requests: `${(await used()) + 1}` });
  await (await call("/api/story?words=2")).text();
  t.is((await call("/api/story")).status, 429);
});
