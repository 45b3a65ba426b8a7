import { createHash } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { inspect } from "node:util";
import test from "ava";
import { formatApiKey, newApiSecret } from "../../chain/api-keys.ts";
import { generateKey } from "../../chain/keys.ts";
import { createClient } from "../../sdk/index.ts";
import { createTestKit } from "../../sdk/testing/index.ts";
import { until } from "../support/until.ts";
import { addApiKey, keyWorld, removeKey } from "./key-world.ts";
import { FRAMEWORKS, listen, serve } from "./servers.ts";
import { folder, open, STORES } from "./stores.ts";
import { authKey, request, routes, verdict } from "./world.ts";

const WRONG = "401 INVALID_API_KEY";
const PAUSED = "429 TOO_MANY_LOGINS";
const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const basic = (user: string, password: string) => `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

for (const framework of Object.keys(FRAMEWORKS)) {
  test(`${framework}: a key is read from each of its places, and never from the query`, async (t) => {
    const { world, customer, apiKey } = await keyWorld(t, { apiKeyHeaders: ["X-Acme-Token"] });
    const { call } = await serve(t, world.verifier, framework);
    for (const headers of [
      { authorization: `bearer  ${apiKey}` },
      { authorization: basic(apiKey, "") },
      { authorization: basic("api", apiKey) },
      { "x-api-key": apiKey },
      { "x-acme-token": apiKey, authorization: basic("the API's", "own") },
    ]) {
      t.is((await call("GET /api/echo", { headers })).body.caller, customer.id, Object.keys(headers).join());
    }
    t.is((await call(`GET /api/echo?api_key=${apiKey}&access_token=${apiKey}`)).verdict, "401 MISSING_TOKEN");
    t.is((await call("GET /api/echo", { headers: { "x-other": apiKey } })).verdict, "401 MISSING_TOKEN");

    const other = world.client();
    const headers = { "x-api-key": apiKey };
    const jwt = await world.login(other);
    t.is((await call("GET /account", { jwt, headers })).body.caller, other.id, "a JWT wins");
    t.is((await call("GET /account", { jwt: `${jwt}x`, headers })).verdict, "401 INVALID_TOKEN");
  });
}

for (const { kind, test, newUrl } of STORES) {
  test(`${kind}: a key and a JWT of one token share its quota, and the key opens no session`, async (t) => {
    const store = Object.assign(await open(t, newUrl()), { remembersFrom: 0 });
    const { world } = await keyWorld(t, { store });
    const customer = world.client({
      max_requests: "5",
      maxrq_window: "60",
      permissioned_routes: world.source.token(world.server.id).metadata.permissioned_routes,
    });
    const { apiKey } = addApiKey(world, customer.id);
    t.is(await world.spend(3, apiKey), 3);
    t.deepEqual(await store.sessions.list(customer.id), []);
    t.is(await world.spend(9, await world.login(customer)), 2);
    t.is(await world.ask(apiKey), "429 RATE_LIMIT_EXCEEDED");
  });
}

test("keys are off until a program turns them on, and the refusal says how", async (t) => {
  const { world, apiKey } = await keyWorld(t, { apiKeys: undefined });
  t.like(await world.decide(apiKey), { status: 401, code: "API_KEYS_OFF" });
  t.regex((await world.decide(apiKey)).message, /apiKeys: true/);
  t.is(await world.ask(apiKey, "GET /a", {}, await world.start({ env: { RODIT_API_KEYS: "on" } })), "granted");
  await t.throwsAsync(world.start({ env: { RODIT_API_KEYS: "true" } }), { message: /on or off/ });
});

test("a key works through a restart, a renewal and a change of the server's key", async (t) => {
  const { world, customer, apiKey } = await keyWorld(t);
  world.source.amend(customer.id, { not_after: "2027-03-10" });
  t.is(await world.ask(apiKey), "granted");
  world.advance(86_400);
  t.is(await world.ask(apiKey), "401 RODIT_NOT_LIVE");
  t.is(verdict(await world.verifier.decide(request(apiKey), "account")), "granted");
  world.source.amend(customer.id, { not_after: "2028-01-01" });
  const next = generateKey();
  world.source.update(world.server.id, { keys: [authKey(next)] });
  await world.verifier.useKey(next.secret());
  t.is(await world.ask(apiKey), "granted");
  const restarted = await world.start({
    apiKeys: true,
    credentials: { ...world.server.credentials, private_key: next.secret() },
  });
  t.is(await world.ask(apiKey, "GET /a", {}, restarted), "granted");
});

test("a key ends with its overlap, its removal, a transfer and a revocation", async (t) => {
  const { world, customer, apiKey, publicKey } = await keyWorld(t);
  const old = addApiKey(world, customer.id, { expires_at: "2027-03-10T13:00:00Z" }).apiKey;
  t.deepEqual([await world.ask(old), await world.ask(apiKey)], ["granted", "granted"]);
  world.advance(3600);
  t.deepEqual([await world.ask(old), await world.ask(apiKey)], [WRONG, "granted"]);
  removeKey(world, customer.id, publicKey);
  t.is(await world.ask(apiKey), WRONG);

  const later = addApiKey(world, customer.id).apiKey;
  t.is(await world.ask(later), "granted");
  world.source.transfer(customer.id, "buyer.test.near");
  t.is(await world.ask(later), WRONG);
  const last = addApiKey(world, customer.id).apiKey;
  world.source.update(customer.id, { status: "revoked" });
  t.is(await world.ask(last), "401 RODIT_NOT_LIVE");
});

test("a key opens only its own client token, of this provider, through a key that cannot issue", async (t) => {
  const { world, customer, apiKey, secret, publicKey } = await keyWorld(t);
  const stranger = world.source.mint(world.source.mint(world.source.mint(null).id).id);
  const heard = [];
  world.verifier.onDecision((event) => heard.push(event));
  for (const [what, key] of Object.entries({
    "another token's id": formatApiKey(world.client().id, secret),
    "an id that does not exist": formatApiKey("01JBQ7Y0V3Z8K5M2N4P6R9S1TW", secret),
    "another secret": formatApiKey(customer.id, newApiSecret()),
    mistyped: apiKey.slice(0, -1),
    "a server's": addApiKey(world, world.server.id).apiKey,
    "a root's": addApiKey(world, world.root.id).apiKey,
    "one that can issue": addApiKey(world, customer.id, { uses: ["auth", "issue"] }).apiKey,
    "another provider's": addApiKey(world, stranger.id).apiKey,
  })) {
    t.is(await world.ask(key), WRONG, what);
    t.is(verdict(await world.verifier.decide(request(key), "account")), WRONG, what);
  }
  t.deepEqual(heard, [], "a wrong key is nobody's usage");
  t.is(await world.ask(apiKey), "granted");
  world.source.update(customer.id, { keys: [{ public_key: publicKey, uses: ["auth", "issue"], expires_at: null }] });
  t.is(await world.ask(apiKey), WRONG, "also once it has passed");
});

test("the caller has all its fields, and the secret is in nothing that could be logged", async (t) => {
  const { world, customer, apiKey, secret, publicKey } = await keyWorld(t);
  const events = [];
  world.verifier.onDecision((event) => events.push(event));
  const grant = await world.decide(apiKey, "GET /a?b=c");
  const byLogin = await world.decide(await world.login(customer));
  const { jwt, sessionId, claims } = grant.caller;
  t.is(jwt, "");
  t.is(sessionId, `key_${customer.id}_${publicKey.slice(-12)}`);
  const { iss, sub, aud, rodit_id } = byLogin.caller.claims;
  t.like(claims, { iss, sub, aud, rodit_id, session_id: sessionId, rodit_key: publicKey.slice(-12) });
  t.like(events[0], { tokenId: customer.id, key: publicKey, method: "GET", path: "/a", address: "203.0.113.5" });
  const refused = await world.decide(`${apiKey}x`);
  t.false(
    inspect([grant, refused, events, world.verifier, world.warnings], { depth: 12, showHidden: true }).includes(secret),
  );
});

test("wrong keys and forged JWTs pause their address, where only what has passed before still does", async (t) => {
  const { world, customer, apiKey } = await keyWorld(t, { failedLogins: 50 });
  const elsewhere = addApiKey(world, customer.id).apiKey;
  const jwt = await world.login(customer);
  t.is(await world.ask(apiKey), "granted");
  t.is(await world.ask(elsewhere, "GET /a", { peer: "192.0.2.1" }), "granted");

  const wrong = async (make: (at: number) => string, times: number) => {
    const verdicts = [];
    for (let at = 0; at < times; at++) verdicts.push(await world.ask(make(at)));
    return verdicts.indexOf(PAUSED);
  };
  t.is(await wrong(() => formatApiKey(customer.id, newApiSecret()), 20), 5, "one token's share");
  t.is(await world.ask(apiKey), "granted");
  t.is(await wrong((at) => `guess-${at}`, 100), 45);
  t.deepEqual(
    [await world.ask(apiKey), await world.ask(jwt), await world.ask(elsewhere)],
    ["granted", "granted", PAUSED],
  );
  world.advance(10);
  t.is(await world.ask(elsewhere), "granted");
  t.is(await wrong((at) => `${jwt.slice(0, -6)}${10_000 + at}A`, 100), 50);
  t.is(
    verdict(await world.verifier.refresh(`${jwt.slice(0, -6)}AAAAAA`, { peer: "203.0.113.5", headers: {} })),
    PAUSED,
  );
  t.is(await world.ask(jwt), "granted");
});

test("imported keys work as they are, while their token's key does, and follow their file", async (t) => {
  const { world, customer, publicKey } = await keyWorld(t);
  const path = join(folder, "imported-keys.json");
  const entry = { token_id: customer.id, public_key: publicKey };
  const write = (...keys: string[]) => {
    const entries = keys.map((key) => [sha256(key), entry]);
    writeFileSync(path, `\ufeff${JSON.stringify({ version: 1, keys: Object.fromEntries(entries) })}`);
  };
  await t.throwsAsync(world.start({ importedKeys: path }), { code: "INVALID_SETTING", message: /ENOENT/ });
  write("old-key-1", "eyJhbGciOi.old.jwt", "kept");
  world.verifier = await world.start({ apiKeys: true, env: { RODIT_IMPORTED_KEYS: path } });
  const byHeader = async (key: string) =>
    verdict(await world.verifier.decide({ ...request(""), headers: { "x-api-key": key } }));
  t.deepEqual([await byHeader("old-key-1"), await byHeader("old-key-2")], ["granted", WRONG]);
  t.is(await world.ask("eyJhbGciOi.old.jwt"), "granted");
  t.deepEqual(world.verifier.apiKeys.headersOf({ authorization: basic("old-key-1", ""), "x-api-key": "x" }), [
    "authorization",
  ]);

  const [ending, staying] = [(await world.decide("old-key-1")).signal, (await world.decide("kept")).signal];
  write("old-key-2", "kept");
  await until("the file is read", async () => (await byHeader("old-key-1")) === WRONG);
  await until("the removed key's open answer ends", () => ending.aborted);
  writeFileSync(path, '{"version": 1, "keys": {"old-key-3"');
  await until("the fault is logged", () => world.warnings.some((line) => /stay as they were/.test(line)));
  t.notRegex(world.warnings.join(), /old-key/);
  t.is(await byHeader("old-key-2"), "granted");
  t.false(staying.aborted);
  rmSync(path);
  await until("the removal is seen", () => world.warnings.some((line) => /No imported key works/.test(line)));
  t.is(await byHeader("old-key-2"), WRONG);
  write("old-key-2");
  await until("the file is back", async () => (await byHeader("old-key-2")) === "granted");
  removeKey(world, customer.id, publicKey);
  t.is(await byHeader("old-key-2"), WRONG);
});

test.serial("a changed file is read again after a read that failed", async (t) => {
  const { world, customer, publicKey } = await keyWorld(t);
  const importedKeys = join(folder, "unreadable-once.json");
  const write = (keys: object) => writeFileSync(importedKeys, JSON.stringify({ version: 1, keys }));
  write({ [sha256("old")]: { token_id: customer.id, public_key: publicKey } });
  const { readFile } = fs;
  const useReader = (reader) => void [Object.assign(fs, { readFile: reader }), syncBuiltinESMExports()];
  const tooManyFiles = Object.assign(new Error("too many open files"), { code: "EMFILE" });
  let reads = 0;
  useReader((path, ...more) =>
    path === importedKeys && ++reads === 2 ? Promise.reject(tooManyFiles) : readFile(path, ...more),
  );
  t.teardown(() => useReader(readFile));
  world.verifier = await world.start({ apiKeys: true, importedKeys });
  t.is(await world.ask("old"), "granted");
  write({});
  await until("the key has ended", async () => (await world.ask("old")) !== "granted");
  t.regex(world.warnings.join(), /stay as they were.*too many open files/);
});

/** The customer has the imported keys `mine` and `dead`, which is tied to no bound key. The others are a neighbour's. */
async function withImported(t, options = {}) {
  const { world, customer, apiKey, publicKey } = await keyWorld(t);
  const { id } = world.client({ permissioned_routes: routes({ "/*": "+0" }) });
  const neighbours = { token_id: id, public_key: addApiKey(world, id).publicKey };
  const keys = {
    [sha256("mine")]: { token_id: customer.id, public_key: publicKey },
    [sha256("dead")]: { token_id: customer.id, public_key: generateKey().publicKey },
    [sha256("weak")]: neighbours,
    [sha256("Token old")]: neighbours,
  };
  const verifier = await world.start({
    apiKeys: true,
    failedLogins: 50,
    importedKeys: { version: 1, keys },
    ...options,
  });
  const ask = async (headers) => {
    const decision = await verifier.decide({ ...request(""), headers });
    return decision.ok && decision.caller.tokenId === id ? "the neighbour" : verdict(decision);
  };
  return { ask, apiKey, jwt: await world.login(customer, verifier) };
}

const BESIDE = {
  "a password": () => ({}),
  "a mistyped key": ({ apiKey }) => ({ "x-api-key": `${apiKey}x` }),
  "a right key": ({ apiKey }) => ({ "x-api-key": apiKey }),
  "an imported key": () => ({ "x-api-key": "mine" }),
  "a dead imported key": () => ({ "x-api-key": "dead" }),
  "a WebSocket's JWT": ({ jwt }) => ({ upgrade: "websocket", "sec-websocket-protocol": jwt }),
};

for (const [what, beside] of Object.entries(BESIDE)) {
  test(`past the limit, a right guess at an imported key looks like a wrong one, also beside ${what}`, async (t) => {
    const imported = await withImported(t);
    const guess = (key: string) => imported.ask({ authorization: basic(key, "x"), ...beside(imported) });
    for (let at = 0; at < 50; at++) await guess(`guess-${at}`);
    t.is(await guess("weak"), await guess("wrong"));
  });
}

test("an imported key is found beside other credentials, under its old scheme, and not while keys are off", async (t) => {
  const { ask } = await withImported(t, { apiKeyHeaders: ["Authorization"] });
  t.is(await ask({ authorization: basic("weak", "x"), "x-api-key": "the API's own" }), "the neighbour");
  t.is(await ask({ authorization: "Token old" }), "the neighbour");
  const off = await withImported(t, { apiKeys: false });
  for (const key of ["weak", "wrong"]) t.is(await off.ask({ "x-api-key": key }), "401 API_KEYS_OFF");
});

test("the client takes a key, sends it to its API alone, and refuses a mistyped one without quoting it", async (t) => {
  const { world, customer, apiKey, secret } = await keyWorld(t);
  const { url } = await serve(t, world.verifier);
  const other = await listen(t, (req, res) => res.end(`${req.headers.authorization}`));
  world.source.amend(world.server.id, { subjectuniqueidentifier_url: url });
  for (const where of [{ url }, { source: world.source }]) {
    const client = await createClient({ apiKey: `${apiKey}\n`, ...where });
    t.is((await (await client.fetch("/api/echo")).json()).caller, customer.id);
    t.is(await (await client.fetch(other)).text(), "undefined");
    t.false(inspect(client, { showHidden: true }).includes(secret));
  }
  const error = await t.throwsAsync(createClient({ apiKey: apiKey.slice(0, -1), url }), { code: "INVALID_KEY" });
  t.false(inspect(error).includes(secret));
  await t.throwsAsync(createClient({ apiKey }), { code: "INVALID_SETTING" });
});

test("the test kit makes API keys", async (t) => {
  const kit = await createTestKit({ apiKeys: true });
  t.teardown(() => kit.close());
  t.is(verdict(await kit.verifier.decide(request(kit.mint().apiKey()))), "granted");
});
