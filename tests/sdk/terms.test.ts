// Each term, through the one decision.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import fc from "fast-check";
import { explainAccess, explainTerms } from "../../core/access/explain.ts";
import { readApiDescription } from "../../sdk/host/api-description.ts";
import { MemoryStore } from "../../sdk/verifier/index.ts";
import { countryDatabase } from "./country-database.ts";
import { authKey, makeWorld, NOON, request, routes, verdict } from "./world.ts";

test("a known token is decided at once, without a read", async (t) => {
  const world = await makeWorld(t);
  const jwt = await world.login(world.client({ max_requests: "5", maxrq_window: "60" }));
  world.source.read = () => t.fail();
  t.like(world.verifier.decide(request(jwt)), { ok: true, route: "/*", rate: { limit: 5, remaining: 4 } });
});

test("status and dates of the whole lineage count, and the refusal names the token", async (t) => {
  const world = await makeWorld(t);
  const { source, root, server } = world;
  const client = world.client();
  const jwt = await world.login(client);
  const refused = (token_id: string, term: string, status: string) => ({
    status: 401,
    details: { token_id, term, status },
  });
  source.update(server.id, { status: "suspended" });
  t.like(await world.decide(jwt), refused(server.id, "status", "suspended"));
  source.update(server.id, { status: "active" });
  source.amend(root.id, { not_after: "2027-03-10T12:00:30Z" });
  world.advance(29.999);
  t.is(await world.ask(jwt), "granted");
  world.advance(0.001);
  t.like(await world.decide(jwt), refused(root.id, "not_after", "expired"));
  source.amend(root.id, { not_after: "2027-03-10", not_before: "2027-03-10T12:01:00Z" });
  t.like(await world.decide(jwt), refused(root.id, "not_before", "pending"));
  world.advance(30);
  t.is(await world.ask(jwt), "granted");
  source.burn(client.id);
  t.is(await world.ask(jwt), "401 RODIT_NOT_FOUND");
});

test("a change of owner ends logins and sub-keys, even if the token comes back", async (t) => {
  const world = await makeWorld(t);
  const client = world.client({}, { delegable: true });
  const jwts = [await world.login(client), await world.login(world.source.mint(client.id))];
  t.is(await world.ask(jwts[1]), "granted");
  // There and back, with the same key bound again, seen as one change.
  world.source.update(client.id, { epoch: 2 });
  t.like(await world.decide(jwts[0]), { status: 401, details: { reason: "owner_changed" } });
  t.like(await world.decide(jwts[1]), { status: 401, details: { term: "parent_epoch" } });
  t.is(await world.ask(await world.login(client)), "granted");
});

test("a parent that is narrowed later narrows its children", async (t) => {
  const world = await makeWorld(t, { countrySource: () => "DE" });
  const jwt = await world.login(world.client());
  const before = world.source.token(world.server.id).metadata;
  for (const [term, value, code] of [
    ["permissioned_routes", routes({ "/api/echo": "+2" }), "PERMISSION_DENIED"],
    ["allowed_cidr", "10.0.0.0/8", "ADDRESS_NOT_ALLOWED"],
    ["allowed_iso3166list", '{"allow":["WLD"],"deny":["DE"]}', "COUNTRY_NOT_ALLOWED"],
  ]) {
    world.source.amend(world.server.id, {
      ...before,
      allowed_cidr: "203.0.113.0/24",
      allowed_iso3166list: '{"allow":["DE"]}',
    });
    t.is(await world.ask(jwt), "granted");
    world.source.amend(world.server.id, { [term]: value });
    t.like(await world.decide(jwt), { code, details: { token_id: world.server.id, term } });
  }
});

test("the address is the peer's, or the last one that trusted proxies did not add", async (t) => {
  const world = await makeWorld(t, { env: { RODIT_TRUSTED_PROXIES: "10.0.0.0/8, ::1" } });
  const jwt = await world.login(world.client({ allowed_cidr: "2001:db8::/32,203.0.113.0/24" }));
  const cases = [
    ["::ffff:203.0.113.5", undefined, "granted"],
    ["2001:db8::7", undefined, "granted"],
    ["198.51.100.7", "203.0.113.5", "403 ADDRESS_NOT_ALLOWED"],
    ["::ffff:10.0.0.1", "203.0.113.5", "granted"],
    ["::1", "198.51.100.7, 203.0.113.5:4711,10.1.1.1", "granted"],
    ["10.0.0.1", "[2001:db8::7]:443", "granted"],
    ["10.0.0.1", "203.0.113.5, 198.51.100.7", "403 ADDRESS_NOT_ALLOWED"],
    ["10.0.0.1", undefined, "403 ADDRESS_NOT_ALLOWED"],
    ["10.0.0.1", "203.0.113.5, unknown", "403 ADDRESS_UNKNOWN"],
    ["10.0.0.1", "203.0.113.5,", "403 ADDRESS_UNKNOWN"],
    [undefined, "203.0.113.5", "403 ADDRESS_UNKNOWN"],
  ];
  for (const [peer, forwarded, expected] of cases) {
    t.is(
      await world.ask(jwt, undefined, { peer, headers: { "x-forwarded-for": forwarded } }),
      expected,
      `${peer} ${forwarded}`,
    );
  }
  t.is(await world.ask(await world.login(world.client()), undefined, { peer: undefined }), "granted");
});

test("a country comes from a MaxMind-format file or a trusted proxy, or the request is refused", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "rodit-countries-"));
  t.teardown(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "countries.mmdb");
  writeFileSync(file, countryDatabase({ "203.0.113.0/24": "DE", "198.51.100.0/24": "FR", "2001:db8::/32": "DE" }));
  const world = await makeWorld(t);
  const client = world.client({ allowed_iso3166list: '{"allow":["DE"]}' });
  const asker = async (options) => {
    const verifier = await world.start(options);
    const jwt = await world.login(client, verifier);
    return (peer: string, country?: string) =>
      world.ask(jwt, undefined, { peer, headers: { "x-country": country } }, verifier);
  };
  t.is(await (await asker({}))("203.0.113.5", "DE"), "403 COUNTRY_SOURCE_MISSING");

  const byFile = await asker({ env: { RODIT_COUNTRY_SOURCE: file } });
  for (const peer of ["203.0.113.5", "::ffff:203.0.113.5", "2001:db8::1"]) t.is(await byFile(peer), "granted");
  t.is(await byFile("198.51.100.7"), "403 COUNTRY_NOT_ALLOWED");
  t.is(await byFile("192.0.2.1"), "403 COUNTRY_UNKNOWN");

  const byHeader = await asker({ countrySource: "header:X-Country", trustedProxies: ["private"] });
  t.is(await byHeader("10.0.0.1", "de"), "granted");
  for (const unknown of ["XX", "DE,FR", undefined]) t.is(await byHeader("10.0.0.1", unknown), "403 COUNTRY_UNKNOWN");
  t.is(await byHeader("203.0.113.5", "DE"), "403 COUNTRY_UNKNOWN");
});

test("a bad setting stops the start and is named", async (t) => {
  const world = await makeWorld(t);
  for (const [options, message] of [
    [{ env: { RODIT_MAX_STALENESS: "two minutes" } }, /RODIT_MAX_STALENESS/],
    [{ env: { RODIT_USAGE: "false" } }, /RODIT_USAGE must be on or off/],
    [{ trustedProxies: "10.0.0.1/33" }, /10\.0\.0\.1\/33/],
    [{ trustedProxies: "true" }, /RODIT_TRUSTED_PROXIES/],
    [{ countrySource: "header:cf-ipcountry" }, /no proxy is trusted/],
    [{ countrySource: import.meta.filename }, /country database/],
    [{ accept: ["everyone"] }, /token ids/],
    [{ credentials: undefined }, /No credentials/],
    [{ credentials: "no-such-file.json" }, /no-such-file.json \(ENOENT\)/],
    [
      { credentials: JSON.stringify(world.server.credentials) },
      /^Cannot read the credentials at the given path \([\w ]+\)$/,
    ],
    [{ credentials: { ...world.server.credentials, token_id: undefined } }, /name no token/],
    [{ source: undefined }, /Nothing is set/],
  ] as const) {
    await t.throwsAsync(world.start(options), { code: "INVALID_SETTING", message });
  }
  const credentials = { ...world.server.credentials, token_id: undefined };
  t.is((await world.start({ credentials, env: { RODIT_TOKEN_ID: world.server.id } })).token.token_id, world.server.id);
});

test("a window of a month starts at not_before and holds to its end; the memory store warns once", async (t) => {
  const warnings: string[] = [];
  const store = new MemoryStore({ now: () => 0, logger: { warn: (message) => warnings.push(message) } });
  const world = await makeWorld(t, { store });
  const client = world.client({ max_requests: "3", maxrq_window: "2592000", not_before: "2027-03-10T11:00:00Z" });
  t.is(await world.spend(20, await world.login(client)), 3);
  world.advance(2_592_000 - 3601);
  const jwt = await world.login(client);
  t.like(await world.decide(jwt), { status: 429, rate: { resetSeconds: 1 } });
  world.advance(1);
  t.is(await world.spend(20, jwt), 3);
  t.is(warnings.length, 1);
});

test("used quota stays used through a top-up and a transfer", async (t) => {
  const world = await makeWorld(t);
  const client = world.client({ max_requests: "3", maxrq_window: "0" });
  const jwt = await world.login(client);
  t.is(await world.spend(5, jwt), 3);
  t.like(await world.decide(jwt), { code: "QUOTA_EXHAUSTED", rate: { resetSeconds: null } });
  world.source.amend(client.id, { max_requests: "6", not_before: "2027-03-10T12:00:00Z" });
  t.is(await world.spend(1, jwt), 1);
  world.source.transfer(client.id, "buyer.test.near");
  world.source.update(client.id, { keys: [authKey(client.key)] });
  t.like(await world.verifier.quota(client.id), [{ limit: 6, used: 4, remaining: 2, resetsAt: null }]);
  t.is(await world.spend(5, await world.login(client)), 2);
  t.is(await world.verifier.quota("01JEXAMP1E0000000000000001"), null);
});

test("a client's limit and caps are shared by its sub-keys", async (t) => {
  const world = await makeWorld(t);
  const permissioned_routes = routes({ "/api/echo": "+0", "/api/search": "+4" });
  const client = world.client({ max_requests: "10", maxrq_window: "60", permissioned_routes }, { delegable: true });
  const subKey = (terms) => world.login(world.source.mint(client.id, { terms }));
  const small = await subKey({ max_requests: "2" });
  const uncapped = await subKey({ permissioned_routes: routes({ "/api/search": "+0" }) });
  const own = await world.login(client);
  t.is(await world.spend(9, small, "GET /api/search"), 2);
  t.is(await world.spend(9, uncapped, "GET /api/search"), 2);
  t.like(await world.decide(own, "GET /api/search"), {
    status: 429,
    details: { token_id: client.id, term: "permissioned_routes" },
  });
  t.is(await world.spend(9, own), 6, "refused requests have cost nothing");
});

test("a server's limit and caps are a ceiling for each customer", async (t) => {
  const world = await makeWorld(t);
  const first = world.client({ max_requests: "100", maxrq_window: "60" }, { delegable: true });
  const jwts = await Promise.all(
    [first, world.source.mint(first.id), world.client()].map((token) => world.login(token)),
  );
  t.is(await world.spend(2, jwts[0]), 2);
  const permissioned_routes = routes({ "/api/*": "+0", "/api/search": "+3" });
  world.source.amend(world.server.id, { max_requests: "5", maxrq_window: "60", permissioned_routes });
  t.is(await world.spend(9, jwts[1]), 3);
  t.like(await world.decide(jwts[0]), { status: 429, details: { token_id: world.server.id } });
  t.is(await world.spend(9, jwts[2], "GET /api/search"), 3);
  t.is(await world.spend(9, jwts[2]), 2);
});

test("account routes are open to a spent or expired token and to the provider, and nothing else is", async (t) => {
  const world = await makeWorld(t);
  const { verifier } = world;
  const lapsing = world.client({ not_after: "2027-03-10T12:00:10Z", allowed_cidr: "203.0.113.0/24" });
  world.advance(10);
  for (const [token, elsewhere] of [
    [lapsing, "401 RODIT_NOT_LIVE"],
    [world.server, "403 ACCOUNT_ROUTES_ONLY"],
    [world.root, "403 ACCOUNT_ROUTES_ONLY"],
  ] as const) {
    const issued = await verifier.login(world.proof(token));
    if (!issued.ok) return t.fail(issued.message);
    t.true(issued.accountOnly);
    t.is(issued.caller.claims.exp - issued.caller.claims.iat, 3600);
    for (const [check, expected] of [
      ["account", "granted"],
      ["request", elsewhere],
      ["authenticate", elsewhere],
    ] as const) {
      t.is(verdict(await verifier.decide(request(issued.jwt), check)), expected);
    }
  }
  const jwt = await world.login(lapsing);
  t.is(
    verdict(await verifier.decide(request(jwt, undefined, { peer: "10.0.0.1" }), "account")),
    "403 ADDRESS_NOT_ALLOWED",
  );
  world.source.amend(lapsing.id, { not_after: "2028-01-01" });
  t.is(await world.ask(jwt), "granted", "once it is renewed");
  world.source.update(lapsing.id, { status: "suspended" });
  t.is(verdict(await verifier.decide(request(jwt), "account")), "401 RODIT_NOT_LIVE");
});

test("further tokens are accepted only where configured, and only while the own token lives", async (t) => {
  const world = await makeWorld(t);
  const peer = world.source.mint(world.root.id);
  t.is(verdict(await world.verifier.login(world.proof(peer))), "401 SMART_CONTRACT_NOT_TRUSTED");
  world.verifier = await world.start({ accept: [world.root.id] });
  const jwt = await world.login(peer);
  t.is(await world.ask(jwt), "granted");
  t.is(await world.ask(await world.login(world.root)), "403 ACCOUNT_ROUTES_ONLY");
  world.source.update(world.server.id, { status: "revoked" });
  t.like(await world.decide(jwt), { status: 401, details: { token_id: world.server.id } });
});

test("terms that cannot be read refuse the request, and a listener that throws does not", async (t) => {
  const world = await makeWorld(t);
  const client = world.client();
  const jwt = await world.login(client);
  world.verifier.onDecision(() => {
    throw new Error("a fault of the listener's");
  });
  t.is(await world.ask(jwt), "granted");
  world.source.amend(client.id, { max_requests: "lots" });
  t.is(await world.ask(jwt), "503 STATE_UNAVAILABLE");
  t.is(world.warnings.length, 2);
});

test("an explanation names each grant, the budgets and what it left unchecked", async (t) => {
  const world = await makeWorld(t);
  const { id } = world.client({ permissioned_routes: routes({ "/api/:thing": "+9" }), allowed_cidr: "10.0.0.0/8" });
  t.like(explainAccess((await world.verifier.lineage(id)) ?? [], { method: "PUT", target: "/api/x?y" }, NOON), {
    grants: [{ token_id: id, route: "/api/:thing", value: "+9" }, { route: "/*" }, { route: "/*" }],
    budgets: [{ tokenId: id, route: "/api/:thing", limit: 9, windowSeconds: 60 }],
    unchecked: [{ token_id: id, term: "allowed_cidr", value: "10.0.0.0/8" }],
  });
});

test("the explanation is the API's answer for every class of token, or names what that depends on", async (t) => {
  const openapi = { openapi: "3.1.0", paths: { "/a/b": { get: {} }, "/b/": { get: {} } } };
  const setups = [{}, { openapi, encodedSlashes: "keep", countrySource: () => "DE" }];
  const grants = fc.dictionary(
    fc.constantFrom("/*", "/a", "/b", "/a/:id", "/a/{id}.x", "/a/b"),
    fc.constantFrom("+0", "+1"),
    { minKeys: 1 },
  );
  const terms = fc.record({
    permissioned_routes: grants.map(routes),
    allowed_iso3166list: fc.constantFrom(...Array(5).fill('{"allow":["WLD"]}'), '{"allow":["DE"]}'),
  });
  const question = fc.record({
    method: fc.constantFrom("GET", "GET", "POST"),
    target: fc.constantFrom(
      "/a",
      "/a/",
      "/b/",
      "/a/b",
      "/a/B",
      "/a/7",
      "/a/7.x",
      "/a/7%2F8",
      "/a/7;8",
      "/a?_method=PUT",
      "/a/..",
    ),
    level: fc.constantFrom(0, 0, 1, 1, 1, 1, 2, 3),
    slashIsSegment: fc.boolean(),
    told: fc.boolean(),
  });
  const seen = new Set<string>();
  for (const setup of setups) {
    const world = await makeWorld(t, setup);
    const client = world.client();
    world.source.update(client.id, { delegable: true });
    const tokens = [world.source.mint(client.id), client, world.server, world.root];
    const jwts = await Promise.all(tokens.map((token) => world.login(token)));
    const api = await readApiDescription({ ...setup, env: {} });
    const agrees = async (levels, questions) => {
      for (const [level, given] of levels.entries()) world.source.amend(tokens[level].id, given);
      for (const { method, target, level, slashIsSegment, told } of questions) {
        const lineage = (await world.verifier.lineage(tokens[level].id)) ?? [];
        const said = explainAccess(lineage, { method, target, ...api, ...(!told && { operations: undefined }) }, NOON);
        const answer = await world.ask(jwts[level], `${method} ${target}`, { slashIsSegment });
        const holds = { country_source: !setup.countrySource, final_slash: slashIsSegment, openapi: setup.openapi };
        const conditions = said.ok ? said.conditions.filter(({ on }) => holds[on]) : [];
        const line = `${method} ${target}: ${answer}, but explained as ${JSON.stringify(said)}`;
        // A refusal may come sooner than the one that is explained, for want of a country.
        if (!said.ok) t.true([verdict(said), "403 COUNTRY_SOURCE_MISSING"].includes(answer), line);
        else if (answer !== "granted")
          t.true(
            conditions.some(({ code }) => answer === `403 ${code}`),
            line,
          );
        else if (told) t.deepEqual(conditions, [], line);
        seen.add(said.ok && answer !== "granted" ? conditions[0].on : answer);
      }
    };
    const levels = fc.tuple(
      terms,
      terms,
      terms.map((own) => ({ ...own, permissioned_routes: routes({ "/*": "+0", "/a/b": "+2" }) })),
    );
    await fc.assert(fc.asyncProperty(levels, fc.array(question, { minLength: 10 }), agrees), { seed: 5, numRuns: 100 });
  }
  for (const each of [
    "granted",
    "403 ACCOUNT_ROUTES_ONLY",
    "403 PERMISSION_DENIED",
    "country_source",
    "final_slash",
    "openapi",
  ]) {
    t.true(seen.has(each), each);
  }
});

test("a request passes exactly when each token of its lineage alone would pass it, as the explanation says", async (t) => {
  const world = await makeWorld(t, { countrySource: (address) => (address.startsWith("10.") ? "DE" : "FR") });
  const terms = fc.record({
    permissioned_routes: fc
      .dictionary(fc.constantFrom("/*", "/a", "/a/*", "/:x", "/a/:y"), fc.constantFrom("+0", "+1", "+2", "+999"), {
        minKeys: 1,
      })
      .map(routes),
    allowed_cidr: fc.constantFrom("0.0.0.0/0", "0.0.0.0/0", "10.0.0.0/8"),
    allowed_iso3166list: fc.constantFrom(
      '{"allow":["WLD"]}',
      '{"allow":["DE","FR"]}',
      '{"allow":["WLD"],"deny":["FR"]}',
    ),
  });
  const question = fc.record({
    method: fc.constantFrom("GET", "HEAD", "POST"),
    target: fc.constantFrom("/", "/a", "/a/", "/a/b", "/b", "/a/../b"),
    address: fc.constantFrom("10.0.0.1", "10.0.0.2", "192.0.2.1"),
  });
  const client = world.client();
  const jwt = await world.login(client);
  const seen = new Set<string>();
  const agrees = async (levels, questions) => {
    for (const [level, { id }] of [client, world.server, world.root].entries()) world.source.amend(id, levels[level]);
    const lineage = (await world.verifier.lineage(client.id)) ?? [];
    for (const asked of questions) {
      const whole = { ...asked, country: asked.address.startsWith("10.") ? "DE" : "FR" };
      const answer = await world.ask(jwt, `${asked.method} ${asked.target}`, { peer: asked.address });
      seen.add(answer);
      t.is(answer, verdict(explainAccess(lineage, whole, NOON)));
      t.is(
        answer === "granted",
        // The client comes with its server, whose routes are the known operations.
        [lineage.slice(0, 2), [lineage[1]], [lineage[2]]].every((tokens) => explainTerms(tokens, whole, NOON).ok),
      );
    }
  };
  await fc.assert(fc.asyncProperty(fc.tuple(terms, terms, terms), fc.array(question), agrees), {
    seed: 4,
    numRuns: 200,
  });
  t.is(seen.size, 5);
});
