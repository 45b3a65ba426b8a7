// One behaviour, on every framework, over real HTTP.
import test from "ava";
import { createLocalJWKSet, jwtVerify } from "jose";
import type { DecisionEvent } from "../../sdk/index.ts";
import { until } from "../support/until.ts";
import { FRAMEWORKS, serve } from "./servers.ts";
import { makeWorld, routes } from "./world.ts";

const PUBLIC = { permissioned_routes: routes({ "/api/public/*": "+1" }) };

for (const framework of Object.keys(FRAMEWORKS)) {
  const on = (title, body, options = {}) =>
    test(`${framework}: ${title}`, async (t) => {
      const world = await makeWorld(t, options);
      const api = await serve(t, world.verifier, framework);
      const login = async (token) => (await api.call("POST /api/login", { body: world.proof(token) })).body.jwt_token;
      await body(t, { world, login, ...api });
    });

  on("a login gives a JWT that the JWKS verifies and that opens a route", async (t, { world, call }) => {
    const client = world.client();
    const { status, body, headers } = await call("POST /api/login", { body: world.proof(client) });
    t.is(status, 200);
    t.like(body, { message: "Login successful", token: body.jwt_token, roditid: client.id, account_only: false });
    t.like(headers, { "new-token": body.token, authorization: `Bearer ${body.token}`, "cache-control": "no-store" });
    t.regex(body.requestId, /^[\dA-Z]{26}$/);

    const jwks = createLocalJWKSet((await call("GET /.well-known/jwks.json")).body);
    const expected = {
      issuer: "https://api.example.com",
      audience: "provider.test.near",
      currentDate: new Date(world.now()),
    };
    const { payload } = await jwtVerify(body.token, jwks, { ...expected, algorithms: ["EdDSA"] });
    t.is(payload.rodit_id, world.server.id);
    t.true(payload.sub?.endsWith(`;sub=${client.id}`));
    t.deepEqual((await call("GET /api/echo", { jwt: body.token })).body, {
      handler: "GET /api/echo",
      caller: client.id,
    });
  });

  on("a refusal has the one error body", async (t, { call, ran }) => {
    const { status, body, headers } = await call("GET /api/echo", { headers: { "x-request-id": "mine-1" } });
    t.is(status, 401);
    t.like(body, { error: { code: "MISSING_TOKEN" }, requestId: "mine-1" });
    t.false(Number.isNaN(Date.parse(body.timestamp)));
    t.is(headers["www-authenticate"], "Bearer");
    t.is((await call("GET /api/echo", { jwt: "not.a.jwt" })).verdict, "401 INVALID_TOKEN");
    t.deepEqual(ran, []);
  });

  on("a login body that is malformed, missing or huge gets 400", async (t, { world, call }) => {
    const huge = { ...world.proof(world.client()), padding: "x".repeat(20_000) };
    for (const body of ["{", "", "[]", "null", huge, undefined]) {
      t.is((await call("POST /api/login", { body })).verdict, "400 INVALID_REQUEST");
    }
    const asForm = {
      body: world.proof(world.client()),
      headers: { "content-type": "application/x-www-form-urlencoded" },
    };
    t.is((await call("POST /api/login", asForm)).status, 200, "curl's default type");
    t.regex((await call("GET /api/login/timestamp")).body.timestamp_iso, /\.000Z$/);
  });

  on("only the granted routes run", async (t, { world, login, call, ran }) => {
    const jwt = await login(world.client(PUBLIC));
    for (const line of [
      "GET /api/public/a?next=/api/admin",
      "GET /api/public/a/",
      "HEAD /api/public/a",
      "GET /api/public/caf%C3%A9%20noir",
      "GET /api/public/__proto__/constructor",
    ]) {
      t.is((await call(line, { jwt })).status, 200, line);
    }
    ran.length = 0;
    for (const line of [
      "GET /api/publicity",
      "GET /api/admin",
      "DELETE /api/public/a",
      "GET /api/public/",
      "GET /api/__proto__",
    ]) {
      t.is((await call(line, { jwt })).verdict, "403 PERMISSION_DENIED", line);
    }
    for (const path of [
      "/api/public/../admin",
      "/api/public/%2e%2e/admin",
      "/api/public/.%2E/admin",
      "/api/public/..%2fadmin",
      "/api/public/..\\admin",
      "/api/public/..;/admin",
      "/api/public/%252e%252e/admin",
      "/api/public/%zz",
      "/api//public/a",
      "/api/admin#/../public/a",
      "/api/admin?/api/public/a",
      "/api/PUBLIC/a",
      "http://localhost/api/admin",
    ]) {
      t.true([400, 403].includes((await call(`GET ${path}`, { jwt })).status), path);
    }
    t.deepEqual(ran, []);
  });

  on("a final slash does not reach the routes below", async (t, { world, login, call, ran }) => {
    const jwt = await login(world.client({ permissioned_routes: routes({ "/api/orders": "+1" }) }));
    t.is((await call("GET /api/orders", { jwt })).status, 200);
    await call("GET /api/orders/", { jwt });
    await call("GET /api/orders/?page=2", { jwt });
    t.false(ran.includes("GET /api/orders/*"));
  });

  on("an overriding method needs a grant of its own", async (t, { world, login, call, ran }) => {
    const jwt = await login(
      world.client({ permissioned_routes: routes({ "/api/echo": "+2", "/api/public/*": "+1" }) }),
    );
    for (const line of ["GET /api/public/a", "POST /api/echo"]) {
      for (const name of ["x-http-method-override", "x-http-method", "x-method-override"]) {
        t.is((await call(line, { jwt, headers: { [name]: "delete" } })).verdict, "403 PERMISSION_DENIED");
      }
      for (const query of ["_method=DELETE", "a=1&%5Fmethod=delete", "_method[]=DELETE", "_method=&_method=DELETE"]) {
        t.is((await call(`${line}?${query}`, { jwt })).verdict, "403 PERMISSION_DENIED", query);
      }
    }
    t.deepEqual(ran, []);
    t.is((await call("GET /api/public/a?payment_method=card&_method=GET", { jwt })).status, 200);
  });

  on("a forwarding header from a stranger is ignored", async (t, { world, login, call }) => {
    const headers = { "x-forwarded-for": "203.0.113.5" };
    const far = await login(world.client({ allowed_cidr: "203.0.113.0/24" }));
    t.is((await call("GET /api/echo", { jwt: far, headers })).verdict, "403 ADDRESS_NOT_ALLOWED");
    const near = await login(world.client({ allowed_cidr: "127.0.0.0/8" }));
    t.is((await call("GET /api/echo", { jwt: near, headers })).status, 200);
  });

  on(
    "a trusted proxy gives the address and the country",
    async (t, { world, login, call }) => {
      const jwt = await login(
        world.client({ allowed_cidr: "203.0.113.0/24", allowed_iso3166list: '{"allow":["DE"]}' }),
      );
      const from = async (address, country) =>
        (await call("GET /api/echo", { jwt, headers: { "x-forwarded-for": address, "cf-ipcountry": country } }))
          .verdict;
      t.is(await from("203.0.113.5", "DE"), "200");
      t.is(await from("203.0.113.5, 198.51.100.7", "DE"), "403 ADDRESS_NOT_ALLOWED");
      t.is(await from("203.0.113.5", "FR"), "403 COUNTRY_NOT_ALLOWED");
    },
    { trustedProxies: "loopback", countrySource: "header:CF-IPCountry" },
  );

  on("the limit holds, refusals are free, and a logout works after a 429", async (t, { world, login, call }) => {
    const client = world.client({ ...PUBLIC, max_requests: "2", maxrq_window: "60" });
    const events: DecisionEvent[] = [];
    world.verifier.onDecision((event) => events.push(event));
    const jwt = await login(client);
    const denied = await call("GET /api/admin", { jwt });
    t.like(denied, { status: 403, headers: { "ratelimit-remaining": undefined } });
    const rate = { "ratelimit-limit": "2", "ratelimit-reset": "60", "ratelimit-policy": "2;w=60" };
    t.like((await call("GET /api/public/a", { jwt })).headers, { ...rate, "ratelimit-remaining": "1" });
    t.is((await call("GET /api/public/a", { jwt })).status, 200);
    world.advance(15);
    t.like(await call("GET /api/public/a", { jwt }), {
      verdict: "429 RATE_LIMIT_EXCEEDED",
      headers: { "retry-after": "45", "ratelimit-remaining": "0", "ratelimit-reset": "45" },
    });
    await until("every request is reported", () => events.length === 4);
    t.deepEqual(
      events.map(({ route, code }) => [route, code]),
      [
        [null, "PERMISSION_DENIED"],
        ["/api/public/*", null],
        ["/api/public/*", null],
        ["/api/public/*", "RATE_LIMIT_EXCEEDED"],
      ],
    );

    t.is((await call("GET /api/public/a", { jwt: await login(client) })).status, 429);
    t.is((await call("GET /account", { jwt })).status, 200);
    t.is((await call("POST /api/refresh", { jwt })).status, 200);
    const { body } = await call("POST /api/logout", { jwt, body: { reason: "done" } });
    t.like(body, { message: "Logout successful", sessionClosed: true, jwt_tokenInvalidated: true });
    t.like((await call("GET /api/public/a", { jwt })).body.error, {
      code: "INVALIDATED_TOKEN",
      details: { reason: "session_status_closed" },
    });
    t.is((await call("GET /account", { jwt: body.terminationToken })).verdict, "401 INVALID_TOKEN");
  });

  on("a cap counts a path in any letter case", async (t, { world, login, call }) => {
    const jwt = await login(world.client({ permissioned_routes: routes({ "/api/*": "+0", "/api/search": "+3" }) }));
    for (const path of ["SEARCH", "search/", "Search"]) t.not((await call(`GET /api/${path}`, { jwt })).status, 429);
    t.is((await call("GET /api/search", { jwt })).status, 429);
    t.is((await call("GET /api/echo", { jwt })).status, 200);
  });

  on("an old JWT is renewed, and a revoked token's is refused", async (t, { world, login, call }) => {
    const client = world.client();
    const jwt = await login(client);
    t.is((await call("GET /api/echo", { jwt })).headers["new-token"], undefined);
    world.advance(3000);
    const renewed = (await call("GET /api/echo", { jwt })).headers["new-token"];
    world.advance(1000);
    t.is((await call("GET /api/echo", { jwt })).verdict, "401 TOKEN_EXPIRED");
    t.is((await call("GET /api/echo", { jwt: renewed })).status, 200);
    world.source.update(client.id, { status: "revoked" });
    t.is((await call("GET /api/echo", { jwt: renewed })).verdict, "401 RODIT_NOT_LIVE");
  });

  on("stale state gives 503", async (t, { world, login, call }) => {
    const jwt = await login(world.client());
    await world.verifier.close();
    t.like(await call("GET /api/echo", { jwt }), { verdict: "503 STATE_STALE", headers: { "retry-after": "5" } });
  });
}
