// A file store admits one opening, however many parts of a program need it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ava, { type ExecutionContext } from "ava";
import { openVerifierStore, sessionManager, signWebhook, webhookHandler } from "../../sdk/index.ts";
import type { Minted } from "../../sdk/testing/memory-source.ts";
import { call, captureLogs, provider, setEnv } from "./support.ts";

const test = ava.serial;
captureLogs();

async function onFile(t: ExecutionContext) {
  const dir = mkdtempSync(join(tmpdir(), "rodit-facade-"));
  t.teardown(() => rmSync(dir, { recursive: true }));
  const store = `file:${join(dir, "store")}`;
  setEnv(t, { RODIT_STORE_URL: store });
  const world = await provider(t);
  const { app, url } = world.api;
  app.post("/webhook", ...webhookHandler.createWebhookHandler().middleware, (_req, res) => res.json({}));
  async function notify({ key }: Minted) {
    // Dated ahead, since the store opens for this request and refuses what is older than itself.
    const request = signWebhook({ id: "one" }, key, Date.now() + 25_000);
    return (await call(`${url}/webhook`, null, { method: "POST", ...request })).verdict;
  }
  return { ...world, store, notify };
}

test("a server and a client of one process share the file, until the last has closed", async (t) => {
  const { api, create, mint, notify, store } = await onFile(t);
  const server = await create("server", api);
  const client = await create("client", mint());
  t.is(await notify(api), "200");
  await server.close();
  await server.close();
  await t.throwsAsync(openVerifierStore(store), { code: "STORE_LOCKED" });
  await client.close();
  await (await openVerifierStore(store)).close();
});

test("a program that has received a webhook can then guard", async (t) => {
  const { api, portal, create, notify } = await onFile(t);
  const rodit = await create("client", api);
  api.app.get("/api/echo", rodit.authenticate);
  t.is(await notify(portal), "200");
  t.is((await call(`${api.url}/api/echo`)).verdict, "401 MISSING_TOKEN");
});

test("a session that a program has made does not keep the file from opening again", async (t) => {
  const { api, create } = await onFile(t);
  const server = await create("server", api);
  const createdAt = Math.floor(Date.now() / 1000) + 0.5;
  const { id } = await sessionManager.createSession({ roditId: api.id, createdAt, expiresAt: createdAt + 3600 });
  for (const wrong of [{ createdAt: "today" }, { ownerId: 7 }]) {
    await t.throwsAsync(sessionManager.createSession({ roditId: api.id, expiresAt: 4e9, ...wrong } as never));
  }
  const record = await sessionManager.getSession(id);
  await t.throwsAsync(sessionManager.storage.set("other", { ...record, expiresAt: Number.NaN }));
  const { sessions } = await server.getVerifier();
  t.throws(() => sessions.close(id, "without a time", undefined));
  t.true(await sessionManager.closeSession((await sessionManager.createSession({ roditId: api.id })).id, null));
  await server.close();
  await create("server", api);
  t.true(await sessionManager.isSessionActive(id));
});
