// The checks that keep an index one unbroken copy of one contract on one chain.

import { hasCode } from "../chain/errors.ts";
import type { PinnedReader } from "../chain/reader.ts";
import type { AsOf } from "../core/wire/query-api.ts";
import type { BlockRef } from "../core/wire/state.ts";
import type { DecodedBlock } from "./decode/events.ts";
import type { BlockHeader } from "./decode/message.ts";
import { IndexerError } from "./support/errors.ts";

const REPAIR_REMEDY = "Give an RPC URL, so that the indexer can mend the gap from the contract's state";

export function wrongChain(why: string): IndexerError {
  return new IndexerError("WRONG_CHAIN", `This is not the chain or contract that the index holds: ${why}`, {
    remedy: "Check the source and the RPC URL. For another chain, or one that was started afresh, use an empty index.",
  });
}

/** The contract made changes up to `block` that the source did not show. */
export class SequenceGap extends IndexerError {
  readonly at: Pick<DecodedBlock, "block" | "changes">;

  constructor(at: SequenceGap["at"], missing: number) {
    super("SEQUENCE_GAP", `The contract's change ${missing} is missing from the blocks up to ${at.block.height}`, {
      remedy: `${REPAIR_REMEDY}, or start an empty index at a block before the contract's first.`,
    });
    this.at = at;
  }
}

/** Heights and times rise together on one chain, and a height has one hash. */
export function checkOrder(cursor: BlockRef, other: BlockRef): void {
  const byHeight = Math.sign(other.height - cursor.height);
  if (byHeight === 0 ? other.hash !== cursor.hash : byHeight * (other.time - cursor.time) < 0) {
    const describe = ({ height, hash, time }: BlockRef): string =>
      `${height} (${hash}, ${new Date(time).toISOString()})`;
    throw wrongChain(`block ${describe(other)} cannot share a chain with the index's ${describe(cursor)}`);
  }
}

export function checkLink(cursor: BlockRef, next: BlockHeader): void {
  if (next.prevHash === cursor.hash) return;
  checkOrder(cursor, next);
  if ((next.prevHeight ?? next.height - 1) <= cursor.height) {
    throw wrongChain(`block ${next.height} follows ${next.prevHash}, and not ${cursor.hash} at ${cursor.height}`);
  }
  throw new IndexerError("BLOCKS_MISSING", `The source lacks blocks between ${cursor.height} and ${next.height}`, {
    remedy: `${REPAIR_REMEDY}, or use a source that has them, or an empty index.`,
  });
}

/** Gives the sequence number after the block. */
export function checkSequence(seq: number, decoded: DecodedBlock): number {
  let last = seq;
  for (const { change } of decoded.changes) {
    if (change.seq <= last) throw wrongChain(`block ${decoded.block.height} repeats the change ${change.seq}`);
    if (change.seq > last + 1) throw new SequenceGap(decoded, last + 1);
    last = change.seq;
  }
  return last;
}

/** Checks that the node's chain and contract are the ones that the index holds, as far as the node can still tell. */
export async function checkNode(pinned: PinnedReader, index: AsOf & { network?: string | null }): Promise<void> {
  if (index.network) await pinned.checkNetwork(index.network);
  const cursor = index.block;
  if (!cursor) return;
  checkOrder(cursor, pinned.block);
  if (pinned.block.height < cursor.height) return;
  const { seq } = await pinned.changes(0, 1);
  if (seq < index.seq) throw wrongChain(`the contract has made ${seq} changes, and the index holds ${index.seq}`);
  try {
    checkOrder(cursor, await pinned.rpc.block({ height: cursor.height }));
  } catch (error) {
    if (!hasCode(error, "UNKNOWN_BLOCK")) throw error;
  }
}
