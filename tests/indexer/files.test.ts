import { mkdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ava from "ava";
import { openSource } from "../../indexer/index.ts";
import { until } from "../support/until.ts";
import { writeLake } from "./support/blocks.ts";
import { busyChain } from "./support/history.ts";
import { allRows, indexOnce, running, sharedStore, storedTokens, tempDir } from "./support/index.ts";

const test = ava.serial;
const emptyStore = sharedStore();

test("a Lake folder and folders of messages, however named, give the same rows", async (t) => {
  const { chain, history } = busyChain(30, { first: 990 });
  const [lake, byHeight, byHash] = [tempDir(t), tempDir(t), tempDir(t)];
  writeLake(lake, chain.messages);
  for (const message of chain.messages) {
    writeFileSync(join(byHeight, `${message.block.header.height}.json`), JSON.stringify(message));
    writeFileSync(join(byHash, `${message.block.header.hash}.json`), JSON.stringify(message, null, 2));
  }
  writeFileSync(join(byHash, "skipped.json"), "null\n");
  writeFileSync(join(byHash, "README.md"), "Blocks");
  writeFileSync(join(byHash, "._resource-fork.json"), "\0");

  const rows = [];
  for (const dir of [lake, byHeight, byHash]) {
    const store = await emptyStore();
    await indexOnce(t, { store, source: await openSource(dir) });
    t.deepEqual(await storedTokens(store), history.tokens);
    rows.push(await allRows(store));
  }
  t.deepEqual(rows, [rows[0], rows[0], rows[0]]);
});

test("a followed folder may be caught halfway through a block", async (t) => {
  const { chain, history } = busyChain(3);
  const [dir, store] = [tempDir(t), await emptyStore()];
  writeLake(dir, chain.messages);
  const indexer = running(t, { store, source: await openSource(dir) });
  await indexer.caughtUp;

  const next = chain.add([history.mint()]);
  mkdirSync(join(dir, String(next.block.header.height).padStart(12, "0")));
  await until("the indexer has met the empty folder", () => indexer.status().sourceErrors > 0);
  writeLake(dir, [next]);
  await until("the block is indexed", () => indexer.status().seq === history.seq);
  t.deepEqual(await storedTokens(store), history.tokens);
});

test("a missing or cut shard is an error that names it, and the blocks before it are kept", async (t) => {
  const { chain } = busyChain(2);
  const dir = tempDir(t);
  const folder = join(dir, String(chain.messages[1].block.header.height).padStart(12, "0"));
  for (const spoil of [(path) => rmSync(path), (path) => truncateSync(path, 40)]) {
    const store = await emptyStore();
    writeLake(dir, chain.messages);
    spoil(join(folder, "shard_9.json"));
    const error = await t.throwsAsync(indexOnce(t, { store, source: await openSource(dir) }), {
      code: "BLOCK_INVALID",
    });
    t.true(error.message.includes(folder));
    t.is((await store.head()).block.height, 100);
  }
});

test("what is no source gets an error with a remedy", async (t) => {
  const dir = tempDir(t);
  await t.throwsAsync(indexOnce(t, { store: await emptyStore(), source: await openSource(dir) }), {
    message: /holds no blocks/,
  });
  writeFileSync(join(dir, "text.json"), "Hello");
  const cases = [
    [join(dir, "absent.json"), "SOURCE_REFUSED"],
    [join(dir, "text.json"), "BLOCK_INVALID"],
    ["", "INDEXER_SETTINGS_INVALID"],
    ["ftp://127.0.0.1", "INDEXER_SETTINGS_INVALID"],
    ["http://user:password@127.0.0.1", "INDEXER_SETTINGS_INVALID"],
  ];
  for (const [spec, code] of cases) t.truthy((await t.throwsAsync(openSource(spec), { code })).remedy);
});
