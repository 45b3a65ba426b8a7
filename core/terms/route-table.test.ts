import test from "ava";
import { readPath } from "./request-path.ts";
import { capsFor, compileRoutes, grantingRoute } from "./route-table.ts";
import { parseRoute } from "./routes.ts";

const tableOf = (routes) => compileRoutes(Object.entries(routes).map(([path, value]) => parseRoute(path, value)));
const grant = (routes, method, target) => grantingRoute(tableOf(routes), method, readPath(target))?.path;

test("a wildcard is everything below, and no more", (t) => {
  const routes = { "/api/public/*": "+1" };
  for (const target of [
    "/api/public/a?next=/api/admin",
    "/api/public/a/",
    "/api/public/a/b",
    "/api/public/caf%c3%a9%20x",
  ]) {
    t.is(grant(routes, "GET", target), "/api/public/*", target);
  }
  t.is(grant(routes, "HEAD", "/api/public/a"), "/api/public/*");
  t.is(grant(routes, "POST", "/api/public/a"), undefined);
  for (const target of ["/api/publicity", "/api/public", "/api/public/", "/api/PUBLIC/a"]) {
    t.is(grant(routes, "GET", target), undefined, target);
  }
  t.is(grant({ "/*": "+0" }, "PROPFIND", "/"), "/*");
});

test("entries add up, and the most specific one is named", (t) => {
  const routes = { "/a/b": "+1", "/a/:id": "GET,PUT", "/a/*": "+0" };
  t.deepEqual(
    ["GET", "PUT", "POST"].map((method) => grant(routes, method, "/a/b")),
    ["/a/b", "/a/:id", "/a/*"],
  );
});

test("names from Object.prototype are ordinary segments", (t) => {
  t.is(grant({ "/a": "+0" }, "GET", "/constructor"), undefined);
  t.is(grant({ "/a": "+1" }, "constructor", "/a"), undefined);
  t.is(grant({ "/__proto__": "+0" }, "GET", "/__proto__"), "/__proto__");
});

test("a path that two parsers could read differently is refused", (t) => {
  const targets = [
    "",
    "*",
    "a",
    "http://host/a",
    "//a",
    "/a//b",
    "/a//",
    "/a/../b",
    "/a/.",
    "/a/%2e%2e/b",
    "/a/%252e",
    "/a%2Fb",
    "/a%5cb",
    "/a\\b",
    "/a#b",
    "/a?b#c",
    "/a;b",
    "/a%3Bb",
    "/%61dmin",
    "/a%",
    "/a%zz",
    "/a%00",
    "/a%7F",
    "/%C0%AE",
    "/%ED%A0%80",
    "/a b",
    "/é",
    "/a\n",
    `/${"a".repeat(8192)}`,
  ];
  for (const target of targets) t.is(readPath(target), null, target);
  t.deepEqual(readPath("/a%40b.example/100%25/%c3%a9?x=%zz/../"), ["a%40b.example", "100%25", "%C3%A9"]);
});

test("caps ignore letter case and escapes, and come lowest first", (t) => {
  const table = tableOf({ "/api/*": "+100", "/api/search": "+5", "/api/a:b": "+7", "/api/:x": "+0" });
  const caps = (target) => capsFor(table, readPath(target)).map((route) => route.cap);
  t.deepEqual(caps("/api/SEARCH"), [5, 100]);
  t.deepEqual(caps("/api/a%3Ab"), [7, 100]);
  t.deepEqual(caps("/other"), []);
});
