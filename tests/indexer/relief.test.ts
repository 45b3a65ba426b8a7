// A writer whose source is dead, beside instances on the same Postgres whose sources are dead or not.
import type { ExecutionContext } from "ava";
import { type IndexerOptions, openSource } from "../../indexer/index.ts";
import { openStore } from "../../indexer/store/index.ts";
import { CUT, startContract, startProxy } from "../chain/fixture.ts";
import { createDatabase, databaseUrl, needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { busyChain } from "./support/history.ts";
import { neardata, running, storedTokens } from "./support/index.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");

/** A database, and how to start instances on it. */
async function cluster(t: ExecutionContext) {
  const database = await createDatabase();
  t.teardown(database.drop);
  const open = async () => {
    const store = await openStore({ databaseUrl: database.url });
    t.teardown(store.close);
    return store;
  };
  const indexers = [];
  const start = async (options: Partial<IndexerOptions>) =>
    indexers.push(running(t, { store: await open(), idleMs: 200, pollMs: 50, ...options }));
  return { store: await open(), indexers, start, terms: () => indexers.map((indexer) => indexer.status().writerTerms) };
}

/** Two instances, each with a server of its own that shows a copy of one chain. */
async function onTwoServers(t: ExecutionContext) {
  const { chain, history } = busyChain(5);
  const copies = [[...chain.messages], [...chain.messages]];
  const servers = [await neardata(t, copies[0]), await neardata(t, copies[1])];
  const run = await cluster(t);
  const indexed = () => until("the index is current", async () => (await run.store.head()).seq === history.seq);
  for (const { url } of servers) {
    await run.start({ source: await openSource(url) });
    await indexed();
  }
  const mint = (...shownBy: number[]) => {
    chain.add([history.mint()]);
    for (const at of shownBy) {
      copies[at].push(...chain.messages.slice(copies[at].length));
      servers[at].announce();
    }
  };
  return { ...run, chain, history, copies, servers, indexed, mint };
}

test("a source that has stopped growing costs the writer its role, each way", async (t) => {
  const { store, history, terms, indexers, indexed, mint } = await onTwoServers(t);
  mint(1);
  await indexed();
  t.deepEqual(terms(), [1, 1]);
  await until("the old writer stands by", () => indexers[0].status().phase === "standby");
  mint(0);
  await indexed();
  t.deepEqual(terms(), [2, 1]);
  t.deepEqual(await storedTokens(store), history.tokens);
});

test("while every source is dead the role stays, and then goes to the first that works", async (t) => {
  const { servers, terms, indexers, indexed, mint } = await onTwoServers(t);
  await servers[0].stop();
  // It knows the head, and refuses every block.
  servers[1].fault = ({ height }, response) => height !== null && response.writeHead(403).end();
  // Ends a request that it may be holding open.
  await servers[1].stop().then(servers[1].start);
  const failures = indexers[1].status().sourceErrors;
  mint(0, 1);
  await until("the other has tried several times", () => indexers[1].status().sourceErrors > failures + 3);
  t.deepEqual(terms(), [1, 0]);
  servers[1].fault = undefined;
  await indexed();
  t.deepEqual(terms(), [1, 1]);
});

test("a source whose next block is of no use does not take over", async (t) => {
  const { chain, history, copies, servers, terms, indexers } = await onTwoServers(t);
  history.mint();
  copies[1].push(chain.next([history.mint()]));
  servers[1].announce();
  await until("the other has tried twice", () => indexers[1].status().sourceErrors > 1);
  t.regex(indexers[1].lines.join("\n"), /change \d+ is missing/);
  t.deepEqual(terms(), [1, 0]);
});

test("with RPC alone, a load whose node has died is done by another instance", async (t) => {
  const { devnet, contractId, mintRoot, client } = await startContract();
  t.teardown(devnet.close);
  await mintRoot();
  let dead = false;
  const node = await startProxy(devnet.rpcUrl, ({ params }, forward) => {
    dead ||= params.method_name === "rodit_tokens";
    return dead ? CUT : forward();
  });
  t.teardown(node.close);
  const { store, start, terms } = await cluster(t);
  await start({ contractId, rpcUrl: node.url });
  await until("the node has died", () => dead);
  await start({ contractId, rpcUrl: devnet.rpcUrl });
  await mintRoot();
  const { seq } = await client.reader.collection();
  await until("the index is current", async () => (await store.head()).seq === seq);
  t.deepEqual(terms(), [1, 1]);
  t.is((await store.counts()).total, 2);
});
