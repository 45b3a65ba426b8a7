import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import express from "express";
import { forExpress } from "../../sdk/index.ts";
import { createTestKit } from "../../sdk/testing/index.ts";
import { listen, send } from "./servers.ts";

const folder = mkdtempSync(join(tmpdir(), "rodit-openapi-"));
test.after.always(() => rmSync(folder, { recursive: true }));

function file(name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test("RODIT_OPENAPI names a document, whose operations a parameter does not open", async (t) => {
  file("export.yaml", "get: {}");
  const document = `
openapi: 3.1.0
servers: [{url: /api}]
paths:
  /orders/{id}: {get: {}}
  /orders/export: {$ref: export.yaml}
  /orders/{name=*}:purge: {get: {}}
  /orders/all[]: {get: {}}`;
  const kit = await createTestKit({ env: { RODIT_OPENAPI: file("api.yaml", document) }, encodedSlashes: "keep" });
  t.teardown(() => kit.close());
  const app = express().use("/api", forExpress(kit.verifier).guard);
  const url = await listen(
    t,
    app.get("/api/orders/:id", (req, res) => res.json({ url: req.url })),
  );
  const jwt = await kit.mint({ permissioned_routes: "GET /api/orders/{id}" }).jwt();
  for (const id of ["7", "team%2Fapp", "%7Ebob", "7;v=1"]) {
    t.like(await send(url, `GET /api/orders/${id}`, { jwt }), { status: 200, body: { url: `/api/orders/${id}` } });
  }
  for (const id of ["export", "7:purge", ":purge", "all[]"]) {
    t.is((await send(url, `GET /api/orders/${id}`, { jwt })).verdict, "403 PERMISSION_DENIED", id);
  }
});

test("a document whose paths lack the API's base path is warned of", async (t) => {
  const warningsUnder = async (url: string) => {
    const logged: string[] = [];
    const kit = await createTestKit({
      terms: { permissioned_routes: "/api/*" },
      openapi: { openapi: "3.1.0", servers: [{ url }], paths: { "/orders/{id}": { get: {} } } },
      logger: { warn: (line) => logged.push(line) },
    });
    await kit.close();
    return logged.join();
  };
  t.regex(await warningsUnder("/"), /protects none.*servers/);
  t.is(await warningsUnder("/api"), "");
});

test("a document or an option that cannot be used stops the start", async (t) => {
  for (const [options, message] of [
    [{ openapi: join(folder, "missing.yaml") }, /Cannot read the OpenAPI document.*ENOENT/],
    [{ openapi: "https://api.example.com/openapi.json" }, /Cannot read the OpenAPI document/],
    [{ openapi: file("terms.yaml", "max_requests: 5") }, /not an OpenAPI/],
    [{ openapi: file("split.yaml", "openapi: 3.1.0\npaths: {/a: {$ref: gone.yaml}}") }, /gone\.yaml/],
    [{ encodedSlashes: "decode" }, /keep or split/],
  ]) {
    await t.throwsAsync(createTestKit(options), { code: "INVALID_SETTING", message });
  }
});

test("a doubled slash at a mount point is judged, and refused once the path has been rewritten", async (t) => {
  const kit = await createTestKit();
  t.teardown(() => kit.close());
  const app = express().use((req, _res, next) => {
    req.url = req.url.replace("/v1/", "/api/");
    next();
  });
  const url = await listen(
    t,
    app.use("/api", forExpress(kit.verifier).guard).use((_req, res) => res.json({})),
  );
  const status = async (routes, path) =>
    (await send(url, `GET ${path}`, { jwt: await kit.mint({ permissioned_routes: routes }).jwt() })).status;
  t.deepEqual([await status("/api/*", "/api//a"), await status("/api/a", "/api//a")], [200, 403]);
  t.deepEqual([await status("/api/a", "/v1/a"), await status("/api/a", "/v1//a")], [200, 403]);
});
