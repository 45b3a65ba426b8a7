// One behaviour for every store, and what the shared ones add for replicas.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { mock } from "node:test";
import ava from "ava";
import { type Budget, openVerifierStore } from "../../sdk/verifier/index.ts";
import { needs, redisUrl } from "../support/services.ts";
import { until } from "../support/until.ts";
import { relay } from "./relay.ts";
import { budget, database, folder, open, STORES, session } from "./stores.ts";
import { makeWorld, NOON, routes, verdict, World } from "./world.ts";

for (const { kind, test, newUrl, shared } of STORES) {
  test(`${kind}: a session is opened, listed, closed once, and expires`, async (t) => {
    const store = await open(t, newUrl());
    const { sessions } = store;
    const [one, two] = [session(randomUUID()), session(randomUUID())];
    await sessions.open(one);
    await sessions.open(two);
    t.is(store.kind, kind);
    t.deepEqual(await sessions.list(one.tokenId), [one]);
    t.is((await sessions.list()).filter(({ id }) => id === one.id || id === two.id).length, 2);
    t.is(await sessions.get("none"), null);
    t.deepEqual(await store.take(one.id, [], NOON), { outcome: "counted", readings: [] });
    t.deepEqual(
      [await sessions.close(one.id, "done", NOON + 5000), await sessions.close(one.id, "again", NOON)],
      [true, false],
    );
    t.deepEqual(await sessions.get(one.id), {
      ...one,
      status: "closed",
      closedAt: NOON / 1000 + 5,
      closeReason: "done",
    });
    t.false(await sessions.close("none", "done", NOON));

    const budgets = [budget(5, 0)];
    t.deepEqual(await store.take(one.id, budgets, NOON), { outcome: "session_status_closed" });
    t.deepEqual(await store.take(two.id, budgets, NOON + 600_000), { outcome: "session_expired" });
    t.deepEqual(await store.take("none", budgets, NOON), { outcome: "session_not_found" });
    t.deepEqual(await store.peek(budgets, NOON), [{ used: 0, endsAt: Infinity }]);
  });

  test(`${kind}: a token's oldest session makes way`, async (t) => {
    const { sessions } = await open(t, newUrl(), { sessionsPerToken: 2 });
    const tokenId = randomUUID();
    const opened = [0, 1, 2].map((at) => session(tokenId, at));
    for (const each of opened) await sessions.open(each);
    t.deepEqual(await sessions.list(tokenId), opened.slice(1));
    t.is(await sessions.get(opened[0].id), null);
  });

  test(`${kind}: a proof works once`, async (t) => {
    const store = await open(t, newUrl());
    const id = randomUUID();
    const uses = await Promise.all(Array.from({ length: 20 }, () => store.useProof(id, NOON + 60_000, NOON)));
    t.is(uses.filter(Boolean).length, 1);
  });

  test(`${kind}: several budgets are counted together or not at all`, async (t) => {
    const store = await open(t, newUrl());
    const [wide, narrow] = [budget(999_999_999_999_999, 999_999_999_999), budget(30, 60)];
    const takings = await Promise.all(
      Array.from({ length: 80 }, (_, at) => store.take(null, at % 2 ? [wide, narrow] : [narrow, wide], NOON)),
    );
    t.is(takings.filter(({ outcome }) => outcome === "counted").length, 30);
    const readings = [
      { used: 30, endsAt: NOON + 999_999_999_999_000 },
      { used: 30, endsAt: NOON + 60_000 },
    ];
    t.deepEqual(await store.take(null, [wide, narrow], NOON + 59_999), { outcome: "full", readings });
    await store.giveBack([wide, narrow], readings);
    t.like(await store.peek([wide, narrow], NOON), [{ used: 29 }, { used: 29 }]);
    t.like(await store.take(null, [wide, narrow], NOON + 60_000), { readings: [{ used: 30 }, { used: 1 }] });
    await store.giveBack([narrow], readings.slice(1));
    t.like(await store.peek([narrow], NOON + 60_000), [{ used: 1 }], "nothing is given back to a later window");
  });

  test(`${kind}: a count survives new terms and a slow clock`, async (t) => {
    const store = await open(t, newUrl());
    const monthly = budget(2, 2_592_000);
    const take = async (terms: Partial<Budget>, at: number) =>
      (await store.take(null, [{ ...monthly, ...terms }], NOON + at * 1000)).outcome;
    t.deepEqual([await take({}, 0), await take({}, 1), await take({}, 2_591_999)], ["counted", "counted", "full"]);
    t.is(await take({ windowSeconds: 2_678_400, firstStart: NOON + 1000 }, 10), "full");
    t.is(await take({ windowSeconds: 0 }, 10), "full");
    t.deepEqual(
      [await take({ windowSeconds: 0, limit: 3 }, 9e6), await take({ windowSeconds: 0, limit: 3 }, 9e6)],
      ["counted", "full"],
    );
    const minutely = { windowSeconds: 60 };
    t.deepEqual([await take(minutely, 9e6), await take(minutely, 9e6 + 60)], ["full", "counted"]);
    t.deepEqual([await take(minutely, 9e6 + 59), await take(minutely, 9e6 + 61)], ["counted", "full"]);
  });

  if (kind === "memory") continue;

  test(`${kind}: a restart keeps sessions, logouts, used proofs and used quota`, async (t) => {
    const url = newUrl();
    const world = new World(t, NOON);
    const client = world.client({ max_requests: "3" });
    world.verifier = await world.start({ store: url });
    world.advance(5);
    const proof = world.proof(client, { timestamp: world.now() / 1000 + 20 });
    t.is(verdict(await world.verifier.login(proof)), "granted");
    const [kept, ended] = [await world.login(client), await world.login(client)];
    t.is(await world.spend(2, kept), 2);
    await world.verifier.logout(ended);
    await world.verifier.close();

    world.verifier = await world.start({ store: url });
    t.is(verdict(await world.verifier.login(proof)), "401 LOGIN_NONCE_REPLAY");
    t.is(await world.ask(ended), "401 INVALIDATED_TOKEN");
    t.deepEqual([await world.ask(kept), await world.ask(kept)], ["granted", "429 QUOTA_EXHAUSTED"]);
    t.deepEqual(world.warnings, []);
  });

  if (!shared) continue;

  test(`${kind}: two replicas share limits, proofs and logouts exactly`, async (t) => {
    const world = new World(t, NOON);
    const store = () => open(t, newUrl(), { timeoutMs: 60_000 });
    const [one, two] = await Promise.all([0, 1].map(async () => world.start({ store: await store() })));
    const client = world.client({
      max_requests: "100",
      maxrq_window: "60",
      permissioned_routes: routes({ "/api/echo": "+500" }),
    });
    const proof = world.proof(client);
    t.deepEqual(
      [verdict(await one.login(proof)), verdict(await two.login(proof))],
      ["granted", "401 LOGIN_NONCE_REPLAY"],
    );
    const jwt = await world.login(client, one);
    const [a, b] = await Promise.all([one, two].map((replica) => world.spend(100, jwt, undefined, {}, replica)));
    t.is(a + b, 100);
    await one.logout(jwt);
    t.is(await world.ask(jwt, undefined, {}, two), "401 INVALIDATED_TOKEN");
    t.is(await world.ask(jwt, "GET /api/admin", {}, two), "401 INVALIDATED_TOKEN", "who comes before what");
  });

  test(`${kind}: a request is one round trip; an outage is 503, costs nothing, and passes by itself`, async (t) => {
    const network = await relay(t, newUrl());
    const world = await makeWorld(t, { store: await open(t, network.url, { timeoutMs: 2000 }) });
    const { verifier } = world;
    const client = world.client({ max_requests: "100", permissioned_routes: routes({ "/api/echo": "+50" }) });
    const jwt = await world.login(client);
    t.is(await world.ask(jwt), "granted");
    const before = network.writes();
    for (let times = 0; times < 9; times++) await world.ask(jwt);
    t.is(network.writes() - before, 9);

    network.stall();
    t.is(await world.ask(jwt), "503 STORE_UNAVAILABLE");
    network.mend();
    await until("the store is back", () => verifier.status().ready);
    await until("the late count is given back", async () => (await verifier.quota(client.id))?.[0]?.used === 10);

    network.cut();
    t.is(await world.ask(jwt), "503 STORE_UNAVAILABLE");
    t.is(verdict(await verifier.login(world.proof(client))), "503 STORE_UNAVAILABLE");
    t.is(verdict(await verifier.logout(jwt)), "503 STORE_UNAVAILABLE");
    t.like(verifier.status(), { ready: false, store: { up: false } });
    network.mend();
    await until("the store is back, without a request", () => verifier.status().ready);
    t.like(await world.decide(jwt), { rate: { remaining: 39 } });
    t.is(world.warnings.length, 1);
  });

  test(`${kind}: a replica whose clock jumps ahead ends no window, session or proof`, async (t) => {
    const now = Date.now();
    const terms = [budget(5, 3600, { firstStart: now })];
    const at = (ms: number) => ({ createdAt: Math.floor(ms / 1000), expiresAt: Math.floor(ms / 1000) + 600 });
    const tokenId = randomUUID();
    const [live, ended] = [now, now - 7_200_000].map((ms) => ({ ...session(tokenId), ...at(ms) }));
    const steady = await open(t, newUrl(), { now: Date.now });
    for (const each of [live, ended]) await steady.sessions.open(each);
    for (let times = 0; times < 5; times++) await steady.take(live.id, terms, Date.now());
    await steady.useProof(tokenId, now + 300_000, now);

    mock.timers.enable({ apis: ["setInterval"] });
    mock.method(Date, "now", () => now + 86_400_000);
    t.teardown(() => mock.reset());
    const jumped = await open(t, newUrl(), { now: Date.now });
    mock.timers.tick(60_000);
    await jumped.sessions.open({ ...session(tokenId), ...at(Date.now()) });
    await until("it has swept", async () => (await steady.sessions.get(ended.id)) === null);
    t.is((await jumped.take(live.id, terms, Date.now())).outcome, "full");
    t.false(await jumped.useProof(tokenId, Date.now() + 300_000, Date.now()));
    mock.reset();
    t.deepEqual(await steady.take(live.id, terms, Date.now()), {
      outcome: "full",
      readings: [{ used: 5, endsAt: now + 3_600_000 }],
    });
  });

  test(`${kind}: a connection that has gone silent is replaced`, async (t) => {
    const network = await relay(t, newUrl());
    const world = await makeWorld(t, { store: await open(t, network.url, { timeoutMs: 1000 }) });
    const jwt = await world.login(world.client());
    network.stall();
    t.is(await world.ask(jwt), "503 STORE_UNAVAILABLE");
    t.true(await until("it answers again", async () => (await world.ask(jwt)) === "granted"));
  });

  test(`${kind}: a store that is down at the start is named without its password`, async (t) => {
    const network = await relay(t, newUrl());
    network.cut();
    const url = Object.assign(new URL(network.url), { password: "hunter2" });
    const error = await t.throwsAsync(openVerifierStore(url.href), { code: "STORE_UNAVAILABLE" });
    t.false(error.message.includes("hunter2"));
  });
}

needs(database && redisUrl, "Redis and Postgres")(
  "an idle verifier notices that its store has died or gone silent",
  async (t) => {
    const watch = async (url: string, fault: "cut" | "stall") => {
      const network = await relay(t, url);
      const { verifier } = await makeWorld(t, { store: await open(t, network.url, { timeoutMs: 1000 }) });
      // A stall holds only the connections that are open.
      await Promise.all([verifier.sessions.get("none"), verifier.store.take(null, [], NOON)]);
      t.true(verifier.status().ready);
      network[fault]();
      await until(`it notices the ${fault}`, () => !verifier.status().ready);
      network.mend();
      await until("it is ready again", () => verifier.status().ready);
    };
    const urls = STORES.filter(({ shared }) => shared).map(({ newUrl }) => newUrl());
    await Promise.all(urls.flatMap((url) => [watch(url, "cut"), watch(url, "stall")]));
  },
);

ava.serial("a store's URL of another kind is refused", async (t) => {
  await t.throwsAsync(openVerifierStore("mysql://user:hunter2@127.0.0.1/x"), {
    code: "INVALID_SETTING",
    message: /^(?!.*hunter2)/,
  });
});

ava.serial("memory: a sweep removes only what has had its time", async (t) => {
  const store = await open(t, "memory");
  const budgets = [budget(1, 2_592_000), budget(1, 0)];
  const kept = session("token");
  await store.sessions.open(kept);
  await store.sessions.open({ ...session("token"), expiresAt: NOON / 1000 + 10 });
  await store.take(null, budgets, NOON);
  t.is(store.sweep(NOON + 10_000), 1);
  t.deepEqual(await store.sessions.list("token"), [kept]);
  store.sweep(NOON + 2_591_999_000);
  t.like(await store.peek(budgets, NOON + 2_591_999_000), [{ used: 1 }, { used: 1 }]);
});

ava.serial("file: it is saved without a close, for one process, and a cut line is dropped", async (t) => {
  const path = join(folder, "crash", "store");
  const store = await open(t, `file:${path}`);
  await t.throwsAsync(openVerifierStore(`file://${path}`), {
    code: "STORE_LOCKED",
    message: new RegExp(`${process.pid}`),
  });
  const budgets = [budget(5, 0)];
  for (const used of [1, 2]) {
    await store.take(null, budgets, NOON);
    await until(
      "it is saved",
      () => statSync(path, { throwIfNoEntry: false }) && readFileSync(path, "utf8").includes(`[${used},`),
    );
  }
  t.is(statSync(path).mode & 0o777, 0o600);

  const copy = join(folder, "copy");
  writeFileSync(copy, `${readFileSync(path)}["counters","${budgets[0].counter}",[`);
  const restarted = await open(t, `file:${copy}`);
  t.like(await restarted.take(null, budgets, NOON), { readings: [{ used: 3 }] });
  await restarted.close();
  appendFileSync(copy, "nonsense\n");
  await t.throwsAsync(openVerifierStore(`file:${copy}`), { code: "STORE_UNAVAILABLE", message: /line 3 is damaged/ });
  writeFileSync(copy, "someone else's file");
  await t.throwsAsync(openVerifierStore(`file:${copy}`), { code: "STORE_UNAVAILABLE" });
  t.is(readFileSync(copy, "utf8"), "someone else's file");
});

ava.serial("file: while it cannot be written the answer is 503", async (t) => {
  const path = join(folder, "blocked");
  mkdirSync(`${path}.new`);
  const world = await makeWorld(t, { store: Object.assign(await open(t, `file:${path}`), { remembersFrom: 0 }) });
  const jwt = await world.login(world.client());
  await until("the failure shows", async () => (await world.ask(jwt)) === "503 STORE_UNAVAILABLE");
  rmSync(`${path}.new`, { recursive: true });
  t.true(await until("it recovers", async () => (await world.ask(jwt)) === "granted"));
});

ava.serial("file: a logout is done once it is on disk, and an error while the disk is full", async (t) => {
  const path = join(folder, "full");
  const world = await makeWorld(t, { store: Object.assign(await open(t, `file:${path}`), { remembersFrom: 0 }) });
  const [first, second] = [await world.login(world.client()), await world.login(world.client())];
  const logouts = () => readFileSync(path, "utf8").match(/"closed"/g)?.length;
  t.is(verdict(await world.verifier.logout(first)), "granted");
  t.is(logouts(), 1);

  rmSync(path);
  for (const full of [path, `${path}.new`]) symlinkSync("/dev/full", full);
  for (const _ of ["once", "again"]) t.is(verdict(await world.verifier.logout(second)), "503 STORE_UNAVAILABLE");
  t.regex(world.warnings.join(), /no space left/);
  rmSync(`${path}.new`);
  t.is(verdict(await world.verifier.logout(second)), "granted");
  t.is(logouts(), 2);
});

needs(redisUrl, "RODIT_TEST_REDIS_URL")("a Redis that evicts keys is warned of", async (t) => {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  const flags = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--maxmemory", "50mb"];
  const server = spawn("redis-server", [...flags, "--maxmemory-policy", "volatile-lru"], { stdio: "ignore" });
  t.teardown(() => void server.kill());
  const warnings: string[] = [];
  const open = (url: string) => openVerifierStore(url, { logger: { warn: (message) => warnings.push(message) } });
  await (await open(redisUrl as string)).close();
  t.deepEqual(warnings, []);
  await (await until("Redis answers", () => open(`redis://127.0.0.1:${port}`).catch(() => null))).close();
  t.regex(warnings.join(), /noeviction/);
});
