// Where the verifier cannot be sure, it refuses; and no stranger can make it refuse everyone.
import { inspect } from "node:util";
import test from "ava";
import express from "express";
import { ulid } from "ulid";
import { generateKey } from "../../chain/keys.ts";
import { walletNonce } from "../../core/wire/login.ts";
import type { FeedMessage, Snapshot, StateSource } from "../../core/wire/state.ts";
import { loadCredentials } from "../../sdk/host/connection.ts";
import { forExpress, forFetch } from "../../sdk/index.ts";
import { walletDigest } from "../../sdk/verifier/login/proofs.ts";
import { until } from "../support/until.ts";
import { FRAMEWORKS, listen, send, serve } from "./servers.ts";
import { makeWorld, NOON, routes, verdict, World } from "./world.ts";

test("an index that has gone back does not undo a revocation, and a chain that began anew is followed", async (t) => {
  const world = new World(t, NOON);
  let say = (_message: FeedMessage) => {};
  let lagging: Snapshot | null = null;
  const source: StateSource = {
    read: async (ids) => lagging ?? world.source.read(ids),
    follow(onMessage, signal) {
      say = onMessage;
      world.source.follow((message) => lagging || onMessage(message), signal);
    },
  };
  world.verifier = await world.start({ source });
  const client = world.client();
  const jwt = await world.login(client);
  const before = await world.source.read([client.id]);
  world.advance(10);
  world.source.update(client.id, { status: "revoked" });
  t.is(await world.ask(jwt), "401 RODIT_NOT_LIVE");

  lagging = before;
  const beat = (time: number) => say({ type: "heartbeat", seq: before.seq, block: { height: 1, hash: "old", time } });
  say({ type: "reset", seq: before.seq });
  t.is(await world.ask(jwt), "503 STATE_STALE");
  for (const time of [NOON, NOON + 10_000]) {
    beat(time);
    t.is(await world.ask(jwt), "503 STATE_STALE");
  }
  t.regex(world.warnings.join(), /behind/);

  lagging = null;
  say({ type: "reset", seq: before.seq + 1 });
  world.source.beat();
  t.is(await world.ask(jwt), "401 RODIT_NOT_LIVE");

  lagging = before;
  say({ type: "reset", seq: before.seq });
  beat(NOON + 11_000);
  t.is(await world.ask(jwt), "granted");
});

test("a revocation that came without a heartbeat is not undone by a fallback that lags", async (t) => {
  const world = new World(t, NOON);
  let isCut = false;
  let lagging: Snapshot | null = null;
  let say: ((message: FeedMessage) => void) | undefined;
  const read = async (ids) => lagging ?? world.source.read(ids);
  const source: StateSource = {
    read,
    follow: (onMessage, signal) =>
      world.source.follow((message) => (isCut && message.type !== "change") || onMessage(message), signal),
    fallback: { name: "rpc", read, follow: (onMessage) => (say = onMessage) },
  };
  world.verifier = await world.start({ source, maxStaleness: 3 });
  const client = world.client();
  const jwt = await world.login(client);
  const before = await world.source.read([client.id]);
  isCut = true;
  world.advance(2);
  world.source.update(client.id, { status: "revoked" });
  t.is(await world.ask(jwt), "401 RODIT_NOT_LIVE");

  // Its block is newer than the feed's last heartbeat, and older than the revocation.
  lagging = before;
  await until("the fallback is followed", () => say !== undefined);
  say({ type: "reset", seq: before.seq });
  say({ type: "heartbeat", seq: before.seq, block: { height: 9, hash: "between", time: NOON + 1000 } });
  t.is(await world.ask(jwt), "503 STATE_STALE");

  lagging = null;
  say({ type: "heartbeat", seq: before.seq + 1, block: { height: 10, hash: "level", time: NOON + 2000 } });
  t.is(await world.ask(jwt), "401 RODIT_NOT_LIVE");
});

test("an address that is not known is refused, also after an amendment", async (t) => {
  const world = await makeWorld(t);
  const client = world.client({ allowed_cidr: "203.0.113.0/24" });
  const jwt = await world.login(client);
  t.is(await world.ask(jwt, "GET /a", { peer: null, headers: { "x-forwarded-for": null } }), "403 ADDRESS_UNKNOWN");
  t.is(await world.ask(jwt), "granted");
  world.source.amend(client.id, { userselected_dn: "renamed" });
  t.is(await world.ask(jwt, "GET /a", { peer: null }), "403 ADDRESS_UNKNOWN");
});

test("only a logout or refresh as the session routes take it goes uncounted", async (t) => {
  const world = await makeWorld(t);
  const jwt = await world.login(world.client({ max_requests: "1", permissioned_routes: routes({ "/api/*": "+0" }) }));
  await world.ask(jwt);
  t.is(await world.ask(jwt, "POST /api/logout?why=done"), "granted");
  t.is(await world.ask(jwt, "POST /api/refresh/"), "429 QUOTA_EXHAUSTED");
  t.is(await world.ask(jwt, "POST /api/refresh?_method=GET"), "429 QUOTA_EXHAUSTED");
});

for (const framework of Object.keys(FRAMEWORKS)) {
  test(`${framework}: an answer that carries a JWT is not to be cached`, async (t) => {
    const world = await makeWorld(t);
    const { call } = await serve(t, world.verifier, framework);
    const jwt = await world.login(world.client());
    t.is((await call("GET /api/echo", { jwt })).headers["cache-control"], undefined);
    world.advance(3000);
    const { headers } = await call("GET /api/echo", { jwt });
    t.truthy(headers["new-token"]);
    t.is(headers["cache-control"], "no-store");
  });
}

test("a route's cap holds for a path that is rewritten between the two halves", async (t) => {
  const world = await makeWorld(t);
  const { authenticate, authorize } = forExpress(world.verifier);
  const client = world.client({ max_requests: "10", permissioned_routes: routes({ "/api/search": "+3" }) });
  const jwt = await world.login(client);
  const rewrite = (req, _res, next) => {
    req.url = req.url.replace(/^\/v1/, "");
    next();
  };
  const url = await listen(
    t,
    express().use(authenticate, rewrite, authorize, (_req, res) => res.json({})),
  );
  const statuses: number[] = [];
  for (let sent = 0; sent < 5; sent++) statuses.push((await send(url, "GET /v1/api/search", { jwt })).status);
  t.deepEqual(statuses, [200, 200, 200, 429, 429]);
  t.like(await world.verifier.quota(client.id), [{ used: 3 }]);
});

test("a grant of the root path opens it to a fetch handler", async (t) => {
  const world = await makeWorld(t);
  const jwt = await world.login(world.client({ permissioned_routes: routes({ "/": "+1" }) }));
  const handle = forFetch(world.verifier).guard(() => new Response());
  const headers = { authorization: `Bearer ${jwt}` };
  t.is((await handle(new Request("http://api.test/?page=2", { headers }))).status, 200);
});

test("sub-keys do not multiply a customer's logins", async (t) => {
  const world = await makeWorld(t, { loginsPerMinute: 2 });
  const customer = world.client({}, { delegable: true });
  await world.login(customer);
  await world.login(world.source.mint(customer.id));
  t.is(verdict(await world.verifier.login(world.proof(world.source.mint(customer.id)))), "429 TOO_MANY_LOGINS");
  t.is(verdict(await world.verifier.login(world.proof(world.client()))), "granted");
});

test("one address cannot use up the look-ups that owners' logins need", async (t) => {
  const owner = generateKey();
  const world = await makeWorld(t, { ownerKeys: async () => [owner.publicKey] });
  const { id } = world.client();
  const body = (key) => {
    const message = { message: id, nonce: walletNonce(NOON), recipient: world.server.id };
    const signature = key.sign(walletDigest(message)).toString("base64");
    return { ...message, nonce: [...message.nonce], signature, publicKey: key.publicKey };
  };
  const login = async (proof, peer) => verdict(await world.verifier.login(proof, { peer, headers: {} }));
  await world.verifier.lineage(id);
  const wrong = Array.from({ length: 60 }, () => body(generateKey()));
  const right = body(owner);
  const answers = await Promise.all([
    ...wrong.map((proof, at) => login(proof, `2001:db8::${at}`)),
    login(right, "203.0.113.5"),
  ]);
  t.is(answers.pop(), "granted");
  t.deepEqual([...new Set(answers)].sort(), ["401 LOGIN_VERIFICATION_FAILED", "429 TOO_MANY_LOGINS"]);
});

test("the addresses of one IPv6 subscriber share their pause after unknown ids", async (t) => {
  const world = await makeWorld(t);
  const key = generateKey();
  const login = async (peer) =>
    verdict(await world.verifier.login(world.proof({ id: ulid(), key }), { peer, headers: {} }));
  await Promise.all(Array.from({ length: 100 }, (_, at) => login(`2001:db8::${at}`)));
  t.is(await login("2001:db8::ffff"), "429 TOO_MANY_LOGINS");
  t.is(await login("2001:db8:0:100::1"), "401 RODIT_NOT_FOUND");
});

test("a network is not guessed from a name that several networks can have", async (t) => {
  const { network: _, contract_id: __, ...old } = new World(t, NOON).server.credentials;
  const networkOf = async (env) => (await loadCredentials({ credentials: old, env })).network;
  const error = await t.throwsAsync(networkOf({ NEAR_CONTRACT_ID: "rodit.test.near" }), { code: "INVALID_SETTING" });
  t.regex(error.remedy, /NEAR_NETWORK/);
  t.is(await networkOf({ NEAR_CONTRACT_ID: "rodit.test.near", NEAR_NETWORK: "localnet" }), "localnet");
  t.is(await networkOf({ NEAR_CONTRACT_ID: "acme.testnet" }), "testnet");
  await t.throwsAsync(networkOf({}), { message: /no contract/ });
});

test("credentials that are given in the place of their path are not repeated", async (t) => {
  const { credentials } = new World(t, NOON).server;
  const json = JSON.stringify(credentials);
  for (const text of [json, btoa(json), credentials.private_key, credentials.private_key.slice(8)]) {
    const error = await t.throwsAsync(loadCredentials({ env: { CREDENTIALS_FILE_PATH: text } }));
    t.false(inspect(error).includes(text.slice(-60, -30)));
  }
  await t.throwsAsync(loadCredentials({ credentials: "/no/such/server.json" }), { message: /\/no\/such\/server.json/ });
});
