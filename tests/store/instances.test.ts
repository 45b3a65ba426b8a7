// Several instances on one Postgres, and a Postgres that goes away.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import type { ExecutionContext } from "ava";
import { sql } from "kysely";
import { createApi } from "../../api/index.ts";
import { openStore } from "../../indexer/store/index.ts";
import { findPostgres, startPostgres } from "../indexer/support/servers.ts";
import { IDENTITY, Ledger } from "../support/index-fixtures.ts";
import { createDatabase, databaseUrl, needs } from "../support/services.ts";
import { until } from "../support/until.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");

async function newDatabase(t: ExecutionContext) {
  const { url, drop } = await createDatabase();
  t.teardown(drop);
  return url;
}

async function open(t: ExecutionContext, url: string) {
  const store = await openStore({ databaseUrl: url });
  t.teardown(store.close);
  return store;
}

async function pausedWriter(t: ExecutionContext, url: string) {
  const script = fileURLToPath(new URL("paused-writer.ts", import.meta.url));
  const child = spawn(process.execPath, ["--import=tsx", script, url], { stdio: ["ignore", "pipe", "inherit"] });
  t.teardown(() => child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  await until("the writer pauses", () => output.includes("pausing"));
  return { child, lines: () => output.trim().split("\n") };
}

test("instances that start together migrate once, and one of them writes", async (t) => {
  const url = await newDatabase(t);
  const stores = await Promise.all([1, 2, 3, 4].map(() => open(t, url)));
  const writers = await Promise.all(stores.map((store) => store.tryWriter(IDENTITY)));
  t.is(writers.filter(Boolean).length, 1);
  t.regex((await stores[0].currentWriter()) as string, new RegExp(`^process ${process.pid} `));
});

test("a writer that is paused inside a commit is replaced, and cannot finish it", async (t) => {
  const url = await newDatabase(t);
  const { child, lines } = await pausedWriter(t, url);
  const store = await open(t, url);
  const writer = await store.acquireWriter(IDENTITY);
  t.is((await store.head()).seq, 4);

  const ledger = new Ledger();
  const { client } = ledger.family();
  ledger.seal();
  ledger.change("transfer", client, { owner_id: "new-writer.test.near" });
  await writer.commit(ledger.seal());
  const head = await store.head();

  child.kill("SIGCONT");
  await once(child, "close");
  t.deepEqual(lines(), ["pausing", "STORE_UNAVAILABLE", "WRITER_FENCED", "WRITER_FENCED", "lost: true"]);
  t.is((await store.token(client.token_id))?.owner_id, "new-writer.test.near");
  t.deepEqual(await store.head(), head);
  await writer.commit(ledger.seal());
});

test("a writer that was replaced cannot move the cursor either", async (t) => {
  const store = await open(t, await newDatabase(t));
  const writer = await store.acquireWriter(IDENTITY);
  const ledger = new Ledger();
  await writer.commit(ledger.seal());
  await sql`update rodit.writer_lease set fence = fence + 1`.execute(store.db);
  await t.throwsAsync(writer.commit(ledger.seal()), { code: "WRITER_FENCED" });
  t.is((await store.head()).block?.height, 100);
});

test("a writer is relieved only while it is idle, and a slow commit is not idleness", async (t) => {
  const url = await newDatabase(t);
  const [store, other] = [await open(t, url), await open(t, url)];
  const writer = await store.acquireWriter({ ...IDENTITY, idleMs: 1 });
  await until("it is idle", other.isWriterIdle);
  t.is(await other.tryWriter(IDENTITY), null);

  const ledger = new Ledger();
  ledger.family();
  let relief: Promise<unknown> | undefined;
  store.addCommitHook(async () => {
    await until("it is busy", async () => !(await other.isWriterIdle()));
    let tries = 0;
    relief = other.acquireWriter(IDENTITY, undefined, () => ++tries > 0);
    await until("the other has tried several times", () => tries > 3);
  });
  await writer.commit(ledger.seal());
  await relief;
  await t.throwsAsync(writer.commit(ledger.seal()), { code: "WRITER_FENCED" });
  t.like(await other.head(), { seq: 4 });
});

test("a dead writer is replaced without waiting for its lease", async (t) => {
  const url = await newDatabase(t);
  const { child } = await pausedWriter(t, url);
  const store = await open(t, url);
  child.kill("SIGKILL");
  await once(child, "close");
  await until("its renewals are over", async () => (await store.currentWriter()) === null);
  await sql`update rodit.writer_lease set expires_at = 'infinity'`.execute(store.db);
  t.truthy(await until("the take-over", () => store.tryWriter(IDENTITY)));
});

test("another instance hears of commits, also after its listening connection is lost", async (t) => {
  const url = await newDatabase(t);
  const [writing, reading] = [await open(t, url), await open(t, url)];
  const writer = await writing.acquireWriter(IDENTITY);
  const ledger = new Ledger();
  let heard = 0;
  reading.onCommit(() =>
    reading.head().then(
      ({ block }) => {
        heard = block?.height ?? -1;
      },
      () => {},
    ),
  );
  await until("it listens", () => heard === -1);
  for (const losesConnection of [false, false, true, false]) {
    if (losesConnection) {
      const { rows } = await sql`select pg_terminate_backend(pid, 10000) from pg_stat_activity
        where datname = current_database() and query like 'listen %'`.execute(writing.db);
      t.is(rows.length, 1);
    }
    const commit = ledger.seal();
    await writer.commit(commit);
    await until("it hears of the commit", () => heard === commit.block.height);
  }
});

test("queries that take every connection do not hold up the writer", async (t) => {
  const url = await newDatabase(t);
  const [store, other] = [await open(t, url), await open(t, url)];
  const writer = await store.acquireWriter(IDENTITY);
  const ledger = new Ledger();
  ledger.family();
  let waiting: Promise<unknown>[] = [];
  await other.db.transaction().execute(async (holding) => {
    await sql`select pg_advisory_xact_lock(1)`.execute(holding);
    waiting = Array.from({ length: 30 }, () => sql`select pg_advisory_xact_lock_shared(1)`.execute(store.db));
    for (const query of waiting) query.catch(() => {});
    await t.notThrowsAsync(writer.commit(ledger.seal()));
    await t.notThrowsAsync(writer.commit(ledger.seal()));
  });
  await Promise.allSettled(waiting);
  t.like(await other.head(), { seq: 4, block: { height: 101 } });
});

test("a database of a later version is refused", async (t) => {
  const url = await newDatabase(t);
  await sql`insert into rodit.migrations values ('9999-later', '2999')`.execute((await open(t, url)).db);
  await t.throwsAsync(openStore({ databaseUrl: url }), { code: "STORE_INCOMPATIBLE", message: /9999-later/ });
});

test("a database that cannot hold every character is refused", async (t) => {
  const url = new URL(await newDatabase(t));
  const { db } = await open(t, url.href);
  url.pathname += "_latin";
  const name = sql.id(url.pathname.slice(1));
  await sql`create database ${name} encoding 'LATIN1' locale 'C' template template0`.execute(db);
  t.teardown(() => sql`drop database ${name} with (force)`.execute(db));
  await t.throwsAsync(openStore({ databaseUrl: url.href }), { code: "STORE_INCOMPATIBLE", message: /LATIN1/ });
});

const bin = findPostgres();
needs(bin, "Postgres's server programs")("store and API outlive a crash of Postgres", async (t) => {
  const postgres = await startPostgres(bin as string);
  t.teardown(postgres.remove);
  const store = await open(t, postgres.url);
  const api = createApi({ store });
  t.teardown(() => api.close());
  const writer = await store.acquireWriter(IDENTITY);
  const ledger = new Ledger();
  const { server } = ledger.family();
  await writer.commit(ledger.seal());

  await postgres.crash();
  ledger.mint(server);
  const commit = ledger.seal();
  await t.throwsAsync(writer.commit(commit), { code: "STORE_UNAVAILABLE" });
  const refused = await api.inject("/health");
  t.is(refused.statusCode, 503);
  t.false(refused.body.includes("127.0.0.1"));
  t.is((await api.inject("/live")).statusCode, 200);
  t.regex((await api.inject("/metrics")).body, /^rodit_store_up 0$/m);

  await postgres.start();
  await writer.commit(commit);
  t.like((await api.inject("/v1/counts")).json(), { total: 4, seq: 5 });
});
