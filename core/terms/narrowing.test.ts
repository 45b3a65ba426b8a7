import test from "ava";
import fc from "fast-check";
import { RoditError } from "../errors.ts";
import { withDefaults } from "../offers/default-terms.ts";
import { checkMetadata } from "./check.ts";
import { allowsCountry, formatCountries, parseCountries } from "./countries.ts";
import { endOf, startOf } from "./dates.ts";
import { checkNarrowing } from "./narrowing.ts";
import { inNetworks, parseAddress, parseNetworks } from "./networks.ts";
import { bestMatch, buildTree } from "./route-tree.ts";
import { formatRoutes, methodBit, parseRoutes } from "./routes.ts";

const url = "https://api.example.com";
const open = withDefaults(
  { openapijson_url: url, subjectuniqueidentifier_url: url },
  { class: "root", token_id: "01JEXAMP1E0000000000000001", contract_id: "rodit.test.near", parent: null, now: 0 },
);

function narrows(child, parent) {
  const [below, above] = [child, parent].map((terms) => ({ ...open, ...terms }));
  checkMetadata(below);
  checkMetadata(above);
  try {
    checkNarrowing(below, above);
    return true;
  } catch (error) {
    if (error instanceof RoditError && error.code === "WIDER_THAN_PARENT") return false;
    throw error;
  }
}

/** Over a small world of requests: a child is accepted exactly when its parent allows all that it allows. */
function agreesWithRequests(t, field, values, requests, allows) {
  const seen = { true: 0, false: 0 };
  fc.assert(
    fc.property(values, values, (child, parent) => {
      const [inChild, inParent] = [allows(child), allows(parent)];
      const accepted = narrows({ [field]: child }, { [field]: parent });
      seen[accepted]++;
      const within = requests.every((request) => !inChild(request) || inParent(request));
      // One entry must cover a wildcard, even where several together would.
      return child.includes("*") ? within || !accepted : accepted === within;
    }),
    { seed: 171, numRuns: 1500 },
  );
  t.true(seen.true > 50 && seen.false > 50, `both verdicts must be common: ${JSON.stringify(seen)}`);
}

test("routes: whatever request a valid child allows, its parent allows", (t) => {
  const path = fc
    .tuple(fc.array(fc.constantFrom("/a", "/b", "/:id"), { maxLength: 2 }), fc.boolean())
    .map(([segments, wildcard]) => segments.join("") + (wildcard ? "/*" : "") || "/");
  const value = fc.constantFrom("+0", "+1", "+2", "+9", "GET,PUT", "HEAD", "DELETE,GET,POST");
  const routes = fc
    .uniqueArray(fc.record({ path, value }), { minLength: 1, maxLength: 4, selector: (route) => route.path })
    .map((routes) => formatRoutes({ name: null, routes }));
  let paths = [""];
  const requests = [];
  for (let depth = 0; depth <= 4; depth++) {
    for (const method of ["GET", "HEAD", "POST", "PUT", "DELETE", "PROPFIND"]) {
      requests.push(...paths.map((path) => [method, path.split("/").slice(1)]));
    }
    paths = paths.flatMap((path) => ["/a", "/b", "/c"].map((segment) => path + segment));
  }
  agreesWithRequests(t, "permissioned_routes", routes, requests, (text) => {
    const table = buildTree(parseRoutes(text).routes);
    return ([method, segments]) => bestMatch(table, methodBit(method), segments) !== null;
  });
});

test("mixed segments: whatever a valid child matches, its parent matches", (t) => {
  const segments = ["a", "a.a", "aa", ":id", "{x}.a", "{y}.a", "a{x}", "a{x}.a", "{x}.{y}", "{x}a", "{x}a{y}a", "{x}d"];
  const routes = fc
    .constantFrom(...segments)
    .map((segment) => formatRoutes({ name: null, routes: [{ path: `/${segment}`, value: "+0" }] }));
  const longer = (words) => words.flatMap((word) => [..."ad.z"].map((letter) => word + letter));
  const words = [1, 2, 3, 4].reduce((all) => [...new Set([...all, ...longer(all)])], [..."ad.z"]);
  agreesWithRequests(t, "permissioned_routes", routes, words, (text) => {
    const [{ path }] = parseRoutes(text).routes;
    const pattern = new RegExp(
      `^${path
        .slice(1)
        .replaceAll(".", "\\.")
        .replace(/\{.\}|:id/g, ".+")}$`,
    );
    return (word) => pattern.test(word);
  });
});

test("matching with mixed segments has a limit, which routes that are spelt as the parent's do not meet", (t) => {
  const many = (segment) => ({
    permissioned_routes: formatRoutes({
      name: null,
      routes: Array.from({ length: 100 }, (_, at) => ({ path: `/${segment}:v${at}`, value: "+0" })),
    }),
  });
  t.throws(() => narrows(many("7"), many("{id}")), { code: "LIMIT_EXCEEDED" });
  const named = { permissioned_routes: many("{id}").permissioned_routes.replace(/\}\}$/, ',"name":"x"}}') };
  t.true(narrows(named, many("{id}")));
});

for (const field of ["allowed_cidr", "webhook_cidr"]) {
  test(`${field}: whatever address a valid child allows, its parent allows`, (t) => {
    const cidrs = ["0.0.0.0/0", "10.0.0.0/8", "10.1.0.0/16", "10.1.0.1/32", "128.0.0.0/1", "::/0", "2001:db8::/32"];
    const lists = fc.subarray(cidrs, { minLength: 1, maxLength: 3 }).map((list) => list.sort().join());
    const addresses = ["1.1.1.1", "10.0.0.1", "10.1.0.1", "10.1.0.2", "::ffff:200.0.0.1", "::1", "2001:db8::1"];
    agreesWithRequests(t, field, lists, addresses.map(parseAddress), (text) => {
      const networks = parseNetworks(text);
      return (address) => inNetworks(address, networks);
    });
  });
}

test("countries: whatever country a valid child allows, its parent allows", (t) => {
  const codes = ["DE", "FR", "US"];
  const lists = fc
    .record({ allow: fc.oneof(fc.constant(["WLD"]), fc.subarray(codes, { minLength: 1 })), deny: fc.subarray(codes) })
    .map(formatCountries);
  agreesWithRequests(t, "allowed_iso3166list", lists, [...codes, "JP", null], (text) => {
    const countries = parseCountries(text);
    return (code) => allowsCountry(countries, code);
  });
});

test("dates: whenever a valid child is valid, its parent is", (t) => {
  const dates = ["2027-01-01", "2027-01-01T00:00:00Z", "2027-01-01T23:59:59Z", "2027-01-02", "2027-01-02T00:00:00Z"];
  const times = Array.from({ length: 5 }, (_, step) => Date.UTC(2027, 0, 1 + step)).flatMap((day) => [day - 1, day]);
  times.push(Date.UTC(2027, 0, 1, 23, 59, 58));
  agreesWithRequests(t, "not_before", fc.constantFrom(...dates), times, (text) => (time) => time >= startOf(text));
  const ends = fc.constantFrom(...dates, "1970-01-01");
  agreesWithRequests(t, "not_after", ends, times, (text) => (time) => time < endOf(text));
});

test("a rate narrows when neither its burst nor its long-run rate is higher", (t) => {
  const rate = (limit, window) => ({ max_requests: `${limit}`, maxrq_window: `${window}` });
  t.true(narrows(rate(0, 0), rate(0, 60)));
  t.true(narrows(rate(50, 30), rate(100, 60)));
  t.true(narrows(rate(100, 0), rate(100, 60)));
  t.true(narrows(rate(100, 0), rate(100, 0)));
  t.false(narrows(rate(0, 60), rate(100, 60)));
  t.false(narrows(rate(51, 30), rate(100, 60)));
  t.false(narrows(rate(101, 3600), rate(100, 60)));
  t.false(narrows(rate(1, 999999999), rate(100, 0)));
  // The two products differ by 1 in 10^24, which a double cannot see.
  t.false(narrows(rate(999999999998, 999999999997), rate(999999999999, 999999999998)));
});

test("a JWT may not live longer than the parent's", (t) => {
  const life = (seconds) => ({ jwt_duration: `${seconds}` });
  t.deepEqual(
    [0, 60, 61].map((seconds) => narrows(life(seconds), life(60))),
    [false, true, false],
  );
  t.true(narrows(life(86400), life(0)));
});

test("the refusal names the field and what is outside", (t) => {
  const terms = (path, value) => ({
    ...open,
    permissioned_routes: formatRoutes({ name: null, routes: [{ path, value }] }),
  });
  t.throws(() => checkNarrowing(terms("/admin", "+2"), terms("/api/*", "+0")), {
    code: "WIDER_THAN_PARENT",
    message: /^permissioned_routes .*\/admin \(\+2\)$/,
  });
});
