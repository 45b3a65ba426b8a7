import test from "ava";
import { formatRoutes, parseRoutes, usesNewSpelling } from "../../terms/routes.ts";
import { readPrices } from "../files/prices.ts";
import { readTerms } from "../files/terms.ts";
import { routeNotes, termsWarnings } from "./fields.ts";

const ROUTES = '{"entities":{"methods":{"/a":"GET"}}';
const routesOf = (terms, options) => readTerms(terms, options).permissioned_routes;
const added = (terms) => routesOf({ permissioned_routes: "GET /a", ...terms }).slice(ROUTES.length, -1);

test("costs and rate limits are spelt inside the routes, and read back the same", (t) => {
  const routes = routesOf(`
permissioned_routes: {/api/search: GET, name: 'a"},"costs":{"/*":"0'}
costs: {POST /api/render: 5, /api/status: 0}
rate_limits: {/*: [600 per 1h, 10 per 1s], GET /api/search: 100 per 1min}`);
  t.deepEqual(JSON.parse(routes), {
    entities: { methods: { "/api/search": "GET" }, name: 'a"},"costs":{"/*":"0' },
    costs: { "/api/status": "0", "POST /api/render": "5" },
    rate_limits: { "/*": "10/1,600/3600", "GET /api/search": "100/60" },
  });
  t.is(formatRoutes(parseRoutes(routes)), routes);
  t.is(routesOf({ permissioned_routes: routes }), routes);
  t.deepEqual([routes, `${ROUTES}}`].map(usesNewSpelling), [true, false]);
});

test("ordinary spellings read alike", (t) => {
  for (const rate of [
    "1200 per 1min",
    "1,200 per minute",
    "1200/min",
    "1200/60",
    "1200 requests a minute",
    "1200r/m",
  ]) {
    t.is(added({ rate_limits: { "/a": rate } }), ',"rate_limits":{"/a":"1200/60"}', rate);
  }
  for (const rates of ["10/s, 1,000/h", "1k per hour and 10 per second", "10/1,1000/3600", ["10/s", "1000/h"]]) {
    t.is(added({ "Rate Limits": { "* /a/": rates } }), ',"rate_limits":{"/a":"10/1,1000/3600"}', `${rates}`);
  }
  for (const costs of [{ "put, get /a/{id}": "5 credits" }, [{ "GET,PUT /a/:id": 5 }], '{"GET PUT /a/:id": 5}']) {
    t.is(added({ costs }), ',"costs":{"GET,PUT /a/:id":"5"}');
  }
});

test("what could be read as free or unlimited is refused, with its place", (t) => {
  const many = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`/${at}`, value]));
  for (const [terms, message] of [
    ...[-1, 0.5, null, "", "lots", 1e9, true].map((cost) => [{ costs: { "/a": cost } }, /^costs: \/a: /]),
    ...[10, "0 per 1s", "10 per 0s", "10 per 500ms", "10/1M", null, [], ["1/s", "2/s"]].map((rate) => [
      { rate_limits: { "/a": rate } },
      /^rate_limits: \/a: /,
    ]),
    [{ costs: null }, /^costs: it must hold routes/],
    [{ costs: { render: 5 } }, /names no path/],
    [{ costs: { "PSOT /a": 5 } }, /did you mean POST/],
    [{ costs: { "/a": 1, "/a/": 2 } }, /given twice/],
    [{ cost: { "/a": 1 } }, /did you mean costs/],
    [{ costs: many(129, 1) }, /at most 128 costs/],
    [{ rate_limits: many(17, "1/s, 2/h") }, /at most 32 rate_limits/],
  ]) {
    t.throws(() => added(terms), { message }, JSON.stringify(terms));
  }
  t.throws(() => readTerms({ costs: { "/a": 1 } }), { message: /give permissioned_routes too/ });
});

test("the contract takes one spelling of them", (t) => {
  const rests = ['"costs":{}', '"costs":{"/a":5}', '"costs":{"/a":"05"}', '"costs":{"/b":"1","/a":"1"}']
    .concat('"costs":{"get /a":"1"}', '"costs":{" /a":"1"}', '"costs":{"/a":"1"},"costs":{"/b":"1"}')
    .concat('"rate_limits":{"/a":"1/1"},"costs":{"/a":"1"}', '"rate_limits":{"/a":"1/60,1/1"}')
    .concat(
      '"rate_limits":{"/a":"0/1"}',
      '"rate_limits":{"/a":"1/0"}',
      '"rate_limits":{"/a":""}',
      '"other":{"/a":"1"}',
    );
  for (const rest of rests) t.throws(() => parseRoutes(`${ROUTES},${rest}}`), { code: "INVALID_TERMS" }, rest);
});

test("where terms change a token's, its routes, costs and limits each stay unless they are given", (t) => {
  const whole = { permissioned_routes: "GET /a", costs: { "/a": 2 }, rate_limits: { "/a": "1/s" } };
  for (const change of [{ permissioned_routes: "GET /b" }, { costs: { "/b": 3 } }, { rate_limits: "none" }]) {
    t.is(routesOf(change, { routes: routesOf(whole) }), routesOf({ ...whole, ...change }));
  }
  t.is(routesOf({ max_requests: 5 }, { routes: routesOf(whole) }), undefined);
});

test("a root or server is warned before it first gets a spelling that older verifiers cannot read", (t) => {
  const plain = readTerms({ permissioned_routes: "/; /a:b/:id/*" });
  for (const given of [{ "/{id}.json": "GET" }, { "/f()": "GET" }, { "/a": "GET", costs: { "/a": 2 } }]) {
    const terms = readTerms({ permissioned_routes: given });
    t.regex(termsWarnings(terms, "server", plain).join(), /Upgrade every verifier/);
    t.deepEqual([termsWarnings(terms, "server", terms), termsWarnings(terms, "client")], [[], []]);
  }
  t.deepEqual(termsWarnings(plain, "root"), []);
});

test("a number as a route's value is said in words", (t) => {
  const notes = routeNotes(routesOf({ permissioned_routes: { "/a": 25, "/b": 2, "/c": 1, "/d": 1, "/e": 0 } }));
  t.deepEqual(notes.slice(0, 3), [
    "25 for /a grants every method, at most 25 times a minute.",
    "2 for /b grants POST.",
    "1 for /c, /d grants GET.",
  ]);
  t.regex(notes[3], /rate_limits/);
  t.deepEqual(routeNotes(`${ROUTES}}`), []);
});

test("a plan has its own costs and limits, or else the price file's", (t) => {
  const plan = { price: 1, duration: "30d", max_requests: 10, maxrq_window: "1d" };
  const { plans, formula } = readPrices({
    ...{ routes: "GET /a", costs: { "/a": 2 }, formula: { per_request: 1 } },
    plans: { usual: plan, own: { ...plan, costs: "none", rate_limits: { "/*": "1/s" } } },
  });
  t.deepEqual(
    [...plans, formula].map(({ permissioned_routes }) => permissioned_routes.slice(ROUTES.length, -1)),
    [',"costs":{"/a":"2"}', ',"rate_limits":{"/*":"1/1"}', ',"costs":{"/a":"2"}'],
  );
});
