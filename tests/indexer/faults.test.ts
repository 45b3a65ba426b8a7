// Kills the indexer, its database and its source, and expects the rows of a run that nothing disturbed.
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { openSource } from "../../indexer/index.ts";
import { openStore } from "../../indexer/store/index.ts";
import { needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { busyChain, seeded } from "./support/history.ts";
import { allRows, indexOnce, neardata, storedTokens } from "./support/index.ts";
import { indexerProcesses } from "./support/processes.ts";
import { findPostgres, startPostgres } from "./support/servers.ts";

const bin = findPostgres();
const test = needs(bin, "Postgres's initdb and pg_ctl");
const KILLS = 50;
const BLOCKS_PER_KILL = 12;

test(`after ${KILLS} kills, with Postgres and the source restarted too, no event is lost or doubled`, async (t) => {
  const postgres = await startPostgres(bin);
  t.teardown(postgres.remove);
  const store = await openStore({ databaseUrl: postgres.url });
  t.teardown(() => store.close());
  const { chain, history } = busyChain(1 + KILLS * BLOCKS_PER_KILL);
  const served = chain.messages.slice(0, 1);
  const server = await neardata(t, served);
  const spawnIndexer = await indexerProcesses(t, postgres.url, server.url);
  const random = seeded(5);
  const height = async () => (await store.head().catch(() => null))?.block?.height ?? 0;
  const release = () => {
    served.push(chain.messages[served.length]);
    server.announce();
  };

  const cursors = new Set();
  for (let kill = 1; kill <= KILLS; kill++) {
    const asked = server.requests.length;
    const { child, exited, output } = spawnIndexer();
    const alive = (what, check) => until(what, () => child.exitCode !== null || check());
    await alive("the indexer asks for blocks", () => server.requests.slice(asked).some((request) => request.height));
    const caughtUp = () =>
      alive("the indexer has caught up", async () => (await height()) === served.at(-1).block.header.height);
    // Most kills strike at the head, where every block is a commit; the others during the backfill.
    if (random() < 0.7) await caughtUp();

    // Blocks keep coming while the faults strike, so that commits are under way.
    const feeding = (async () => {
      for (let block = 1; block < BLOCKS_PER_KILL; block++, await sleep(10)) release();
    })();
    const target = chain.messages[served.length - 1 + Math.floor(random() * (BLOCKS_PER_KILL - 2))].block.header.height;
    await alive("it has come that far", () => server.requests.slice(asked).some((request) => request.height >= target));
    await sleep(random() * 20);
    if (kill % 10 === 3) await postgres.crash().then(postgres.start);
    if (kill % 10 === 7)
      await server
        .stop()
        .then(() => sleep(200))
        .then(server.start);
    const mustRecover = kill % 10 === 3 || kill % 10 === 7;
    if (!mustRecover) child.kill("SIGKILL");
    await feeding;
    release();
    if (mustRecover) {
      await caughtUp();
      child.kill("SIGKILL");
    }
    t.deepEqual(await exited, [null, "SIGKILL"], output());

    const { rows } = await sql`
      select (select count(*) from rodit.history)::int as events, seq::int from rodit.index_state`.execute(store.db);
    t.is(rows[0].events, rows[0].seq, "rows and cursor commit together");
    cursors.add(await height());
  }
  t.log(`The kills found the index at ${cursors.size} different blocks`);
  t.true(cursors.size >= KILLS / 3);

  await indexOnce(t, { store, source: await openSource(server.url) });
  t.deepEqual(await storedTokens(store), history.tokens);
  const disturbed = await allRows(store);
  t.is(disturbed.tables.history.length, history.seq);
  await store.reset();
  await indexOnce(t, { store, source: await openSource(server.url) });
  t.deepEqual(disturbed, await allRows(store));
});
