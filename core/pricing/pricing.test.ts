import test from "ava";
import fc from "fast-check";
import { METADATA } from "../../tests/support/index-fixtures.ts";
import { readPrices } from "../input/files/prices.ts";
import { readRoutes } from "../input/values/routes.ts";
import { endOf, instant, startOf } from "../terms/dates.ts";
import { compileApi } from "../terms/operations.ts";
import { windowAt } from "../terms/rates.ts";
import { addMatches, bestMatch, buildTree } from "../terms/route-tree.ts";
import { EVERY_METHOD, parseRoutes } from "../terms/routes.ts";
import { fold } from "../terms/segments.ts";
import { checkPrices } from "./check.ts";
import { planOf, withPlan } from "./plan-mark.ts";
import { type Deal, feeOf, PricingError } from "./prices.ts";
import { priceRenewal, priceTopUp, type Renewal } from "./renewal.ts";
import { chooseRoutes, routesWithin } from "./routes.ts";
import { type Order, priceSale } from "./sale.ts";

const NEAR = 10n ** 24n;
const DAY = 86_400_000;
const T0 = Date.parse("2027-03-10T12:00:00Z");
const SERVER = { ...METADATA, max_requests: "0", maxrq_window: "0", permissioned_routes: readRoutes("/api/*") };

const FILE = {
  routes: { "/api/shop/*": "+0", "/api/shop/search": "+10" },
  plans: {
    trial: { price: "free", duration: "7d", max_requests: 10, maxrq_window: "1d" },
    daily: { price: 3, duration: "30d", max_requests: 100, maxrq_window: "1d", top_up: 0.001 },
    monthly: { price: 6, duration: "30d", max_requests: 6000, maxrq_window: "30d", top_up: 0.001 },
    pack: { price: 1, duration: "90d", max_requests: 1000, maxrq_window: "never", top_up: 0.001 },
    gold: { price: 50, duration: "30d", max_requests: 5000, maxrq_window: "never", routes: "/api/*" },
    all: { price: 90, duration: "30d", max_requests: "unlimited" },
  },
  formula: { base: 0.5, per_day: 0.1, per_request: 0.001 },
};
const prices = readPrices(FILE);

type Held = { metadata: typeof METADATA; extra: string };
const after = (held: Held, deal: Deal): Held => ({
  metadata: { ...held.metadata, ...deal.terms },
  extra: withPlan(held.extra, deal.plan),
});
const sale = (terms: Order["terms"], from = prices) => priceSale(from, { plan: null, terms }, SERVER, T0);
const bought = (what: string | Order["terms"]) =>
  after(
    { metadata: SERVER, extra: "" },
    typeof what === "string" ? priceSale(prices, { plan: what, terms: {} }, SERVER, T0) : sale(what),
  );
const renew = (held: Held, days: number, asked: Partial<Renewal> = {}) =>
  priceRenewal(
    prices,
    held,
    { plan: null, not_after: null, replace: false, invoiced: false, ...asked },
    T0 + days * DAY,
  );
const topUp = (held: Held, days: number, requests: number) =>
  priceTopUp(prices, held, { requests, invoiced: false }, T0 + days * DAY);
const day = (days: number) => instant(T0 + days * DAY);
const NOT_FOR_SALE = { code: "NOT_FOR_SALE" };

const NO_SIBLINGS = compileApi(readRoutes("/*"));

test("a sale starts when it is signed, or with its parent", (t) => {
  const order = { plan: " Daily", terms: {} };
  t.like(priceSale(prices, order, SERVER, T0 + 999).terms, {
    not_before: day(0),
    not_after: day(30),
    max_requests: "100",
  });
  const later = priceSale(prices, order, { ...SERVER, not_before: "2027-04-01" }, T0);
  t.like(later.terms, { not_before: "2027-04-01T00:00:00Z", not_after: "2027-05-01T00:00:00Z" });
  t.throws(() => priceSale(prices, { plan: "daily", terms: { max_requests: "0" } }, SERVER, T0), {
    code: "INVALID_REQUEST",
  });
  t.throws(() => priceSale(prices, { plan: "constructor", terms: {} }, SERVER, T0), { code: "UNKNOWN_PLAN" });
});

test("the formula charges for every window that is touched, exactly", (t) => {
  t.is(feeOf(sale({ not_after: day(10), max_requests: "100", maxrq_window: "86400" })), (25n * NEAR) / 10n);
  const second = instant(T0 + 10 * DAY + 1000);
  t.is(
    feeOf(sale({ not_after: second, max_requests: "100", maxrq_window: "86400" })),
    2_600_001_157_407_407_407_407_408n,
  );
  const huge = sale({ not_after: day(1), max_requests: "999999999999999", maxrq_window: "0" });
  t.is(feeOf(huge), 999_999_999_999_999n * 10n ** 21n + (6n * NEAR) / 10n);
});

test("no limit and no end are sold only where they have a price", (t) => {
  const [unlimited, endless] = [
    { not_after: day(2), max_requests: "0" },
    { max_requests: "10", maxrq_window: "0" },
  ];
  for (const terms of [unlimited, endless, { not_after: day(2) }, {}]) t.throws(() => sale(terms), NOT_FOR_SALE);
  const wider = readPrices({ ...FILE, formula: { ...FILE.formula, unlimited_per_day: 2, no_end: 7 } });
  t.is(feeOf(sale(unlimited, wider)), (47n * NEAR) / 10n);
  t.is(feeOf(sale(endless, wider)), (751n * NEAR) / 100n);
  for (const terms of [{}, { ...endless, maxrq_window: "60" }]) t.throws(() => sale(terms, wider), NOT_FOR_SALE);
  t.throws(() => sale({ ...endless, not_after: day(0) }), { code: "INVALID_REQUEST" });
});

test("routes that are not for sale are refused by name, or dropped", (t) => {
  const [asked, sold] = [readRoutes("/api/shop/a, /api/admin"), readRoutes(FILE.routes)];
  const error = t.throws(() => chooseRoutes(asked, sold, "refuse", NO_SIBLINGS), { instanceOf: PricingError });
  t.deepEqual(error.details?.invalidRoutes, ["/api/admin"]);
  t.deepEqual(chooseRoutes(asked, sold, "drop", NO_SIBLINGS), {
    routes: readRoutes("/api/shop/a"),
    dropped: ["/api/admin"],
  });
  t.throws(() => chooseRoutes(readRoutes("/api/admin"), sold, "drop", NO_SIBLINGS), {
    code: "SIGNCLIENT_INVALID_PERMISSIONS",
  });
});

test("no choice of routes steps around a cap", (t) => {
  const segment = fc.constantFrom("a", "A", "b", ":id");
  const path = fc
    .tuple(fc.array(segment, { minLength: 1, maxLength: 2 }), fc.boolean())
    .map(([parts, open]) => `/${parts.join("/")}${open ? "/*" : ""}`);
  const routes = fc.dictionary(path, fc.constantFrom("+0", "+1", "+5", "+50"), { minKeys: 1, maxKeys: 4 });
  const request = fc.array(fc.constantFrom("a", "A", "b", "c"), { minLength: 1, maxLength: 3 });
  let capped = 0;
  fc.assert(
    fc.property(routes, routes, fc.array(request, { minLength: 10 }), (asked, some, requests) => {
      const sold = readRoutes({ "/*": "+0", ...some });
      const chosen = chooseRoutes(readRoutes(asked), sold, "refuse", compileApi(sold)).routes;
      const [mine, theirs] = [parseRoutes(chosen).routes, parseRoutes(sold).routes];
      const capsFor = (routes, segments) => {
        const found = [];
        addMatches(found, buildTree(routes, fold), EVERY_METHOD, segments.map(fold));
        return found.filter(({ cap }) => cap > 0);
      };
      const holds = (segments: string[]) =>
        capsFor(theirs, segments).every(
          ({ path, cap }) => ++capped && capsFor(mine, segments).some((own) => own.path === path && own.cap <= cap),
        );
      return (
        routesWithin(chosen, sold) &&
        requests.filter((segments) => bestMatch(buildTree(mine), EVERY_METHOD, segments)).every(holds)
      );
    }),
    { seed: 6, numRuns: 500 },
  );
  t.true(capped > 100);
});

test("a buyer cannot pick an operation that a parameter for sale does not open", (t) => {
  const sold = readRoutes("GET /orders/{id}; POST /notes/{id}; GET /files/{dir}/*; GET /calls/{id}.json");
  const own = readRoutes("GET /orders/export; POST /orders/import; GET /files/admin/keys; GET /calls/all.json");
  const api = compileApi(own, { operations: [{ method: "POST", path: "/notes/{id}:exportAll", finalSlash: false }] });
  const buy = (asked: string) => chooseRoutes(readRoutes(asked), sold, "refuse", api).routes;
  for (const asked of ["GET /orders/export", "GET /orders/EXPORT", "HEAD /orders/export", "GET /calls/all.json"]
    .concat("POST /notes/7:exportAll", "POST /notes/{n}:exportAll", "POST /notes/a{n}:exportAll")
    .concat("GET /files/admin/*", "GET /files/admin/keys")) {
    t.throws(() => buy(asked), { code: "SIGNCLIENT_INVALID_PERMISSIONS" }, asked);
  }
  for (const asked of [
    "GET /orders/7",
    "GET /orders/import",
    "GET /orders/:key",
    "GET /files/a/*",
    "GET /calls/7.json",
  ]) {
    t.is(buy(asked), readRoutes(asked));
  }
});

test("a buyer gets the costs and limits that are for sale, and cannot name others", (t) => {
  const metering = { costs: { "/a": 5, "/b": 2 }, rate_limits: { "/*": "10/s" } };
  const sold = readRoutes({ "/a": "GET", "/b": "GET", ...metering });
  const buy = (asked) => chooseRoutes(readRoutes(asked), sold, "drop", NO_SIBLINGS).routes;
  t.is(buy("GET /a"), readRoutes({ "/a": "GET", ...metering }));
  t.is(buy(sold), sold);
  for (const own of [{ costs: { "/a": 0 } }, { rate_limits: { "/*": "99/s" } }]) {
    t.throws(() => buy({ "/a": "GET", ...own }), { code: "SIGNCLIENT_INVALID_PERMISSIONS" });
  }
  const within = (held) => routesWithin(readRoutes({ "/a": "GET", ...metering, ...held }), sold);
  t.deepEqual([{}, { costs: { "/a": 6 } }, { rate_limits: { "/*": "9/s" } }].map(within), [true, true, true]);
  const cheaper = [{ costs: "none" }, { costs: { "/a": 4 } }, { costs: { "/a": 5, "GET /a": 0 } }];
  for (const held of [...cheaper, { rate_limits: "none" }, { rate_limits: { "/*": "11/s" } }]) t.false(within(held));
});

test("a renewal follows what is held, or starts now after a lapse, and keeps the start", (t) => {
  const daily = bought("daily");
  t.deepEqual([renew(daily, 5).terms, feeOf(renew(daily, 5))], [{ not_after: day(60) }, 3n * NEAR]);
  t.deepEqual(renew(daily, 40).terms, { not_after: day(70) });
  t.deepEqual(renew(bought("pack"), 5).terms, { not_after: day(180), max_requests: "2000" });
});

test("a lapse in the middle of a window brings no second allowance for nothing", (t) => {
  const monthly = bought("monthly");
  const [early, late] = [renew(monthly, 35), renew(monthly, 55)];
  t.deepEqual([early.terms.not_after, feeOf(early)], [day(60), 6n * NEAR]);
  t.deepEqual([late.terms.not_after, feeOf(late), late.notes.length], [day(85), 12n * NEAR, 1]);
});

test("a top-up pays for every window that is left, and so does its renewal", (t) => {
  const daily = bought("daily");
  t.is(feeOf(topUp(daily, 0, 1000)), 30n * NEAR);
  const last = topUp(daily, 29.5, 1000);
  t.is(feeOf(last), NEAR);
  t.is(feeOf(renew(after(daily, last), 29.6)), 33n * NEAR);
  t.like(renew(after(daily, last), 31).terms, { max_requests: "100" });
  t.throws(() => topUp(daily, 30, 1), NOT_FOR_SALE);
  for (const plan of ["trial", "gold", "all"]) t.throws(() => topUp(bought(plan), 1, 1), NOT_FOR_SALE);
});

test("another plan never improves the time or the requests that are held", (t) => {
  const year = after(bought("daily"), renew(bought("daily"), 0));
  t.throws(() => renew(year, 1, { plan: "all" }), { code: "PLAN_CHANGE_UNCONFIRMED" });
  const changed = renew(year, 1, { plan: "all", replace: true });
  t.like(changed.terms, { not_after: day(31), max_requests: "0" });
  t.is(planOf(after(year, changed)), "all");
  t.throws(() => renew(bought("pack"), 1, { plan: "gold", replace: true }), NOT_FOR_SALE);
  t.throws(() => renew(bought("gold"), 1, { plan: "pack", replace: true }), NOT_FOR_SALE);
  t.throws(() => renew(bought("all"), 1, { not_after: day(90) }), NOT_FOR_SALE);
});

test("what is free is not renewed, and terms without a price are the provider's to renew", (t) => {
  t.throws(() => renew(bought("trial"), 8), NOT_FOR_SALE);
  t.throws(() => renew(bought("daily"), 40, { plan: "trial" }), NOT_FOR_SALE);
  const custom = bought({ not_after: day(10), max_requests: "100", maxrq_window: "86400" });
  t.is(feeOf(renew(custom, 1, { not_after: day(20) })), (25n * NEAR) / 10n);
  for (const routes of ["/api/admin", "/api/shop/*"]) {
    const granted = { ...custom, metadata: { ...custom.metadata, permissioned_routes: readRoutes(routes) } };
    t.throws(() => renew(granted, 1, { not_after: day(20) }), NOT_FOR_SALE);
    t.throws(() => topUp(granted, 1, 5), NOT_FOR_SALE);
    t.is(feeOf(renew(granted, 1, { not_after: day(20), invoiced: true })), 0n);
  }
});

// Every request above costs 0.001 NEAR, however it is bought. The buyer here takes all that it can, at every hour.
test("no sequence of renewals, top-ups and changes of plan gets a request for less", (t) => {
  const step = fc.record({
    hours: fc.oneof(fc.nat(48), fc.nat(1200)),
    plan: fc.constantFrom(null, null, "daily", "monthly", "pack"),
    requests: fc.option(fc.integer({ min: 1, max: 9000 }), { freq: 2 }),
    until: fc.option(fc.integer({ min: 1, max: 2000 }), { freq: 2 }),
    replace: fc.boolean(),
  });
  const cheap = readPrices({ ...FILE, formula: { per_request: 0.001 } });
  const firsts: Order[] = [
    ...["daily", "monthly", "pack"].map((plan) => ({ plan, terms: {} })),
    ...["0", "86400", "604800"].map((maxrq_window) => ({
      plan: null,
      terms: { not_after: day(10), max_requests: "70", maxrq_window },
    })),
  ];
  let deals = 0;
  fc.assert(
    fc.property(fc.constantFrom(...firsts), fc.array(step, { minLength: 3, maxLength: 8 }), (order, steps) => {
      const first = priceSale(cheap, order, SERVER, T0);
      let [held, paid, taken, now] = [after({ metadata: SERVER, extra: "" }, first), feeOf(first), 0, T0];
      let counter = { used: 0, endsAt: 0 };
      const takeUntil = (end: number) => {
        const { max_requests, maxrq_window, not_before, not_after } = held.metadata;
        for (let time = now; time <= end && time < endOf(not_after); time += 3_600_000) {
          const used = time < counter.endsAt ? counter.used : 0;
          taken += Math.max(Number(max_requests) - used, 0);
          counter = {
            used: Math.max(Number(max_requests), used),
            endsAt: windowAt(startOf(not_before), Number(maxrq_window), time).end,
          };
        }
        now = end;
      };
      for (const { hours, plan, requests, until, replace } of steps) {
        takeUntil(now + hours * 3_600_000);
        const not_after = plan === null && until ? instant(now + until * 3_600_000) : null;
        try {
          const deal = requests
            ? priceTopUp(cheap, held, { requests, invoiced: false }, now)
            : priceRenewal(cheap, held, { plan, not_after, replace, invoiced: false }, now);
          [held, paid] = [after(held, deal), paid + feeOf(deal)];
          deals++;
        } catch (error) {
          if (!(error instanceof PricingError)) throw error;
        }
      }
      takeUntil(endOf(held.metadata.not_after));
      return paid >= BigInt(taken) * 10n ** 21n && held.metadata.not_before === day(0);
    }),
    { seed: 6, numRuns: 250 },
  );
  t.true(deals > 400);
});

test("a provider hears of what its server token cannot grant", (t) => {
  t.deepEqual(checkPrices(prices, SERVER, T0), []);
  const faults = checkPrices(prices, { ...SERVER, permissioned_routes: readRoutes("/api/shop/*") }, T0);
  t.regex(faults.join("\n"), /^The plan gold cannot be sold: permissioned_routes[^\n]*$/);
});
