// Following by RPC alone. The ring names every change, but states can be read only as they are by then.
import { ChainError } from "../chain/errors.ts";
import type { ContractReader } from "../chain/reader.ts";
import { type ChangeSet, type Cursor, readChanges, ringPoller } from "../chain/ring.ts";
import { parseCollection } from "../core/token/collection.ts";
import type { BlockRef } from "../core/wire/state.ts";
import type { Context } from "./context.ts";
import { checkOrder, SequenceGap, wrongChain } from "./continuity.ts";
import type { IndexedChange } from "./store/types.ts";
import { sleep } from "./support/timing.ts";

export async function followRing(context: Context, reader: ContractReader, from: Cursor): Promise<void> {
  const { options, monitor, signal } = context;
  const readRing = ringPoller(reader);
  for (let cursor = from; ; ) {
    const { block, set: latest } = await readRing(cursor);
    checkOrder(cursor.block, block);
    monitor.sawHead(block.height);
    if (latest) {
      const { seq } = cursor;
      if (latest.seq < seq) throw wrongChain(`the contract has made ${latest.seq} changes, and the index holds ${seq}`);
      const set = latest.lost ? await earlierChanges(reader, cursor, block) : latest;
      if (!set) throw new SequenceGap({ block, changes: [] }, seq + 1);
      await commitObserved(context, set);
      cursor = set;
      if (latest.lost) {
        monitor.status.phase = "backfill";
        continue;
      }
    }
    monitor.following();
    if (options.once) return;
    await sleep(options.pollMs ?? reader.rpc.pollMs, signal);
  }
}

/**
 * The ring as it was at an earlier block, where it still reached back to `seq`. Null if the node has no such block.
 * Loading every token instead would never end on a contract that fills its ring faster than it can be loaded.
 */
async function earlierChanges(
  reader: ContractReader,
  { block, seq }: Cursor,
  lostAt: BlockRef,
): Promise<ChangeSet | null> {
  for (let step = (lostAt.height - block.height) >>> 1; step > 0; step >>>= 1) {
    try {
      const set = await readChanges(await reader.pin({ height: block.height + step }), seq);
      if (!set.lost) return set;
    } catch (error) {
      // The height was skipped, or the node has dropped it. Providers say so in many ways, and a load is always right.
      if (!(error instanceof ChainError)) throw error;
    }
  }
  return null;
}

/** Commits what the ring shows. `seen` are events of the same block, which say more and take their entries' place. */
export async function commitObserved(context: Context, set: ChangeSet, seen: IndexedChange[] = []): Promise<void> {
  const { block } = set;
  const events = new Map(seen.map((indexed) => [indexed.change.seq, indexed]));
  const changes = set.changes.map(({ kind, seq, token_id, ...paid }): IndexedChange => {
    const change: IndexedChange["change"] =
      kind === "collection"
        ? { kind, seq, collection: parseCollection(set.collection) }
        : { kind, seq, token_id: token_id as string, token: set.tokens.get(token_id as string) ?? null, ...paid };
    return events.get(seq) ?? { change, block, receipt_id: null };
  });
  await context.writer.commit({ block, changes });
  context.monitor.status.changes += changes.length;
  context.monitor.advanced(block, set.seq);
}
