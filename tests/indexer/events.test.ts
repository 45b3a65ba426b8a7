// What counts as an event of the contract, and what an index refuses.
import ava from "ava";
import { Registry } from "prom-client";
import { eventLog } from "../../core/wire/events.ts";
import { registerIndexerMetrics, startIndexer } from "../../indexer/index.ts";
import { BlockMaker, CONTRACT, hashOf, nep171 } from "./support/blocks.ts";
import { busyChain, History } from "./support/history.ts";
import { allRows, indexOnce, listSource, running, sharedStore, storedTokens } from "./support/index.ts";

const test = ava.serial;
const emptyStore = sharedStore();
const mint = (id, owner_id = "alice.near") => ({ logs: [nep171("nft_mint", { owner_id, token_ids: [id] })] });
const transfer = (id, old_owner_id, new_owner_id) => ({
  logs: [nep171("nft_transfer", { old_owner_id, new_owner_id, token_ids: [id] })],
});
const owners = async (store) =>
  Object.fromEntries((await store.tokens()).tokens.map((token) => [token.token_id, token.owner_id]));

async function indexBlocks(t, ...blocks) {
  const [store, chain] = [await emptyStore(), new BlockMaker()];
  for (const outcomes of blocks) chain.add(outcomes);
  return { store, status: await indexOnce(t, { store, source: listSource(chain.messages) }) };
}

test("a mint in a failed receipt, or from another contract, is ignored", async (t) => {
  const { store } = await indexBlocks(t, [
    { ...mint("failed"), status: { Failure: { ActionError: { index: 0, kind: "DelegateActionExpired" } } } },
    { ...mint("unknown"), status: "Unknown" },
    { ...mint("foreign"), executor: `x${CONTRACT}` },
    ...new History().setUp().map((outcome) => ({ ...outcome, executor: `sub.${CONTRACT}` })),
    mint("value"),
    { ...mint("receipt"), status: { SuccessReceiptId: hashOf("next") } },
  ]);
  t.deepEqual(await owners(store), { value: "alice.near", receipt: "alice.near" });
});

test("NUL and half a surrogate pair in a foreign event are stored, and indexing goes on", async (t) => {
  const odd = nep171("nft_mint", {
    owner_id: "b\u0000b",
    token_ids: ["a\u0000", "a\ud83d", "a"],
    memo: "\udc00\u0000",
  });
  const { store } = await indexBlocks(t, [{ logs: [odd] }, mint("x".repeat(15_000))], [mint("later")]);
  const stored = await owners(store);
  t.is(Object.keys(stored).length, 5);
  t.is(stored.later, "alice.near");
});

test("broken and unknown events are counted and logged, and indexing goes on", async (t) => {
  const broken = [
    'EVENT_JSON:{"standard":',
    "EVENT_JSON:null",
    nep171("nft_mint", { token_ids: [1] }),
    eventLog("rodit", "1.0.0", "mint", [{}]),
  ];
  const unknown = [
    nep171("constructor", {}),
    eventLog("rodit", "1.1.0", "merge", [{}]),
    eventLog("rodit", "2.0.0", "mint", [{}]),
  ];
  const [store, chain] = [await emptyStore(), new BlockMaker()];
  chain.add([{ logs: [...broken, ...unknown, "plain text", ...mint("kept").logs] }]);
  const indexer = running(t, { store, source: listSource(chain.messages), once: true });
  const registry = new Registry();
  registerIndexerMetrics(indexer, registry);
  await indexer.done;
  t.deepEqual(await owners(store), { kept: "alice.near" });
  t.is(indexer.lines.filter((line) => line.startsWith("warn Skipped an event")).length, 7);
  await registry.metrics();
  const scraped = (await registry.metrics()).split("\n");
  for (const line of [
    "malformed_events_total 4",
    "unknown_events_total 3",
    "blocks_total 1",
    'phase{phase="stopped"} 1',
  ]) {
    t.true(scraped.includes(`rodit_indexer_${line}`), line);
  }
});

test("a mint and a transfer listed in reverse leave the token with the receiver", async (t) => {
  const history = new History();
  const outcomes = [
    ...history.setUp(),
    history.mint("alice.near"),
    history.transfer(History.id(3), "bob.near", "A gift"),
  ];
  const { store } = await indexBlocks(t, outcomes.reverse());
  t.is((await owners(store))[History.id(3)], "bob.near");
  t.regex(JSON.stringify(await store.history(History.id(3))), /"memo":"A gift"/);

  const plain = await indexBlocks(t, [transfer("1", "alice.near", "bob.near"), mint("1")]);
  t.deepEqual(await owners(plain.store), { 1: "bob.near" });
});

test("a plain token that goes away and back in one block stays with its owner", async (t) => {
  const [away, back] = [transfer("1", "alice.near", "bob.near"), transfer("1", "bob.near", "alice.near")];
  const { store } = await indexBlocks(t, [mint("1")], [back, away]);
  t.deepEqual(await owners(store), { 1: "alice.near" });
});

test("the rows are the same in one run, in several, and after reading everything twice", async (t) => {
  const { chain, history } = busyChain(900);
  const store = await emptyStore();
  t.like(await indexOnce(t, { store, source: listSource(chain.messages) }), { blocks: 900, changes: history.seq });
  t.deepEqual(await storedTokens(store), history.tokens);
  const rows = await allRows(store);

  await store.reset();
  for (const end of [1, 2, 300, 900, 900, 300])
    await indexOnce(t, { store, source: listSource(chain.messages.slice(0, end)) });
  t.deepEqual(await allRows(store), rows);
});

test("without RPC a gap in the sequence stops the indexer at the block before it", async (t) => {
  const [store, chain, history] = [await emptyStore(), new BlockMaker(), new History()];
  chain.add(history.setUp());
  history.mint();
  chain.add([history.mint()]);
  const indexer = running(t, { store, source: listSource(chain.messages) });
  await t.throwsAsync(indexer.done, { code: "SEQUENCE_GAP", message: /change 4 is missing/ });
  t.like(indexer.status(), { phase: "failed", gaps: 1 });
  t.regex(indexer.lines.at(-1), /^error .*RPC URL/);
  t.like(await store.head(), { seq: 3, block: { height: 100 } });
});

test("a missing block stops it too, even one that held nothing of ours", async (t) => {
  const [store, chain] = [await emptyStore(), new BlockMaker()];
  const [first, , third] = [chain.add(), chain.add(), chain.add()];
  await t.throwsAsync(indexOnce(t, { store, source: listSource([first, third]) }), { code: "BLOCKS_MISSING" });
  t.is((await store.head()).block.height, 100);
});

test("an index refuses another chain, contract or network", async (t) => {
  const store = await emptyStore();
  const source = listSource(busyChain(5).chain.messages);
  await indexOnce(t, { store, source });
  const rows = await allRows(store);
  for (const blocks of [5, 9]) {
    const other = listSource(busyChain(blocks, { name: "other" }).chain.messages);
    await t.throwsAsync(indexOnce(t, { store, source: other }), { code: "WRONG_CHAIN" });
  }
  await t.throwsAsync(indexOnce(t, { store, source, contractId: "other.near" }), { code: "INDEX_MISMATCH" });
  await t.throwsAsync(indexOnce(t, { store, source, network: "mainnet" }), { code: "INDEX_MISMATCH" });
  t.deepEqual(await allRows(store), rows);

  await store.reset();
  await t.throwsAsync(indexOnce(t, { store, source, network: "mainnet" }), { code: "INDEX_MISMATCH" });
});

test("a commit that fails is made again before any later one", async (t) => {
  const [store, chain] = [await emptyStore(), new BlockMaker()];
  for (let block = 0; block < 4; block++) {
    const token_ids = Array.from({ length: 1000 }, (_, index) => `${block}:${index}`);
    chain.add([{ logs: [nep171("nft_mint", { owner_id: "alice.near", token_ids })] }]);
  }
  let commits = 0;
  const tryWriter = async (options) => {
    const writer = await store.tryWriter(options);
    const outage = Object.assign(new Error("The database is away"), { code: "STORE_UNAVAILABLE" });
    const commit = (blocks) => (++commits === 2 ? Promise.reject(outage) : writer.commit(blocks));
    return { lost: writer.lost, commit, release: () => writer.release() };
  };
  const status = await indexOnce(t, { store: { ...store, tryWriter }, source: listSource(chain.messages) });
  t.like(status, { storeErrors: 1, nftEvents: 4000 });
  t.is((await store.counts()).total, 4000);
});

test("options that cannot work are refused at once", async (t) => {
  const [store, source] = [await emptyStore(), listSource([])];
  for (const options of [
    {},
    { source, contractId: "Not an id" },
    { source, start: "views" },
    { source, start: -1 },
    { rpcUrl: "http://127.0.0.1", start: 5 },
  ]) {
    t.throws(() => startIndexer({ store, contractId: CONTRACT, ...options }), { code: "INDEXER_SETTINGS_INVALID" });
  }
});
