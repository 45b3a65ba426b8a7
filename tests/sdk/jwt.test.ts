import { createHmac } from "node:crypto";
import { inspect } from "node:util";
import test from "ava";
import { generateKey } from "../../chain/keys.ts";
import type { Grant, Session, SessionStore } from "../../sdk/verifier/index.ts";
import { until } from "../support/until.ts";
import { authKey, makeWorld, NOON, oldStore, request, verdict } from "./world.ts";

const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");
const decode = (part: string) => JSON.parse(Buffer.from(part, "base64url").toString());
const claimsOf = (jwt: string) => decode(jwt.split(".")[1]);

test("only a JWT that this server signed, as it was signed, is taken", async (t) => {
  const store = oldStore();
  const world = await makeWorld(t, { store });
  const client = world.client();
  const jwt = await world.login(client);
  t.is(await world.ask(jwt), "granted");
  const [header, payload, signature] = jwt.split(".");
  const signed = (text: string, key = world.server.key) => `${text}.${key.sign(text).toString("base64url")}`;
  const hs256 = `${encode({ ...decode(header), alg: "HS256" })}.${payload}`;
  const otherCaller = encode({ ...decode(payload), sub: `x;sub=${world.client().id}` });

  // Another server with the same key, owner, URL and store, which accepts this one's customers.
  const twin = world.source.mint(world.root.id, { key: world.server.key });
  const elsewhere = await world.start({ credentials: twin.credentials, accept: [world.server.id], store });

  for (const forged of [
    `${encode({ alg: "none" })}.${payload}.`,
    `${encode({ alg: "none" })}.${payload}.${signature}`,
    `${hs256}.${createHmac("sha256", world.server.key.publicKey).update(hs256).digest("base64url")}`,
    `${header}.${otherCaller}.${signature}`,
    signed(`${header}.${payload}`, client.key),
    signed(`${header}.${encode({ ...decode(payload), exp: "never" })}`),
    signed(`${header}.${encode({ ...decode(payload), aud: "other.test.near" })}`),
    await world.login(client, elsewhere),
    world.proof(client).roditid_base64url_signature,
    world.server.key.sign("a webhook").toString("hex"),
    `${jwt}.`,
    `${jwt} ${jwt}`,
    "a".repeat(100_000),
  ]) {
    t.is(await world.ask(forged), "401 INVALID_TOKEN", forged.slice(0, 200));
  }
  const withHeader = (authorization: string) => world.ask(jwt, undefined, { headers: { authorization } });
  t.is(await withHeader(`bearer  ${jwt}`), "granted");
  t.is(await withHeader(`Basic ${jwt}`), "401 MISSING_TOKEN");
});

test("after a logout, no spelling of the JWT works, nor one that was renewed from it", async (t) => {
  const world = await makeWorld(t);
  const jwt = await world.login(world.client());
  const refreshed = await world.verifier.refresh(jwt);
  t.like(await world.verifier.logout(jwt), { closed: true });
  t.like(await world.verifier.logout(jwt), { closed: false });
  const spareBits = jwt.slice(0, -1) + String.fromCharCode(jwt.charCodeAt(jwt.length - 1) + 1);
  for (const spelling of [jwt, spareBits, `${jwt}==`, refreshed.ok ? refreshed.jwt : t.fail()]) {
    t.like(await world.decide(spelling), { status: 401 });
    t.like(await world.verifier.refresh(spelling), { status: 401 });
  }
});

test("a JWT that is known by its digest alone is judged as strictly", async (t) => {
  const world = await makeWorld(t, { readyJwts: 1 });
  const [one, other] = [await world.login(world.client({ max_requests: "2" })), await world.login(world.client())];
  const answers = [];
  for (const jwt of [one, other, one, other, one, other]) answers.push(await world.ask(jwt));
  t.deepEqual(answers, ["granted", "granted", "granted", "granted", "429 QUOTA_EXHAUSTED", "granted"]);
  t.is(await world.ask(other.replace(/[^.]*$/, one.split(".")[2])), "401 INVALID_TOKEN");
  world.source.update(world.server.id, { keys: [] });
  t.is(await world.ask(one), "401 INVALID_TOKEN");
});

test("a JWT holds no terms, and nothing that atob cannot read", async (t) => {
  const world = await makeWorld(t);
  const url = "https://api.example.com/~~~???>>>ÿÿÿ";
  world.source.amend(world.server.id, { subjectuniqueidentifier_url: url });
  const jwt = await world.login(world.client());
  const claims = JSON.parse(atob(jwt.split(".")[1]));
  t.is(claims.iss, url);
  t.deepEqual(
    Object.keys(claims).filter((name) => name.startsWith("rodit_")),
    ["rodit_id", "rodit_epoch", "rodit_key"],
  );
});

test("a JWT lives no longer than jwt_duration or the token, as they are now", async (t) => {
  const world = await makeWorld(t);
  t.is(claimsOf(await world.login(world.client({ not_after: "2027-03-10T12:10:00Z" }))).exp, NOON / 1000 + 600);
  const jwt = await world.login(world.client({ jwt_duration: "900" }));
  t.is(claimsOf(jwt).exp, NOON / 1000 + 900);
  world.advance(100);
  t.is(await world.ask(jwt), "granted");
  world.source.amend(world.server.id, { jwt_duration: "100" });
  t.is(await world.ask(jwt), "401 TOKEN_EXPIRED");
  const capped = await world.login(world.client(), await world.start({ maxJwtSeconds: 5 }));
  t.is(claimsOf(capped).exp, NOON / 1000 + 105);
});

test("a JWT whose life has been shortened is renewed before its new end", async (t) => {
  const world = await makeWorld(t);
  const client = world.client();
  const jwt = await world.login(client);
  world.source.amend(client.id, { jwt_duration: "100" });
  world.advance(80);
  const { newToken } = (await world.decide(jwt)) as Grant;
  world.advance(20);
  t.deepEqual([await world.ask(jwt), await world.ask(`${newToken}`)], ["401 TOKEN_EXPIRED", "granted"]);
});

test("a JWT without an end is a key that stays revocable", async (t) => {
  const world = await makeWorld(t);
  world.source.amend(world.server.id, { jwt_duration: "0" });
  const client = world.client();
  const jwt = await world.login(client);
  world.advance(5 * 365 * 86_400);
  t.like(await world.decide(jwt), { ok: true, newToken: null });
  world.source.update(client.id, { status: "revoked" });
  t.is(await world.ask(jwt), "401 RODIT_NOT_LIVE");
});

test("an expired JWT is refreshed while its session and its token live", async (t) => {
  const world = await makeWorld(t, { sessionSeconds: 1000 });
  const client = world.client({ jwt_duration: "600" });
  const jwt = await world.login(client);
  world.advance(700);
  const refreshed = await world.verifier.refresh(jwt);
  if (!refreshed.ok) return t.fail(refreshed.message);
  t.like(claimsOf(refreshed.jwt), { session_id: claimsOf(jwt).session_id, exp: NOON / 1000 + 1000, nonce: undefined });
  t.is(await world.ask(refreshed.jwt), "granted");
  world.source.update(client.id, { status: "suspended" });
  t.is(verdict(await world.verifier.refresh(jwt)), "401 RODIT_NOT_LIVE");
  world.source.update(client.id, { status: "active" });
  world.advance(300);
  t.like(await world.verifier.refresh(jwt), { details: { reason: "session_expired" } });
});

test("a session ends with the key that opened it, and with no other", async (t) => {
  const world = await makeWorld(t);
  const client = world.client();
  const next = generateKey();
  const old = await world.login(client);
  world.source.update(client.id, { keys: [authKey(client.key, "2027-03-10T12:01:00Z"), authKey(next)] });
  const jwt = await world.login({ id: client.id, key: next });
  t.is(await world.ask(old), "granted");
  world.advance(60);
  t.like(await world.decide(old), { status: 401, details: { reason: "key_removed" } });
  t.is(await world.ask(jwt), "granted");
  world.source.update(client.id, { keys: [] });
  t.is(await world.ask(jwt), "401 INVALIDATED_TOKEN");
});

test("the server's key is rotated on two replicas without a failed request", async (t) => {
  const store = oldStore();
  const world = await makeWorld(t, { store });
  const replicas = [world.verifier, await world.start({ store })];
  const first = await world.login(world.client());
  let jwt = first;
  const callBoth = async () => {
    for (const replica of replicas) {
      const decision = await replica.decide(request(jwt));
      t.is(verdict(decision), "granted");
      jwt = (decision.ok && decision.newToken) || jwt;
    }
  };
  const next = generateKey();
  await t.throwsAsync(world.verifier.useKey(next.secret()), { code: "KEY_NOT_BOUND" });
  await callBoth();
  world.source.update(world.server.id, { keys: [authKey(world.server.key, "2027-03-10T12:05:00Z"), authKey(next)] });
  t.is(world.verifier.jwks().keys.length, 2);
  for (const replica of replicas) {
    await callBoth();
    await replica.useKey(next.secret());
  }
  await callBoth();
  world.advance(300);
  await callBoth();
  t.is(await world.ask(first), "401 INVALID_TOKEN");
  t.deepEqual(
    world.verifier.jwks().keys.map(({ kid }) => kid),
    [decode(jwt.split(".")[0]).kid],
  );
});

test("a replica that a rotation has missed warns once before its key ends, and again after", async (t) => {
  const world = await makeWorld(t);
  const keys = [authKey(world.server.key, "2027-03-10T12:05:00Z"), authKey(generateKey())];
  world.source.update(world.server.id, { keys });
  for (const seconds of [1, 1, 300, 1]) world.advance(seconds);
  t.is(world.warnings.length, 2);
  t.regex(world.warnings[0], /^At 2027-03-10T12:05:00Z the signing key .* ends/);
  t.regex(world.warnings[1], /^Nobody can log in: the signing key .* has ended/);
});

test("a server learns of its key's end without a request, after its mirror has been emptied", async (t) => {
  const world = await makeWorld(t);
  const { source } = world;
  const follow = (hear, signal) =>
    source.follow((said) => hear(said.type === "change" ? { ...said, type: "reset" } : said), signal);
  const verifier = await world.start({ source: { read: (ids) => source.read(ids), follow } });
  source.update(world.server.id, { keys: [authKey(generateKey())] });
  world.advance(1);
  await until("it has read its token again", () => !verifier.status().keyBound);
  t.false(verifier.token.keys.some(({ public_key }) => public_key === world.server.key.publicKey));
});

test("a server whose key is gone signs nothing, and says so", async (t) => {
  const world = await makeWorld(t);
  const client = world.client();
  const jwt = await world.login(client);
  world.source.transfer(world.server.id, "buyer.test.near");
  t.is(await world.ask(jwt), "401 INVALID_TOKEN");
  t.is(verdict(await world.verifier.login(world.proof(client))), "503 SERVER_CONFIG_ERROR");
  t.false(world.verifier.status().keyBound);
  await t.throwsAsync(world.start(), { code: "KEY_NOT_BOUND" });

  const key = generateKey();
  world.source.update(world.server.id, { keys: [authKey(key)] });
  await world.verifier.useKey(key.secret());
  t.is(await world.ask(await world.login(client)), "granted", "its customers stay valid");
});

test("a JWT is issued and validated outside HTTP, with sessions kept elsewhere", async (t) => {
  const world = await makeWorld(t);
  const { verifier } = world;
  const kept = new Map<string, Session>();
  verifier.sessions = {
    open: async (session) => void kept.set(session.id, session),
    get: async (id) => kept.get(id) ?? null,
    close: async (id) => kept.delete(id),
    list: async () => [...kept.values()],
  } satisfies SessionStore;
  const client = world.client({ max_requests: "1", allowed_cidr: "203.0.113.0/24" });
  const issued = await verifier.issue(client.id);
  if (!issued.ok) return t.fail(issued.message);
  t.deepEqual([...kept.keys()], [issued.caller.sessionId]);
  t.deepEqual(await verifier.store.sessions.list(), []);
  t.like(await verifier.validate(issued.jwt), { caller: { tokenId: client.id, jwt: issued.jwt }, rate: null });
  t.is(await world.spend(2, issued.jwt), 1);
  kept.clear();
  t.is(verdict(await verifier.validate(issued.jwt)), "401 INVALIDATED_TOKEN");
  t.is(verdict(await verifier.issue(world.source.mint(null).id)), "401 SMART_CONTRACT_NOT_TRUSTED");
});

test("logging a verifier or a caller shows no key and no JWT, and a handler cannot change terms", async (t) => {
  const world = await makeWorld(t);
  const jwt = await world.login(world.client());
  const decision = await world.decide(jwt);
  if (!decision.ok) return t.fail();
  for (const text of [inspect([world.verifier, decision], { depth: 9 }), JSON.stringify([world.verifier, decision])]) {
    t.false(text.includes(world.server.credentials.private_key) || text.includes(jwt));
  }
  t.throws(() => Object.assign(decision.caller.token.metadata, { max_requests: "0" }));
});
