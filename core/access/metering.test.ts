import test from "ava";
import { METADATA } from "../../tests/support/index-fixtures.ts";
import { readTerms } from "../input/files/terms.ts";
import { compileApi } from "../terms/operations.ts";
import { EVERY_ROUTE } from "../terms/routes.ts";
import { compileAccess } from "./access.ts";
import { routeRequest } from "./route.ts";

/** A lineage with these terms: the caller's first, then its ancestors up to the server and the root. */
function meter(levels, operations = []) {
  const lineage = levels.map((terms, level) => ({
    ...{ token_id: `T${level}`, class: ["root", "server"][levels.length - 1 - level] ?? "client", status: "active" },
    ...{ parent_id: null, delegable: true, epoch: 0, parent_epoch: 0 },
    metadata: { ...METADATA, ...readTerms({ permissioned_routes: "/*", max_requests: 0, maxrq_window: 60, ...terms }) },
  }));
  const [access, api] = [compileAccess(lineage), compileApi(EVERY_ROUTE, { operations })];
  return (line, headers = {}) => {
    const [method, target] = line.split(" ");
    return routeRequest(access, { method, target, headers }, api);
  };
}

function costs(t, ask, expected) {
  t.deepEqual(Object.fromEntries(Object.keys(expected).map((line) => [line, ask(line).cost])), expected);
}

test("a request costs what its most specific entry says", (t) => {
  const own = { "/a/*": 2, "/a/:id": 3, "/a/{id}.pdf": 4, "/a/b": 9, "GET /a/b": 0, "GET,PUT /c": 5, "PUT /c": 6 };
  costs(t, meter([{ costs: own }, {}, {}]), {
    ...{ "GET /a/b/c": 2, "GET /a/7": 3, "GET /a/7.pdf": 4, "POST /a/b": 9, "GET /a/b": 0, "HEAD /a/b": 0 },
    ...{ "GET /c": 5, "PUT /c": 6, "POST /c": 1, "GET /other": 1 },
  });
});

test("a request takes the highest cost of its readings", (t) => {
  const own = {
    "POST /api/render": 5,
    "/api/status": 0,
    "GET /api/x": 7,
    "HEAD /api/x": 0,
    "/api/f/*": 8,
    "/items": 0,
  };
  const ask = meter([{ costs: own }, {}, {}], [{ method: "GET", path: "/items", finalSlash: true }]);
  for (const rest of ["render", "RENDER", "render/", "%72ender", "/render", "render;a", "render%2F"]) {
    t.is(ask(`POST /api/${rest}`).cost, 5, rest);
  }
  t.is(ask("GET /api/render", { "x-http-method-override": "POST" }).cost, 5);
  costs(t, ask, {
    ...{ "GET /api/render?_method=post": 5, "HEAD /api/x": 7, "GET /api/f/": 8, "GET /items/": 0 },
    // A router that heeds case or the slash would run another handler, which is not free.
    ...{ "GET /api/status": 0, "GET /api/STATUS": 1, "GET /api/status/": 1 },
  });
});

test("each quota goes by its own token's costs or those above, so cheap costs lift no ceiling", (t) => {
  const ask = meter([
    { max_requests: 10 },
    { max_requests: 100, costs: { "/cheap": 0 } },
    { max_requests: 1000, costs: { "/cheap": 3, "/dear": 7 } },
    { max_requests: 5000 },
  ]);
  const taken = (line) => ask(line).budgets.map(({ tokenId, cost }) => `${tokenId} ${cost}`);
  t.deepEqual(taken("GET /cheap"), ["T0 0", "T1 0", "T2 3", "T3 1"]);
  t.deepEqual(taken("GET /dear"), ["T0 7", "T1 7", "T2 7", "T3 1"]);
  t.is(new Set(ask("GET /dear").budgets.map(({ counter }) => counter)).size, 4);
});

test("quotas that go by the same costs share the customer's count, as without costs", (t) => {
  const budgets = (server) => meter([{ max_requests: 10 }, { max_requests: 100, ...server }, {}])("GET /a").budgets;
  t.like(budgets({ costs: { "/a": 2 } }), [{ counter: "T0", limit: 10, cost: 2 }, undefined]);
  t.like(budgets({}), [{ counter: "T0", limit: 10, cost: undefined }, undefined]);
});

test("all rate limits that match a reading apply, and sub-keys share their parent's", (t) => {
  const ask = meter([
    { rate_limits: { "/*": "5 per 1s" } },
    { rate_limits: { "/*": ["10 per 1s", "99 per 1h"], "GET /search": "20 per 1min", "/a/*": "3 per 1s" } },
    { rate_limits: { "/*": "8 per 1s" } },
    {},
  ]);
  const counted = (line) =>
    ask(line).budgets.map(({ counter, tokenId, limit }) => `${counter}: ${limit} by ${tokenId}`);
  const always = ["T0 /* 1: 5 by T0", "T1 /* 1: 8 by T2", "T1 /* 3600: 99 by T1"];
  t.deepEqual(counted("POST /search").sort(), always);
  for (const line of ["GET /search", "HEAD /SEARCH", "GET /search/", "POST /search?_method=GET", "GET /%73earch"]) {
    t.deepEqual(counted(line).sort(), [...always, "T1 get /search 60: 20 by T1"], line);
  }
  t.true(counted("GET /a/").includes("T1 /a/* 1: 3 by T1"));
  t.like(ask("GET /").budgets[0], { route: "/*", term: "rate_limits", windowSeconds: 1, cost: undefined });
});

test("neither a cost nor a rate limit grants anything, and a cap keeps its meaning beside them", (t) => {
  const terms = { permissioned_routes: { "/a": "GET", "/a/*": 9 }, costs: { "/b": 0 }, rate_limits: { "/b": "1/s" } };
  const ask = meter([terms, {}, {}]);
  t.is(ask("GET /b").refusal.code, "PERMISSION_DENIED");
  t.deepEqual(ask("GET /a/").budgets, []);
  t.like(ask("GET /a/1").budgets, [{ counter: "T0 /a/*", limit: 9, windowSeconds: 60, term: undefined }]);
});
