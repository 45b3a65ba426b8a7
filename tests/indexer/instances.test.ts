// Several indexers on one Postgres.
import { sql } from "kysely";
import { openSource } from "../../indexer/index.ts";
import { openStore } from "../../indexer/store/index.ts";
import { createDatabase, databaseUrl, needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { busyChain } from "./support/history.ts";
import { allRows, indexOnce, neardata, running, storedTokens } from "./support/index.ts";
import { indexerProcesses } from "./support/processes.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");

test("one writes, and another takes over when it is paused, killed or stopped", async (t) => {
  const database = await createDatabase();
  t.teardown(database.drop);
  const store = await openStore({ databaseUrl: database.url });
  t.teardown(() => store.close());
  const { chain, history } = busyChain(10);
  const server = await neardata(t, chain.messages);
  const spawnIndexer = await indexerProcesses(t, database.url, server.url);
  const indexed = () => until("the index is current", async () => (await store.head()).seq === history.seq);
  const mintAfter = async (what, event) => {
    const began = Date.now();
    await event();
    chain.add([history.mint()]);
    server.announce();
    await indexed();
    t.log(`${what}: the next block was indexed after ${Date.now() - began} ms`);
  };
  const standingBy = async () => {
    const spawned = spawnIndexer();
    await until("it has started", () => spawned.output().includes("started"));
    return spawned;
  };

  const first = spawnIndexer();
  await indexed();
  const second = await standingBy();
  await mintAfter("Undisturbed", () => {});
  t.notRegex(second.output(), /writes the index/);

  await mintAfter("Paused", () => first.child.kill("SIGSTOP"));
  t.regex(await store.currentWriter(), new RegExp(`\\b${second.child.pid}\\b`));
  first.child.kill("SIGCONT");
  await until("the old writer knows", () => first.output().includes("standing by"));

  await mintAfter("Killed", () => second.child.kill("SIGKILL") && second.exited);
  t.regex(await store.currentWriter(), new RegExp(`\\b${first.child.pid}\\b`));

  const third = running(t, { store, source: await openSource(server.url) });
  t.is(third.status().phase, "standby");
  await mintAfter("Stopped", () => first.child.kill("SIGTERM") && first.exited);
  t.deepEqual(await first.exited, [0, null]);
  await third.stop();
  t.like(third.status(), { writerTerms: 1, changes: 1 });

  t.deepEqual(await storedTokens(store), history.tokens);
  const rows = await allRows(store);
  await store.reset();
  await indexOnce(t, { store, source: await openSource(server.url) });
  t.deepEqual(await allRows(store), rows);
});

test("a database that has lost its last commits gets them again", async (t) => {
  const database = await createDatabase();
  t.teardown(database.drop);
  const store = await openStore({ databaseUrl: database.url });
  t.teardown(() => store.close());
  const { chain, history } = busyChain(3);
  const server = await neardata(t, chain.messages);
  const indexer = running(t, { store, source: await openSource(server.url) });
  const indexed = async (outcomes) => {
    const { height } = chain.add(outcomes).block.header;
    server.announce();
    await until("the block is indexed", async () => (await store.head()).block?.height === height);
  };
  await indexed([]);

  // As when a pooler hides the change to a replica that was a moment behind.
  const tables = ["index_state", "tokens", "token_states", "branches", "cohorts", "history", "activity"];
  const forEach = (statement) => sql.raw(tables.map(statement).join(";")).execute(store.db);
  await forEach((name) => `create table public.${name} as table rodit.${name}`);
  await indexed([history.mint()]);
  await forEach((name) => `delete from rodit.${name}; insert into rodit.${name} table public.${name}`);

  await indexed([]);
  t.deepEqual(await storedTokens(store), history.tokens);
  t.is(indexer.status().storeErrors, 1);
});
