import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import test from "ava";
import fc from "fast-check";
import { routesOutside } from "../../terms/route-cover.ts";
import { parseRoutes } from "../../terms/routes.ts";
import { routesFromOpenApi, routesToPick } from "./openapi.ts";

const get = { get: {} };
const read = (document, options) => {
  const { permissioned_routes, warnings } = routesFromOpenApi({ openapi: "3.1.0", ...document }, options);
  return { routes: JSON.parse(permissioned_routes).entities.methods, warnings };
};

test("the OpenAPI 3 and Swagger 2 samples give the same routes", (t) => {
  for (const name of ["openapi.yaml", "swagger.json"]) {
    t.deepEqual(routesFromOpenApi(readFileSync(new URL(`../../../examples/files/${name}`, import.meta.url))), {
      permissioned_routes: '{"entities":{"methods":{"/api/orders":"GET,POST","/api/orders/:id":"DELETE,GET"}}}',
      warnings: [],
    });
  }
});

test("the base path", (t) => {
  const variables = { version: { default: "v1" } };
  for (const [base, ...urls] of [
    ["/v1", "https://x.example/v1/", "/v1", "v1", "./v1", "//x.example/v1", "x.example/v1", "localhost:3000/v1"],
    ["/v1", "{scheme}://{tenant}.example:{port}/{version}"],
    ["", "https://x.example", "/", ".", "x.example"],
    ["/v1.2", "v1.2"],
  ]) {
    for (const url of urls) {
      const { routes } = read({ servers: [{ url, variables }], paths: { "/a": get, "/": get } });
      t.deepEqual(routes, { [`${base}/a`]: "GET", [base || "/"]: "GET" }, url);
    }
  }
  t.throws(() => read({ servers: [{ url: "/{stage}" }], paths: { "/a": get } }), { message: /without a default/ });
});

test("the nearest server wins, and of several the first, with a warning", (t) => {
  const servers = (...urls) => urls.map((url) => ({ url }));
  const document = {
    servers: servers("/v1", "/sandbox"),
    paths: { "/a": get, "/b": { servers: servers("/v2"), get: {}, put: { servers: servers("/v3") } } },
  };
  t.deepEqual(read(document), {
    routes: { "/v1/a": "GET", "/v2/b": "GET", "/v3/b": "PUT" },
    warnings: ['the servers differ in their base path; the routes are under "/v1", not "/sandbox"'],
  });
  t.deepEqual(read(document, { basePath: "/" }), { routes: { "/a": "GET", "/b": "GET,PUT" }, warnings: [] });
});

test("what no route says exactly is left out, not widened", (t) => {
  const { routes, warnings } = read({
    paths: { "/f/{name:path}": get, "/g/{proxy+}": { GET: {}, pots: {} }, "x-a": get },
  });
  t.deepEqual(routes, { "/g/*": "GET" });
  t.regex(warnings.join("\n"), /^"pots" .* is it post\?\nGET "\/f\/\{name:path\}" is left out.*"\/f\/\*"/);
});

test("references within the document are followed", (t) => {
  t.deepEqual(read({ paths: { "/a/{id}": get, "/b": { $ref: "#/paths/~1a~1%7Bid%7D" } } }).routes, {
    "/a/:id": "GET",
    "/b": "GET",
  });
  t.throws(() => read({ paths: { "/a": { $ref: "a.yaml" } } }), { message: /another file/ });
  t.throws(() => read({ paths: { "/a": { $ref: "#/paths/~1a" } } }), { message: /refers back/ });
});

test("another kind of file, or one without operations, is refused", (t) => {
  t.throws(() => routesFromOpenApi("max_requests: 1"), { message: /not an OpenAPI/ });
  t.throws(() => routesFromOpenApi("swagger: 2.0\npaths: {}"), { message: /no operation/ });
});

test("a last parameter that may hold slashes is not widened, and the warning offers that", (t) => {
  const marked = { get: { parameters: [{ name: "ref", in: "path", "x-multi-segment": true }] } };
  const { routes, warnings } = read({ paths: { "/a/{file_path}": get, "/b/{ref}": marked, "/c/{id}": get } });
  t.deepEqual(Object.keys(routes), ["/a/:file_path", "/b/:ref", "/c/:id"]);
  t.deepEqual(
    warnings.map((warning) => /route "(.*)"/.exec(warning)[1]),
    ["/a/*", "/b/*"],
  );
});

test("references to local files are followed from the file that holds them, and URLs are not", (t) => {
  const texts = {
    "/api/paths/index.yaml": '/a: {$ref: "a/item.yaml"}\n/b: {$ref: "../all%20items.json#/b"}',
    "/api/paths/a/item.yaml": "get: {$ref: get.yaml}\nput: {}",
    "/api/paths/a/get.yaml": "tags: [reads]",
    "/api/all%20items.json": '{"b": {"$ref": "#/c"}, "c": {"post": {}}}',
    "/api/loop.yaml": "$ref: loop.yaml",
    "/api/broken.yaml": "a:\n\tb: 1",
  };
  const files = { url: new URL("file:///api/openapi.yaml"), read: (url) => texts[url.pathname] };
  const paths = { $ref: "./paths/index.yaml" };
  t.deepEqual(read({ paths }, { files }), { routes: { "/a": "GET,PUT", "/b": "POST" }, warnings: [] });
  t.deepEqual(read({ paths }, { files, tags: ["reads"] }).routes, { "/a": "GET" });
  for (const [$ref, message] of [
    ["https://x.example/a.yaml", /is a URL/],
    ["//x.example/a.yaml", /is a URL/],
    ["/\t/x.example/a.yaml", /is a URL/],
    ["loop.yaml", /refers back/],
    ["broken.yaml", /"broken.yaml", which cannot be read: line 2/],
  ]) {
    t.throws(() => read({ paths: { "/a": { $ref } } }, { files }), { message }, $ref);
  }
  t.deepEqual(read({ paths: { "/a": { get: { $ref: "get.yaml" } } } }).routes, { "/a": "GET" });
});

test("tags choose operations, and one without tags goes by its path's first word", (t) => {
  const paths = { "/a": { get: { tags: ["Order Reads"] }, put: { tags: ["admin"] } }, "/api/v1/users/{id}": get };
  t.deepEqual(read({ paths }, { tags: ["order-reads", "users"] }).routes, { "/a": "GET", "/api/v1/users/:id": "GET" });
  t.throws(() => read({ paths }, { tags: ["users", "admn"] }), { message: /no operation has "admn"; is it "admin"/ });
});

test("routes that do not fit are folded only on request, the deepest first, and what that adds is said", (t) => {
  const post = { post: { tags: ["a"] } };
  const paths = { "/a/{id}/first": get, "/a/{name}/second": post, "/a/{id}/third": { post: { tags: ["z"] } } };
  Object.assign(paths, { "/a/list": get, "/b/one": get, "/b/two": get });
  const options = { tags: ["a", "b"], room: 135 };
  t.throws(() => read({ paths }, options), { message: /5 routes do not fit.*fewer tags/ });
  t.throws(() => read({ paths }, { room: 135 }), { message: /--tag \(a, z, b\)/ });
  const { routes, warnings } = read({ paths }, { ...options, fold: true });
  t.deepEqual(routes, { "/a/:id/*": "GET,POST", "/a/list": "GET", "/b/one": "GET", "/b/two": "GET" });
  t.regex(warnings[0], /does not list: GET,POST \/a\/:id\/\*$/);
  t.regex(warnings[1], /not chosen: POST \/a\/:id\/third$/);
});

test("a document too large for a token can be picked from, and folded without a room being given", (t) => {
  const paths = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`/a/b${n}`, { put: {}, get: {} }]));
  t.throws(() => read({ paths }), { message: /1000 routes do not fit/ });
  const { routes } = routesToPick({ openapi: "3.1.0", paths });
  t.is(routes.length, 2000);
  t.like(routes, [
    { path: "/a/b0", value: "GET" },
    { path: "/a/b0", value: "PUT" },
    { path: "/a/b1", value: "GET" },
  ]);
  t.deepEqual(read({ paths }, { fold: true }).routes, { "/a/*": "GET,PUT" });
});

test("folded routes fit, and cover every operation", (t) => {
  const path = fc.array(fc.constantFrom("a", "orders", "c", "{id}", "{key}"), { maxLength: 5 });
  const item = fc.constantFrom(get, { post: {} }, { get: {}, delete: {} });
  const paths = fc.dictionary(
    path.map((segments) => `/${segments.join("/")}`),
    item,
    { minKeys: 1, maxKeys: 60, size: "max" },
  );
  const holds = (paths, room) => {
    const routes = (options) => routesFromOpenApi({ openapi: "3.1.0", paths }, options).permissioned_routes;
    const folded = routes({ fold: true, room });
    t.true(JSON.stringify(folded).length <= room);
    t.deepEqual(routesOutside(parseRoutes(routes()).routes, parseRoutes(folded).routes), []);
  };
  fc.assert(fc.property(paths, fc.integer({ min: 100, max: 1200 }), holds), { seed: 1 });
});

test("YAML that would take too much memory is refused at once, and JSON is named", (t) => {
  const refusalOf = (value: string) => t.throws(() => routesFromOpenApi(`openapi: 3.1.0\nx: ${value}`)).message;
  t.regex(refusalOf("a".repeat(9 << 20)), /over 8 MiB.*as JSON/);
  const [, flags] = /250000 values.*`npx yaml (.*) < FILE`/.exec(refusalOf("\n  - a".repeat(250_000)));

  const input = "openapi: 3.1.0\nx-reads: &reads {get: {}}\npaths: {/a: {<<: *reads, put: {}}}";
  const program = fileURLToPath(new URL("bin.mjs", import.meta.resolve("yaml/package.json")));
  const json = execFileSync(process.execPath, [program, ...flags.split(" ")], { input });
  t.deepEqual(routesFromOpenApi(json), routesFromOpenApi(input), "the command that it names keeps every operation");
});
