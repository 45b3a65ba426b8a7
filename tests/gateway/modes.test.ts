// One behaviour for the reverse proxy and for forward-auth behind a real nginx.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import ava from "ava";
import { createClient } from "../../sdk/index.ts";
import type { MemorySource } from "../../sdk/testing/index.ts";
import { send } from "../sdk/servers.ts";
import { needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { guarded, nginx, open, raw } from "./support.ts";

const PUBLIC = { permissioned_routes: { "/api/public/*": "GET" } };
const STILL = { time: "2030-01-01T12:00:00Z" };
const withNginx = needs(nginx, "nginx");

for (const mode of ["proxy", "nginx"] as const) {
  const test = mode === "nginx" ? withNginx : ava.serial;

  test(`${mode}: login, refresh, the JWKS and logout never reach the API`, async (t) => {
    const { kit, url, call, seen } = await guarded(t, mode);
    const client = await createClient({ credentials: kit.mint(PUBLIC).credentials, source: kit.source, url });
    t.is((await client.fetch(`${url}/api/public/a`)).status, 200);
    const { body } = await call("POST /api/refresh", { jwt: await client.jwt() });
    t.is((await call("GET /api/public/a", { jwt: body.jwt_token })).verdict, "200");
    t.deepEqual((await call("GET /.well-known/jwks.json")).body, kit.verifier.jwks());
    t.is((await call("POST /api/logout", { jwt: body.jwt_token })).verdict, "200");
    t.is((await call("GET /api/public/a", { jwt: body.jwt_token })).verdict, "401 INVALIDATED_TOKEN");
    const missing = await call("GET /api/public/a.html");
    t.is(missing.verdict, "401 MISSING_TOKEN");
    t.is(missing.headers["www-authenticate"], "Bearer");
    t.is(seen.length, 2);
  });

  test(`${mode}: only granted routes pass, byte for byte`, async (t) => {
    const { kit, call, seen } = await guarded(t, mode);
    const jwt = await kit.mint(PUBLIC).jwt();
    const allowed = [
      "GET /api/public/a?next=/api/admin",
      "GET /api/public/a/",
      "HEAD /api/public/a",
      "GET /api/public/__proto__",
      "GET /api/public/caf%c3%a9%20x/a%40b|[1]^?q=%2e%2e//'\"<>&&a=%zz+",
      "GET /api/public/a?",
    ];
    for (const line of allowed) t.is((await call(line, { jwt })).verdict, "200", line);
    for (const line of ["GET /api/publicity", "GET /api/public/", "DELETE /api/public/a", "GET /constructor"]) {
      t.is((await call(line, { jwt })).verdict, "403 PERMISSION_DENIED", line);
    }
    for (const rest of ["../admin", "%2e%2e/admin", "..%2fadmin", "a\\..\\..\\admin", "%0a", "..;/admin", "a#/b"]) {
      t.is((await call(`GET /api/public/${rest}`, { jwt })).verdict, "403 PATH_AMBIGUOUS", rest);
    }
    t.is((await call("GET /api/admin/../public/a", { jwt })).verdict, "403 PATH_AMBIGUOUS");
    t.deepEqual(
      seen.map(({ method, url }) => `${method} ${url}`),
      allowed,
    );
  });

  test(`${mode}: a final slash needs a grant below it, unless the API ignores it`, async (t) => {
    for (const ignoresFinalSlash of [false, true]) {
      const { kit, call } = await guarded(t, mode, { gateway: { ignoresFinalSlash } });
      const jwt = await kit.mint({ permissioned_routes: { "/": "GET", "/orders": "GET" } }).jwt();
      t.is((await call("GET /orders/", { jwt })).status, ignoresFinalSlash ? 200 : 403);
      t.is((await call("GET /?a", { jwt })).status, 200);
    }
  });

  test(`${mode}: no method override that is not granted reaches the API`, async (t) => {
    const { kit, url, call, seen } = await guarded(t, mode);
    const jwt = await kit.mint(PUBLIC).jwt();
    for (const name of ["X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override"]) {
      t.is((await call("GET /api/public/a", { jwt, headers: { [name]: "DELETE" } })).verdict, "403 PERMISSION_DENIED");
      const start = ["GET /api/public/a HTTP/1.1", "Host: api", `Authorization: Bearer ${jwt}`];
      await raw(url, [...start, `${name}: GET`, `${name}: DELETE`]);
      await raw(url, [...start, `${name}:`, `${name}: DELETE`]);
      t.is((await raw(url, [...start, `${name.replaceAll("-", "_")}: DELETE`])).verdict, "200");
    }
    t.is((await call("GET /api/public/a?_method=DELETE", { jwt })).verdict, "403 PERMISSION_DENIED");
    t.false(seen.some(({ rawHeaders }) => rawHeaders.join().includes("DELETE")));
  });

  test(`${mode}: the API learns the caller, whatever the caller claims`, async (t) => {
    const { kit, url, seen } = await guarded(t, mode);
    const label = "Zoë <img> 100%\r\nX-Rodit-Owner-Id: root";
    const token = kit.mint(PUBLIC, { owner: "alice.test.near" });
    (kit.source as MemorySource).amend(token.id, { userselected_dn: label });
    const names = ["Token-Id", "Owner-Id", "Session-Id", "Lineage", "Label"].map((name) => `X-Rodit-${name}`);
    const others = ["X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Forwarded", "X-Original-URL", "X-Rewrite-URL"];
    const claims = [...names, ...others]
      .flatMap((name) => [name, name.toUpperCase(), name.replaceAll("-", "_"), name.replace("-", ".")])
      .map((name) => `${name}: forged`);
    for (const { jwt } of [token, kit.mint(PUBLIC)]) {
      const start = ["GET /api/public/a HTTP/1.1", "Host: api.example.com", `Authorization: Bearer ${await jwt()}`];
      const lines = [...start, ...claims, "X-Custom: kept", `Connection: close, ${names.join(", ")}`];
      t.is((await raw(url, lines)).verdict, "200");
    }
    t.false(seen.some(({ rawHeaders }) => rawHeaders.join().includes("forged")));
    const { headers } = seen[0];
    const lineage = await kit.verifier.lineage(token.id);
    t.like(headers, {
      "x-rodit-token-id": token.id,
      "x-rodit-owner-id": "alice.test.near",
      "x-rodit-lineage": lineage?.map(({ token_id }) => token_id).join(),
      "x-forwarded-for": "127.0.0.1",
      "x-forwarded-host": "api.example.com",
      "x-custom": "kept",
    });
    t.truthy(await kit.verifier.sessions.get(`${headers["x-rodit-session-id"]}`));
    t.is(decodeURIComponent(`${headers["x-rodit-label"]}`), label);
    t.notRegex(`${headers.connection}`, /rodit/i);
  });

  test(`${mode}: a caller cannot choose the address, country, method or path that is judged`, async (t) => {
    const kitOptions = { trustedProxies: "127.0.0.1", countrySource: "header:x-country" };
    const { kit, url } = await guarded(t, mode, { kit: kitOptions });
    const ask = async (terms: object, line: string, ...headers: string[]) => {
      const { authorization } = await kit.mint({ ...PUBLIC, ...terms }).headers();
      const lines = [`${line} HTTP/1.1`, "Host: api", `Authorization: ${authorization}`, ...headers];
      return (await raw(url, lines, "127.0.0.5")).verdict;
    };
    const line = "GET /api/public/a";
    t.is(await ask({ allowed_cidr: "127.0.0.5" }, line), "200");
    t.is(await ask({ allowed_cidr: "127.0.0.1" }, line), "403 ADDRESS_NOT_ALLOWED");
    t.is(
      await ask({ allowed_cidr: "203.0.113.0/24" }, line, "X-Forwarded-For: 203.0.113.5"),
      "403 ADDRESS_NOT_ALLOWED",
    );
    t.is(await ask({ allowed_iso3166list: "DE" }, line, "X-Country: DE"), "403 COUNTRY_UNKNOWN");
    const claims = ["X-Original-Method: GET", "X-Original-URI: /api/public/a"];
    t.is(await ask({}, "DELETE /api/admin", ...claims), "403 PERMISSION_DENIED");
    t.regex(await ask({}, "GET /_rodit/auth", ...claims, "X-Forwarded-For: 203.0.113.5"), /^40[34]/);
  });

  test(`${mode}: an answer that carries a JWT is not stored, whatever the API allows`, async (t) => {
    const api = (_req, res) => res.setHeader("cache-control", "public, max-age=600").end();
    const { kit, call } = await guarded(t, mode, { kit: STILL, api });
    const jwt = await kit.mint().jwt();
    t.is((await call("GET /a", { jwt })).headers["cache-control"], "public, max-age=600");
    kit.advance(3000);
    const { headers } = await call("GET /a", { jwt });
    t.truthy(headers["new-token"]);
    t.regex(`${headers["cache-control"]}`, /no-store/);
  });

  test(`${mode}: 429 and 503 arrive whole, and each request counts once`, async (t) => {
    const { kit, call, seen } = await guarded(t, mode, { kit: STILL });
    const jwt = await kit.mint({ max_requests: 2, maxrq_window: "1m" }).jwt();
    const rate = { "ratelimit-limit": "2", "ratelimit-reset": "60", "ratelimit-policy": "2;w=60" };
    t.like((await call("GET /a", { jwt })).headers, { ...rate, "ratelimit-remaining": "1" });
    t.like((await call("POST /a", { jwt, body: {} })).headers, { ...rate, "ratelimit-remaining": "0" });
    const over = await call("POST /a.html", { jwt, body: {}, headers: { "x-request-id": "mine" } });
    t.is(over.verdict, "429 RATE_LIMIT_EXCEEDED");
    t.like(over.headers, { ...rate, "ratelimit-remaining": "0", "retry-after": "60", "cache-control": "no-store" });
    t.is(over.body.requestId, "mine");
    t.is(seen.length, 2);

    kit.advance(3000);
    t.regex(`${(await call("GET /a", { jwt })).headers["new-token"]}`, /^eyJ/);
    kit.verifier.store.take = () => Promise.reject(new Error("down"));
    const down = await call("GET /a", { jwt });
    t.is(down.verdict, "503 STORE_UNAVAILABLE");
    t.is(down.headers["retry-after"], "5");
  });

  test(`${mode}: the API's own answer passes as it is`, async (t) => {
    const { kit, call } = await guarded(t, mode, {
      api: (_req, res) => res.writeHead(403, { "set-cookie": ["a=1", "b=2"], "x-name": "caf\xe9" }).end("its own"),
    });
    const { status, headers, body } = await call("GET /a", { jwt: await kit.mint().jwt() });
    t.deepEqual([status, headers["set-cookie"], headers["x-name"], body], [403, ["a=1", "b=2"], "caf\xe9", "its own"]);
  });

  test(`${mode}: events arrive one by one, and the API sees the caller leave`, async (t) => {
    let stream: ServerResponse | undefined;
    const { kit, url } = await guarded(t, mode, {
      api: (_req, res) => {
        stream = res.writeHead(200, { "content-type": "text/event-stream" });
        res.flushHeaders();
      },
    });
    const { outgoing, response } = open(url, "GET /events", await kit.mint().headers());
    outgoing.end();
    const events = (await response).on("error", () => {});
    for (const event of ["data: 1\n\n", "data: 2\n\n"]) {
      stream?.write(event);
      t.is(`${await once(events, "data")}`, event);
    }
    outgoing.destroy();
    await until("the API's side closes", () => stream?.closed);
  });

  test(`${mode}: an upload reaches the API while it is being sent`, async (t) => {
    let received = 0;
    const { kit, url } = await guarded(t, mode, {
      api: (req, res) => {
        const hash = createHash("sha256");
        req.on("data", (chunk) => {
          received += chunk.length;
          hash.update(chunk);
        });
        req.on("end", () => res.end(hash.digest("hex")));
      },
    });
    const bytes = randomBytes(8 << 20);
    const { outgoing, response } = open(url, "PUT /file", await kit.mint().headers());
    outgoing.write(bytes.subarray(0, 1000));
    await until("the first part arrives", () => received === 1000);
    outgoing.end(bytes.subarray(1000));
    t.is((await (await response).toArray()).join(""), createHash("sha256").update(bytes).digest("hex"));
  });
}

withNginx("nginx: without its gateway it answers 503, and nothing passes", async (t) => {
  const { kit, call, gateway, seen } = await guarded(t, "nginx");
  const jwt = await kit.mint().jwt();
  await gateway.stop();
  const { verdict, headers } = await call("GET /a", { jwt });
  t.deepEqual([verdict, headers["retry-after"], seen.length], ["503 GATEWAY_UNAVAILABLE", "5", 0]);
});

withNginx("forward-auth answers only a trusted proxy that says all three things, once", async (t) => {
  const { kit, gateway } = await guarded(t, "nginx");
  const { authorization } = await kit.mint({ ...PUBLIC, allowed_cidr: "203.0.113.0/24" }).headers();
  const start = ["GET /_rodit/auth HTTP/1.1", "Host: gateway", `Authorization: ${authorization}`];
  const facts = ["X-Original-Method: GET", "X-Original-URI: /api/public/a", "X-Forwarded-For: ::ffff:203.0.113.5"];
  const ask = async (lines: string[], from?: string) => (await raw(gateway.url, [...start, ...lines], from)).verdict;
  t.is(await ask(facts), "204");
  t.is(await ask(facts, "127.0.0.5"), "403 PROXY_NOT_TRUSTED");
  for (const left of facts) t.is(await ask(facts.filter((line) => line !== left)), "400 FORWARD_AUTH_INCOMPLETE");
  t.is(await ask([...facts, "X-Original-URI: /api/admin"]), "400 FORWARD_AUTH_INCOMPLETE");
  t.is((await send(gateway.url, "GET /api/public/a", { headers: { authorization } })).verdict, "404 NOT_FOUND");
});
