// Real blocks of mainnet, testnet and a Lake bucket.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeBlock } from "../../indexer/decode/events.ts";
import { messageFromBytes, messageFromObject } from "../../indexer/decode/message.ts";
import { openSource } from "../../indexer/index.ts";
import { nearData, needs } from "../support/services.ts";
import { indexOnce, neardata, sharedStore } from "./support/index.ts";

const test = needs(nearData, "RODIT_NEAR_DATA");
const emptyStore = sharedStore();
const read = (name) => readFileSync(join(nearData, "blocks", name));
const BLOCKS = {
  "mainnet-151768255.neardata.json": 151768255,
  "mainnet-34834052.json": 34834052,
  "mainnet-34834053.json": 34834053,
  "mainnet-51188689.json": 51188689,
  "mainnet-51188690.json": 51188690,
  "mainnet-61321189.camel.json": 61321189,
  "testnet-232952651.neardata.json": 232952651,
};

test("each sample goes into an empty index", async (t) => {
  const lake = ["lake", "lake/000000879765", "lake/000000879765/block.json"].map((path) => [path, 879765]);
  for (const [path, height] of [...Object.entries(BLOCKS).map(([name, at]) => [`blocks/${name}`, at]), ...lake]) {
    const store = await emptyStore();
    await indexOnce(t, { store, source: await openSource(join(nearData, path)) });
    t.like(await store.head(), { block: { height }, history: { starts_at: { height } } }, path);
    t.deepEqual((await store.tokens()).tokens, []);
  }
});

test("block 61321189 gives the token that x.paras.near minted", async (t) => {
  const store = await emptyStore();
  const source = await openSource(join(nearData, "blocks/mainnet-61321189.camel.json"));
  await indexOnce(t, { store, source, contractId: "x.paras.near" });
  t.deepEqual((await store.tokens()).tokens, [{ token_id: "144351:27", owner_id: "paras.near", class: null }]);
  t.regex(JSON.stringify(await store.history("144351:27")), /AVeR4o6MWKYMhjJV8x6ZNk9U9kQYm1qbiN8bBaQQ4rWG/);
});

test("blocks without prev_height link by their hash", async (t) => {
  const server = await neardata(
    t,
    ["mainnet-51188689.json", "mainnet-51188690.json"].map((name) => JSON.parse(read(name))),
  );
  t.like(await indexOnce(t, { store: await emptyStore(), source: await openSource(server.url) }), { blocks: 2 });
});

test("a folder of blocks that are no chain stops at the first break", async (t) => {
  const store = await emptyStore();
  const error = { code: "BLOCKS_MISSING", message: /between 34834053 and 51188689/ };
  await t.throwsAsync(indexOnce(t, { store, source: await openSource(join(nearData, "blocks")) }), error);
});

test("skipping the parse never hides an event of any contract", (t) => {
  let events = 0;
  for (const name of Object.keys(BLOCKS)) {
    const bytes = read(name);
    const [quick, parsed] = [messageFromBytes(bytes, name), messageFromObject(JSON.parse(bytes), name)];
    const executors = new Set(Array.from(bytes.toString().matchAll(/"executor_?[iI]d": ?"(.*?)"/g), ([, id]) => id));
    for (const account of executors) {
      const decoded = decodeBlock(quick, account);
      t.deepEqual(decoded, decodeBlock(parsed, account));
      events += decoded.moves.length + decoded.skipped.length;
    }
  }
  t.is(events, 92);
});
