import test from "ava";
import { BlockMaker, CONTRACT, nep171 } from "../../tests/indexer/support/blocks.ts";
import { decodeBlock } from "./events.ts";
import { messageFromBytes, messageFromParts, readHeader } from "./message.ts";

const mint = nep171("nft_mint", { owner_id: "alice.test.near", token_ids: ["1"] });
/** Text that resembles the landmarks of the quick check. */
const decoys = [
  '"state_changes":[]}]}',
  'x"state_changes',
  "state_changes",
  "cause",
  '"cause":{}}]}]}',
  '"shards":',
  "shards",
];
const message = new BlockMaker().add([{ logs: decoys, executor: "other.near" }, { logs: [mint] }]);
for (const shard of message.shards)
  shard.state_changes.push({ cause: { type: "state_changes" }, change: { keys: [] } });

test("no cut of a message reads as a block", (t) => {
  for (const bytes of [JSON.stringify(message), JSON.stringify(message, null, 1)].map((text) => Buffer.from(text))) {
    t.is(messageFromBytes(bytes, "It")?.header.height, 100);
    for (let length = 0; length < bytes.length; length++) {
      t.throws(() => messageFromBytes(bytes.subarray(0, length), "It"), { code: "BLOCK_INVALID" }, `cut at ${length}`);
    }
  }
});

test("no cut of a Lake shard reads as a shard", (t) => {
  const [header, bytes] = [readHeader(message.block, "It"), Buffer.from(JSON.stringify(message.shards[0]))];
  t.is(decodeBlock(messageFromParts(header, [bytes], "It"), CONTRACT).moves.length, 1);
  for (let length = 0; length < bytes.length; length++) {
    t.throws(() => messageFromParts(header, [bytes.subarray(0, length)], "It"), { code: "BLOCK_INVALID" });
  }
});

test("key order, a byte-order mark and a trailing newline change nothing", (t) => {
  const plain = JSON.stringify(message);
  const texts = [plain, `\ufeff${plain}\r\n`, JSON.stringify({ shards: message.shards, block: message.block })];
  const [first, ...others] = texts.map((text) => decodeBlock(messageFromBytes(Buffer.from(text), "It"), CONTRACT));
  t.like(first, { block: { height: 100, time: Date.UTC(2026, 0, 1, 0, 1) }, moves: [{ token_id: "1" }] });
  t.deepEqual(others, [first, first]);
});

test("null is a skipped height, and other JSON is refused", (t) => {
  t.is(messageFromBytes(Buffer.from("null"), "It"), null);
  const noOutcomes = { block: message.block, shards: [{ shard_id: 0 }] };
  for (const value of [{}, [], 7, { error: "busy" }, { block: message.block }, noOutcomes]) {
    t.throws(() => messageFromBytes(Buffer.from(JSON.stringify(value)), "It"), { code: "BLOCK_INVALID" });
  }
});
