// The two checks that are shaped by gas, each against the plain rule that it stands for.

import test from "ava";
import fc from "fast-check";
import ipaddr from "ipaddr.js";
import { networksOutside, parseNetworks } from "./networks.ts";
import { routesOutside } from "./route-cover.ts";
import { parseRoute, type Route } from "./routes.ts";

const RUNS = { seed: 7, numRuns: 3000 };

function covers(parent: Route, child: Route) {
  if (parent.path === "/*") return true;
  const [above, below] = [parent, child].map(({ path }) => path.split("/").filter(Boolean)) as [string[], string[]];
  const fits = (segment: string, at: number) =>
    at < below.length && (segment === "*" || (below[at] !== "*" && (segment[0] === ":" || segment === below[at])));
  return above.every(fits) && (above.at(-1) === "*" || above.length === below.length);
}

test("a route is outside when the entries that cover it leave one of its methods out", (t) => {
  const route = fc
    .tuple(
      fc.array(fc.constantFrom("/a", "/b", "/:x", "/:y"), { maxLength: 3 }),
      fc.constantFrom("", "", "/*"),
      fc.constantFrom("+0", "+1", "+2", "+5", "HEAD", "GET,PUT", "DELETE,GET,OPTIONS,PATCH,POST,PUT,QUERY,TRACE"),
    )
    .map(([segments, end, value]) => parseRoute(segments.join("") + end || "/", value));
  const list = (maxLength: number) => fc.uniqueArray(route, { selector: ({ path }) => path, maxLength, size: "max" });
  fc.assert(
    fc.property(list(5), fc.oneof(list(8), list(70)), (child, parent) => {
      const granted = (each: Route) =>
        parent.reduce((all, entry) => all | (covers(entry, each) ? entry.methods : 0), 0);
      t.deepEqual(
        routesOutside(child, parent),
        child.filter((each) => (each.methods & ~granted(each)) !== 0),
      );
    }),
    { ...RUNS, numRuns: 1000 },
  );
});

test("a network is outside when none of the parent's holds it", (t) => {
  const ipv4 = [
    "0.0.0.0/0",
    "0.0.0.0/1",
    "10.0.0.0/7",
    "10.0.0.0/8",
    "10.0.0.0/9",
    "10.128.0.0/9",
    "10.1.2.3/32",
    "11.0.0.0/8",
  ];
  const list = fc.subarray([...ipv4, "::/0", "::/1", "2001::/16", "2001:db8::/32"].sort(), {
    minLength: 1,
    maxLength: 5,
  });
  const holds = (parent: string, child: string) => parseNetworks(child)[0]?.startsWith(parseNetworks(parent)[0] ?? "-");
  fc.assert(
    fc.property(list, list, (child, parent) => {
      const outside = child.filter((cidr) => !parent.some((above) => holds(above, cidr)));
      t.deepEqual(networksOutside(child.join(), parent.join(), "allowed_cidr"), outside);
    }),
    RUNS,
  );
});

test("of an IPv6 address's spellings, only that of RFC 5952 is read", (t) => {
  const groups = fc.array(fc.constantFrom("0", "0", "0", "1", "a0"), { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(groups, fc.nat(8), fc.nat(8), (all, from, length) => {
      const host =
        length === 0 ? all.join(":") : `${all.slice(0, from).join(":")}::${all.slice(from + length).join(":")}`;
      const read = () => parseNetworks(`${host}/128`);
      if (ipaddr.IPv6.isValid(host) && ipaddr.IPv6.parse(host).toRFC5952String() === host) t.is(read()[0]?.length, 129);
      else t.throws(read, { message: /not a masked network/ }, host);
    }),
    RUNS,
  );
});

test("changing a list that was read does not change the next reading", (t) => {
  for (let reading = 0; reading < 3; reading++) t.deepEqual(parseNetworks("128.0.0.0/1").splice(0), ["41"]);
});
