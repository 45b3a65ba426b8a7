// The outbox on each database, delivering to real HTTPS receivers on loopback.
import { buffer } from "node:stream/consumers";
import type { ExecutionContext } from "ava";
import { sql } from "kysely";
import { generateKey } from "../../chain/keys.ts";
import { instant } from "../../core/terms/dates.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import type { Token } from "../../core/token/token.ts";
import type { Commit, Store } from "../../indexer/store/index.ts";
import { readSignature } from "../../sdk/webhooks/signature.ts";
import { type NoticeOptions, startNotices } from "../../shop/notices/index.ts";
import { COLLECTION, IDENTITY, Ledger, type Overrides } from "../support/index-fixtures.ts";
import { until } from "../support/until.ts";
import { certificate, listenTls } from "./receiver.ts";
import { emptied, type Suite } from "./stores.ts";

const key = generateKey();

async function prepare(t: ExecutionContext, store: Store) {
  let writer = await emptied(t, store);
  const ledger = new Ledger();
  const { root, server } = ledger.family();
  const commits: Commit[] = [];
  const commit = () => {
    commits.push(ledger.seal());
    return writer.commit(commits.at(-1) as Commit);
  };
  await commit();

  const receiver = async (status: (count: number) => number | null = () => 204) => {
    const got: { event: string; requestId: string; recipient: string; data: Record<string, unknown> }[] = [];
    const { url } = await listenTls(t.teardown, async (request, response) => {
      const body = await buffer(request);
      // Only a fault is reported here: a notice may still come while the test is being torn down.
      if (!readSignature(request.headers, body)?.isBy(key.publicKey)) t.fail("A notice is not signed by the server");
      const code = status(got.push(JSON.parse(body.toString())));
      if (code !== null) response.writeHead(code).end();
    });
    const events = async (count: number) => {
      await until(`${count} notices have come`, () => got.length >= count);
      return got.map(({ event }) => event.slice("token.".length));
    };
    return { url, got, events };
  };
  const start = async (options: Partial<NoticeOptions> = {}) => {
    const delivery = { allowedRanges: ["127.0.0.1"], ca: certificate().cert, timeoutMs: 50_000 };
    const notices = await startNotices({
      store,
      serverId: server.token_id,
      signer: () => key,
      delivery,
      onError: (error) => t.fail(`${error}`),
      ...options,
    });
    t.teardown(notices.close);
    ledger.time = Date.now();
    return notices;
  };
  const listener = (webhook_url: string, metadata: Overrides["metadata"] = {}, parent: Token = server) =>
    ledger.mint(parent, { metadata: { webhook_url, ...metadata } });
  const outbox = async () =>
    (
      await sql<{
        event: string;
        outcome: string | null;
        due_at: unknown;
      }>`select * from rodit.notices order by position`.execute(store.db)
    ).rows;
  const drained = () =>
    until("the outbox is dealt with", async () => (await outbox()).every(({ due_at }) => due_at === null));
  const reset = async () => {
    await writer.release();
    await store.reset();
    writer = await store.acquireWriter(IDENTITY);
    t.teardown(writer.release);
    return writer;
  };
  return { ledger, root, server, commit, commits, receiver, start, listener, outbox, drained, reset, writer };
}

export function noticesSuite({ test, store, another }: Suite) {
  test("notices: written with the block, for this server's descendants, and not again after a rebuild", async (t) => {
    const { ledger, root, commit, commits, receiver, start, listener, outbox, drained, reset } = await prepare(
      t,
      store(),
    );
    const { url, got, events } = await receiver();
    listener(url);
    await commit();
    await start();
    const token = listener(url);
    listener(url, {}, ledger.mint(root));
    ledger.change("amend", token, { metadata: { not_after: "2040-01-01" } });
    ledger.change("keys", token);
    ledger.change("suspend", token, { status: "suspended" });
    ledger.change("resume", token, { status: "active" });
    ledger.change("revoke", token, { status: "revoked" });
    await commit();
    t.is((await outbox()).length, 5);
    t.deepEqual(await events(5), ["minted", "amended", "suspended", "resumed", "revoked"]);
    t.like(got[2], {
      recipient: token.token_id,
      data: { token_id: token.token_id, status: "suspended", not_after: "2040-01-01" },
    });
    await drained();

    // Even when the outbox has forgotten them.
    await sql`delete from rodit.notices`.execute(store().db);
    const replaying = await reset();
    for (const each of commits) await replaying.commit(each);
    const loading = await reset();
    await loading.load({ block: ledger.block, tokens: [...ledger.tokens.values()] });
    await loading.finishLoad({ block: ledger.seal().block, seq: ledger.seq, collection: COLLECTION });
    const subKey = listener(url, {}, listener(NO_WEBHOOK));
    await commit();
    await events(6);
    await drained();
    t.deepEqual(
      got.slice(5).map(({ recipient }) => recipient),
      [subKey.token_id],
    );
  });

  test("notices: changes that were observed over RPC, loaded, or indexed while no sender ran are told", async (t) => {
    const { ledger, commit, receiver, start, listener, writer } = await prepare(t, store());
    const { url, events } = await receiver();
    await (await start()).close();
    const token = listener(url);
    await commit();
    const amended = ledger.change("amend", token);
    const { block } = ledger.seal();
    const change = { kind: "amend", seq: amended.seq, token_id: token.token_id, token: amended } as const;
    await writer.commit({ block, changes: [{ change, block, receipt_id: null }] });
    await writer.load({ block, tokens: [ledger.change("revoke", token, { status: "revoked" })] });
    await writer.finishLoad({ block: ledger.seal().block, seq: ledger.seq, collection: COLLECTION });
    await start();
    t.deepEqual(await events(3), ["minted", "amended", "revoked"]);
  });

  test("notices: an end is told before and after, once each, and again for the next end", async (t) => {
    const { ledger, commit, receiver, start, listener, outbox } = await prepare(t, store());
    const { url, got, events } = await receiver();
    const end = (seconds: number) => ({ not_after: instant(ledger.time + seconds * 1000) });
    const token = listener(url, end(600));
    listener(url, end(-600));
    listener(url, end(86_400));
    ledger.change("revoke", listener(url, end(600)), { status: "revoked" });
    await commit();
    await start({ warningSeconds: 3600 });
    t.deepEqual(await events(1), ["expiring"]);
    ledger.time += 700_000;
    await commit();
    t.deepEqual(await events(2), ["expiring", "expired"]);
    const renewed = ledger.change("amend", token, { metadata: end(600) });
    await commit();
    t.deepEqual(await events(4), ["expiring", "expired", "amended", "expiring"]);
    t.is(got[3]?.data.not_after, renewed.metadata.not_after);
    t.is((await outbox()).length, 4);
  });

  test("notices: retried with one id, through a restart, while a receiver that hangs holds up nobody", async (t) => {
    const { commit, receiver, start, listener, outbox } = await prepare(t, store());
    const [hanging, flaky, gone] = [
      await receiver(() => null),
      await receiver((count) => (count < 3 ? 500 : 200)),
      await receiver(() => 410),
    ];
    const first = await start({ retrySeconds: [0.1, 3] });
    for (let count = 0; count < 80; count++) listener(hanging.url);
    listener(flaky.url);
    listener(gone.url);
    await commit();
    await Promise.all([flaky.events(2), gone.events(1), hanging.events(4)]);
    t.is(hanging.got.length, 4);
    await first.close();
    await start({ retrySeconds: [0.1, 0.1, 0.1] });
    await flaky.events(3);
    t.is(new Set(flaky.got.map(({ requestId }) => requestId)).size, 1);
    const ended = await until("two have ended", async () => {
      const rows = (await outbox()).filter(({ due_at }) => due_at === null);
      return rows.length === 2 && rows;
    });
    t.deepEqual(
      ended.map(({ outcome }) => outcome?.split(":")[0]),
      ["delivered", "failed"],
    );
  });

  test("notices: they follow the holder's present URL, and reach loopback only where that is configured", async (t) => {
    const { ledger, commit, receiver, start, listener, outbox, drained } = await prepare(t, store());
    const [old, present] = [await receiver(), await receiver()];
    const keyless = await start({ signer: () => null });
    const [moved, sold] = [listener(old.url), listener(old.url)];
    await commit();
    ledger.change("holder", moved, { metadata: { webhook_url: present.url } });
    ledger.change("transfer", sold, { metadata: { webhook_url: NO_WEBHOOK } });
    await commit();
    await keyless.close();
    const open = await start();
    await drained();
    await open.close();
    await start({ delivery: { ca: certificate().cert } });
    listener(old.url);
    await commit();
    await drained();
    t.deepEqual([old.got.length, present.got.length], [0, 1]);
    t.deepEqual(
      (await outbox()).map(({ outcome }) => outcome?.split(":")[0]),
      ["delivered", "withdrawn", "failed"],
    );
  });

  test("notices: closing does not wait for a backlog, and leaves it in the outbox", async (t) => {
    const { commit, receiver, start, listener, outbox } = await prepare(t, store());
    const { url } = await receiver();
    let closing: Promise<void> | undefined;
    // Loopback is not allowed here, so each attempt ends at once.
    const notices = await start({
      delivery: {},
      onOutcome: () => {
        closing ??= notices.close();
      },
    });
    for (let count = 0; count < 100; count++) listener(url);
    await commit();
    await until("it is closing", () => closing !== undefined);
    await closing;
    t.true((await outbox()).filter(({ due_at }) => due_at !== null).length >= 90);
  });

  test("notices: three instances send each once", async (t) => {
    const { commit, receiver, start, listener, drained } = await prepare(t, store());
    const { url, got } = await receiver();
    for (const each of [store(), await another(t), await another(t)]) await start({ store: each });
    for (let count = 0; count < 60; count++) listener(url);
    await commit();
    await drained();
    t.deepEqual([got.length, new Set(got.map(({ requestId }) => requestId)).size], [60, 60]);
  });
}
