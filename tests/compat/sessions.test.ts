// One suite for every place where the facade can keep sessions.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { createClient } from "@redis/client";
import ava, { type ExecutionContext } from "ava";
import { RedisStore } from "connect-redis";
import connectSqlite from "connect-sqlite3";
import session from "express-session";
import sqlite from "node-sqlite3-wasm";
import * as sdk from "../../sdk/index.ts";
import { createDatabase, databaseUrl, needs, redisUrl } from "../support/services.ts";
import { until } from "../support/until.ts";
import { captureLogs, guarded, setEnv } from "./support.ts";

const test = ava.serial;
const { sessionManager } = sdk;
captureLogs();

function sqliteStore(t: ExecutionContext) {
  const dir = mkdtempSync(join(tmpdir(), "rodit-sqlite-"));
  const database = new sqlite.Database(join(dir, "sessions.db"));
  t.teardown(() => {
    database.close();
    rmSync(dir, { recursive: true });
  });
  // SQLite as WebAssembly, behind the callbacks of the native driver.
  const withCallback =
    (method: string) =>
    (...args: unknown[]) => {
      const callback = typeof args.at(-1) === "function" ? args.pop() : () => {};
      setImmediate(callback, null, database[method](...args));
    };
  const db = Object.fromEntries(["exec", "run", "get", "all"].map((method) => [method, withCallback(method)]));
  return new (connectSqlite(session))({ db });
}

async function redisStore(t: ExecutionContext) {
  const client = await createClient({ url: redisUrl }).connect();
  const store = new RedisStore({ client, prefix: `rodit-test-${randomUUID()}:` });
  t.teardown(async () => {
    await store.clear();
    client.destroy();
  });
  return store;
}

function bareStore() {
  const inner = new session.MemoryStore();
  return { get: inner.get.bind(inner), set: inner.set.bind(inner), destroy: inner.destroy.bind(inner) };
}

async function behaviour(t: ExecutionContext, storageType: string, options = {}) {
  const { ask, client, customer, login } = await guarded(t, {}, options);
  const second = await client.login_server();
  t.deepEqual(await sessionManager.getStorageInfo(), { storageType, sessionCount: 2 });
  t.deepEqual((await sessionManager.storage.keys()).sort(), [login.sessionId, second.sessionId].sort());
  t.like(await sessionManager.storage.get(login.sessionId), { roditId: customer.id, status: "active", metadata: {} });
  t.is(await sessionManager.storage.get("none"), null);
  t.is((await ask()).status, 200);
  t.deepEqual(await Promise.all([login.jwt_token, "a.b.c"].map((jwt) => sessionManager.isTokenInvalidated(jwt))), [
    false,
    true,
  ]);

  t.true(await sessionManager.closeSession(login.sessionId, "admin"));
  t.false(await sessionManager.closeSession(login.sessionId));
  t.false(await sessionManager.updateSession(login.sessionId, { status: "active" }));
  t.like((await ask()).body.error, { code: "INVALIDATED_TOKEN", details: { reason: "session_status_closed" } });
  t.like(await sessionManager.getTokenInvalidationInfo(login.jwt_token), { reason: "session_status_closed" });
  t.like(await sessionManager.getSession(login.sessionId), { status: "closed", closeReason: "admin" });
  t.is((await ask("/api/echo", second.jwt_token)).status, 200);
  t.deepEqual([await sessionManager.getActiveSessionCount(), await sessionManager.getTotalSessionCount()], [1, 2]);

  const made = await sessionManager.createSession({ roditId: customer.id });
  t.true(await sessionManager.isSessionActive(made.id));
  t.true(await sessionManager.invalidateToken(second.jwt_token));
  t.is((await sessionManager.findSessionsByRoditId(customer.id)).length, 3);
  return made;
}

async function editableBehaviour(t: ExecutionContext, storageType: string) {
  const { id } = await behaviour(t, storageType);
  t.true(await sessionManager.updateSession(id, { metadata: { plan: "gold" }, roditId: "other" }));
  const record = await sessionManager.getSession(id);
  t.deepEqual(record.metadata, { plan: "gold" });
  t.not(record.roditId, "other");
  await sessionManager.storage.set(id, { ...record, status: "closed", closedAt: record.createdAt - 90_000 });
  t.like(await sessionManager.runManualCleanup(), { removedSessionsCount: 1, remainingSessions: 2 });
  await sessionManager.storage.delete((await sessionManager.storage.keys())[0]);
  t.is(await sessionManager.storage.size(), 1);
}

// These two come first, since a storage that a program has chosen stays chosen.
test("the default storage", (t) => editableBehaviour(t, "InMemorySessionStorage"));

needs(databaseUrl, "RODIT_TEST_DATABASE_URL")("the verifier's own store", async (t) => {
  const { url, drop } = await createDatabase();
  t.teardown(drop);
  const { id } = await behaviour(t, "postgres", { store: url });
  await t.throwsAsync(sessionManager.updateSession(id, { metadata: {} }), { code: "NOT_SUPPORTED" });
});

test("connect-sqlite3", async (t) => {
  sdk.setExpressSessionStore(sqliteStore(t));
  await editableBehaviour(t, "ExpressSessionStoreAdapter");
});

needs(redisUrl, "RODIT_TEST_REDIS_URL")("connect-redis, which is told how long to keep a session", async (t) => {
  const store = await redisStore(t);
  sdk.setExpressSessionStore(store);
  await editableBehaviour(t, "ExpressSessionStoreAdapter");
  const [{ id, expiresAt }] = await sessionManager.storage.getAll();
  t.true(Math.abs(Date.now() / 1000 + (await store.client.ttl(store.prefix + id)) - expiresAt) < 60);
});

test("a store that cannot list", async (t) => {
  sdk.setExpressSessionStore(bareStore());
  await editableBehaviour(t, "ExpressSessionStoreAdapter");
  t.throws(() => sdk.setExpressSessionStore({} as never), { message: /get, set and destroy/ });
});

test("a session outlives its server", async (t) => {
  sdk.setExpressSessionStore(sqliteStore(t));
  const { server, create, api, login } = await guarded(t);
  await server.close();
  t.true(await sessionManager.isTokenInvalidated(login.jwt_token));
  await create("server", api);
  t.false(await sessionManager.isTokenInvalidated(login.jwt_token));
});

test("a store that fails or hangs gives 503, until it is back", async (t) => {
  const store = bareStore();
  const { get } = store;
  sdk.setExpressSessionStore(store);
  const { ask } = await guarded(t);
  for (const broken of [(_id, done) => done(new Error("down")), () => {}]) {
    store.get = broken;
    t.is((await ask()).verdict, "503 STORE_UNAVAILABLE");
  }
  store.get = get;
  t.is((await ask()).status, 200);
});

test("cookie sessions share the configured store, and cleaning leaves them", async (t) => {
  sessionManager.storage = new sdk.InMemorySessionStorage();
  setEnv(t, { SESSION_STORAGE_TYPE: "express" });
  sdk.configureStorageFromConfig();
  t.throws(() => sdk.createExpressSessionMiddleware(), { message: /secret/ });
  const { api, login } = await guarded(t);
  api.app.get("/visit", sdk.createExpressSessionMiddleware({ secret: "a test's secret" }), (req, res) => {
    req.session.seen = true;
    res.end();
  });
  await (await fetch(`${api.url}/visit`)).text();
  const { store } = sessionManager.storage;
  const stored = promisify(store.length.bind(store));
  t.deepEqual([await stored(), await sessionManager.getTotalSessionCount()], [2, 1]);

  const record = await sessionManager.getSession(login.sessionId);
  await sessionManager.storage.set(record.id, { ...record, status: "closed", closedAt: 1 });
  sessionManager.startCleanupJob(10);
  await until("the closed session is removed", async () => (await stored()) === 1);
  sessionManager.stopCleanupJob();

  process.env.SESSION_STORAGE_TYPE = "memory";
  sdk.configureStorageFromConfig();
  t.true(sessionManager.storage instanceof sdk.InMemorySessionStorage);
  process.env.SESSION_STORAGE_TYPE = "redis";
  t.throws(sdk.configureStorageFromConfig, { code: "INVALID_SETTING" });
});
