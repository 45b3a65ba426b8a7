import test from "ava";
import { METADATA } from "../../tests/support/index-fixtures.ts";
import { readRoutes } from "../input/values/routes.ts";
import { compileApi } from "../terms/operations.ts";
import { compileAccess } from "./access.ts";
import { routeRequest } from "./route.ts";

/** A lineage with these routes, the caller's first and the server's last. */
function guard(levels, description = {}, facts = {}) {
  const lineage = levels.map((routes, level) => ({
    ...{ token_id: `T${level}`, class: level < levels.length - 1 ? "client" : "server", status: "active" },
    ...{ parent_id: null, delegable: true, epoch: 0, parent_epoch: 0 },
    metadata: { ...METADATA, max_requests: "0", permissioned_routes: readRoutes(routes) },
  }));
  const api = compileApi(lineage.at(-1).metadata.permissioned_routes, description);
  const ask = (line) => {
    const [, method, target] = /^(?:([a-zA-Z]+) )?(.*)$/s.exec(line);
    return routeRequest(compileAccess(lineage), { method: method ?? "GET", target, headers: {}, ...facts }, api);
  };
  return Object.assign((line) => ask(line).route ?? ask(line).refusal.code, { ask });
}

const DENIED = "PERMISSION_DENIED";
const documented = (...lines) => ({
  operations: lines
    .map((line) => line.split(" "))
    .map(([method, path]) => ({ method, path: path.replace(/\/$/, ""), finalSlash: path.endsWith("/") })),
});

function answers(t, grant, expected) {
  t.deepEqual(Object.fromEntries(Object.keys(expected).map((line) => [line, grant(line)])), expected);
}

test("a wildcard is everything below, and no more", (t) => {
  const grant = guard(["GET /api/public/*", "/*"]);
  for (const line of ["/api/public/a?next=/api/admin", "/api/public/a/", "/api/public/a/b", "HEAD /api/public/a"]) {
    t.is(grant(line), "/api/public/*", line);
  }
  for (const line of ["POST /api/public/a", "/api/publicity", "/api/public", "/api/public/", "/api/PUBLIC/a"]) {
    t.is(grant(line), DENIED, line);
  }
  t.is(guard(["/*", "/*"])("PROPFIND /"), "/*");
});

test("entries add up, and the most specific one is named", (t) => {
  const grant = guard([{ "/a/b": "+1", "/a/:id": "GET,PUT", "/a/*": "+0" }, "/*"]);
  answers(t, grant, { "GET /a/b": "/a/b", "PUT /a/b": "/a/:id", "POST /a/b": "/a/*" });
});

test("names from Object.prototype are ordinary segments", (t) => {
  const grant = guard(["GET /a; GET /__proto__", "/*"]);
  answers(t, grant, { "/constructor": DENIED, "constructor /a": DENIED, "/__proto__": "/__proto__" });
});

test("under a wildcard every ordinary URL passes", (t) => {
  const grant = guard(["/api/*", "/*"], {}, { slashIsSegment: true });
  const url = encodeURIComponent("https://example.com/a%20b/c;d@e\\f?g=%2F#h");
  const rests = ["projects/team%2Fapp", "u/%7Ebob", "f/a%2Db%2Etxt", "c/%23general", "d/10%25deal", "cars;color=red"]
    .concat("a//b", "a//", "a\\b", "caf%c3%a9%20x", ".well-known/a..b", "{a}", `fetch/${url}`, "a?x=%zz/../")
    .concat("a/".repeat(4000));
  for (const rest of rests) t.is(grant(`/api/${rest}`), "/api/*", rest);
});

test("a dot segment in any reading, a control character and a broken escape never pass", (t) => {
  const targets = ["", "*", "a", "http://host/a", "//a", "/\\a", "/a#b", "/a?b#c", "/a b", "/é", "/a\n"]
    .concat("/a/../b", "/a/.", "/a/%2e%2e/b", "/a/%252e", "/a/..%2Fb", "/a/..;/b", "/a/..%3Bx/b", "/a%5c..%5cb")
    .concat("/a/%25%32%65", "/a%", "/a%zz", "/a%00", "/a%7F", "/a%250a", "/%C0%AE", "/%ED%A0%80")
    .concat(`/${"a".repeat(8192)}`, `/%${"25".repeat(100)}`);
  for (const encodedSlashes of ["split", "keep"]) {
    const grant = guard(["/*", "/*"], { encodedSlashes });
    for (const target of targets) t.is(grant(`GET ${target}`), "PATH_AMBIGUOUS", target);
  }
});

test("every reading needs a grant", (t) => {
  answers(t, guard(["GET /a/:id; GET /a/:id/tags; GET /b/*; GET /c/@me", "/*"]), {
    ...{ "/a/%7Ebob": "/a/:id", "/a/7;v=1": "/a/:id", "/a/7%3B8/tags": "/a/:id/tags", "/a/7%2Ftags": "/a/:id" },
    ...{ "/a/7%2Fkeys": DENIED, "/a/7%252Fkeys": DENIED, "/a/7\\keys": DENIED, "/a/7%5Ckeys": DENIED },
    ...{ "/a/;7": DENIED, "/a//tags/": "/a/:id/tags", "/a/7%2F": DENIED, "/b//": DENIED, "/b/;a": DENIED },
    ...{ "/%61/7": DENIED, "/c/%40me": DENIED },
  });
});

test("an encoded slash stands in a parameter where the API keeps it, and the refusal names that option", (t) => {
  const levels = ["GET /projects/:id", "/*"];
  t.regex(guard(levels).ask("/projects/team%2Fapp").refusal.message, /projects\/team\/app.*encodedSlashes: "keep"/);
  t.notRegex(guard(levels).ask("/users/team%2Fapp").refusal.message, /encodedSlashes/);
  const kept = { "/projects/team%2fapp": "/projects/:id", "/projects/team\\app": DENIED };
  answers(t, guard(levels, { encodedSlashes: "keep" }), kept);
});

test("a parameter does not open a sibling, whether the server token or the document names it", (t) => {
  const known = ["GET /orders/export", "POST /orders/import", "GET /orders/:id", "GET /notes/{id}:exportAll"];
  const client = "GET /orders/{id}; GET /notes/{id}";
  const server = [...known, "GET /notes/:id"];
  for (const grant of [guard([client, server]), guard([client, "/*"], documented(...known))]) {
    answers(t, grant, {
      ...{ "/orders/7": "/orders/:id", "/orders/import": "/orders/:id", "/notes/7:other": "/notes/:id" },
      ...{ "/orders/export": DENIED, "HEAD /orders/export": DENIED, "/orders/EXPORT/": DENIED },
      ...{ "/orders/%65xport": DENIED, "/orders/export;a": DENIED, "/notes/7:exportAll": DENIED },
      "/notes/7%3Aexportall": DENIED,
    });
  }
  t.is(guard([client, "/*"])("/orders/export"), "/orders/:id");
  t.is(guard([`${client}; GET /orders/*`, "/*"], documented(...known))("/orders/export"), "/orders/*");
  // A server's own parameter bounds its clients, and is no grant to a customer.
  t.is(guard(["GET /orders/export", "GET /orders/:id"], documented(...known))("/orders/export"), "/orders/export");
});

test("a sub-key cannot spell out what its parent's parameter does not open", (t) => {
  const grant = guard(["GET /orders/export; GET /orders/7", "GET /orders/:id", "GET /orders/:id; GET /orders/export"]);
  t.is(grant("/orders/7"), "/orders/7");
  t.like(grant.ask("/orders/export").refusal, { code: DENIED, details: { token_id: "T1" } });
});

test("a mixed segment grants what it spells, and nothing more", (t) => {
  const routes = ["GET /Calls/{Sid}.json", "GET /keys/{id}:verify", "GET /people({id})", "GET /a:b"];
  answers(t, guard([routes, "/*"], documented("GET /Calls/{id}.meta.json", "GET /Calls/all.json")), {
    ...{ "/Calls/CA1.json": "/Calls/{Sid}.json", "/Calls/a.b.json": "/Calls/{Sid}.json", "/a:b": "/a:b" },
    ...{ "/keys/7:verify": "/keys/{id}:verify", "/people('7')": "/people({id})" },
    ...{ "/Calls/CA1": DENIED, "/Calls/.json": DENIED, "/Calls/CA1.xml": DENIED, "/Calls/a/b.json": DENIED },
    ...{ "/Calls/all.json": DENIED, "/Calls/CA1.meta.json": DENIED, "/Calls/CA1;.json": DENIED },
    ...{ "/keys/7:revoke": DENIED, "/people()": DENIED, "/ac": DENIED },
  });
});

test("a grant covers the final slash that the document lists", (t) => {
  const levels = ["GET,POST /items; GET /orders/export", "/*"];
  const document = documented("GET /items/", "GET /orders/:id/", "GET /orders/export");
  t.is(guard(levels, {}, { slashIsSegment: true })("/items/"), DENIED);
  const expected = { "/items/": "/items", "POST /items/": DENIED, "/items//": DENIED, "/orders/export/": DENIED };
  answers(t, guard(levels, document, { slashIsSegment: true }), expected);
});

test("a cap counts every reading, in any letter case", (t) => {
  const { ask } = guard([{ "/api/*": "+100", "/api/search": "+5", "/api/users/@me": "+7" }, "/*"]);
  const caps = (line) => ask(line).budgets.map(({ limit }) => limit);
  for (const line of ["/api/SEARCH", "/api//search", "/api/search;a"]) t.deepEqual(caps(line).sort(), [100, 5], line);
  for (const line of ["/api/users/%40me", "/api/users%2F@me"]) t.deepEqual(caps(line).sort(), [100, 7], line);
  t.deepEqual(caps("/other"), []);
});
