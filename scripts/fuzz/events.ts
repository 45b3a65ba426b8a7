// Events and blocks. The decoder that skips most of a block's bytes must agree with a full parse.
import assert from "node:assert/strict";
import { tryJson } from "../../core/shape.ts";
import { type Change, changeLog, EVENT_PREFIX, parseChange } from "../../core/wire/events.ts";
import { type DecodedBlock, decodeBlock } from "../../indexer/decode/events.ts";
import { type BlockMessage, messageFromBytes, messageFromObject } from "../../indexer/decode/message.ts";
import { BlockMaker, CONTRACT, nep171, type Outcome } from "../../tests/indexer/support/blocks.ts";
import { History } from "../../tests/indexer/support/history.ts";
import { type Target, unlessRefused } from "./engine.ts";
import { mutateBytes, mutateText, mutateValue } from "./mutate.ts";
import type { Random } from "./random.ts";

const WORDS = ['"shards"', '"state_changes"', '"cause"', '"block":', CONTRACT, EVENT_PREFIX, "nep171", "}]}"];

const history = new History();
const LOGS = [
  ...[...history.setUp(), ...Array.from({ length: 40 }, () => history.step())].flatMap(({ logs }) => logs),
  nep171("nft_mint", { owner_id: "alice.test.near", token_ids: ["1", "2"], memo: "hello" }),
  nep171("nft_transfer", { old_owner_id: "alice.test.near", new_owner_id: "bob.test.near", token_ids: ["1"] }),
  nep171("nft_burn", { owner_id: "bob.test.near", token_ids: ["2"] }),
];

function log(random: Random): string {
  const text = random.pick(LOGS);
  if (random.oneIn(3)) return text;
  if (random.oneIn(4)) return mutateText(random, text, WORDS);
  return EVENT_PREFIX + JSON.stringify(mutateValue(random, tryJson(text.slice(EVENT_PREFIX.length)), WORDS));
}

function decode(read: () => BlockMessage | null): DecodedBlock | undefined {
  return unlessRefused(() => {
    const message = read();
    return message ? decodeBlock(message, CONTRACT) : undefined;
  });
}

function check(bytes: Buffer, blockIsWhole: boolean): boolean {
  const decoded = decode(() => messageFromBytes(bytes, "input"));
  assert(decoded || !blockIsWhole, "a log's text stops the indexer");
  const full = decode(() => messageFromObject(tryJson(bytes.toString().replace(/^\ufeff/, "")), "input"));
  if (full) assert.deepEqual(decoded, full, "the quick decoder and a full parse disagree");
  else assert(!decoded?.changes.length && !decoded?.moves.length, "a broken block gives events");
  for (const { change } of decoded?.changes ?? []) {
    const { event, data } = JSON.parse(changeLog(change as Change).slice(EVENT_PREFIX.length));
    assert.deepEqual(parseChange(event, data[0]), change, "an event changes when it is written and read again");
  }
  return decoded !== undefined;
}

export const events: Target = {
  next(random) {
    const outcome = (): Outcome => ({ logs: random.list(1, 2, () => log(random)) });
    const message = new BlockMaker().next(random.list(0, 2, outcome));
    const [text, kind] = [JSON.stringify(message), random.below(8)];
    if (kind === 0) {
      const cut = Buffer.from(text.slice(0, random.below(text.length)));
      return [cut, () => (decode(() => messageFromBytes(cut, "input")) ? assert.fail("a cut block is taken") : false)];
    }
    let bytes: Buffer = Buffer.from(text);
    if (kind === 1) bytes = mutateBytes(random, bytes);
    if (kind === 2) bytes = Buffer.from(mutateText(random, text, WORDS));
    if (kind === 3) bytes = Buffer.from(JSON.stringify(mutateValue(random, message, WORDS)));
    return [bytes, () => check(bytes, kind > 3)];
  },
};
