import { readFileSync } from "node:fs";
import test from "ava";
import { routesFromOpenApi } from "./openapi.ts";

const get = { get: {} };
const read = (document, options) => {
  const { permissioned_routes, warnings } = routesFromOpenApi({ openapi: "3.1.0", ...document }, options);
  return { routes: JSON.parse(permissioned_routes).entities.methods, warnings };
};

test("the OpenAPI 3 and Swagger 2 samples give the same routes", (t) => {
  for (const name of ["openapi.yaml", "swagger.json"]) {
    t.deepEqual(routesFromOpenApi(readFileSync(new URL(`../../examples/files/${name}`, import.meta.url))), {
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
    paths: { "/f/{name}.json": get, "/g/{proxy+}": { GET: {}, pots: {} }, "x-a": get },
  });
  t.deepEqual(routes, { "/g/*": "GET" });
  t.regex(warnings.join("\n"), /^GET "\/f\/\{name\}\.json" is left out.*\n"pots" .* is it post\?$/);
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
