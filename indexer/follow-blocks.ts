// The main loop: fetch, check, decode, commit.
import { isPassing } from "../chain/errors.ts";
import { backOff } from "../chain/pause.ts";
import { PinnedReader } from "../chain/reader.ts";
import { asError } from "../core/errors.ts";
import type { AsOf } from "../core/wire/query-api.ts";
import type { BlockRef } from "../core/wire/state.ts";
import { Batcher } from "./batcher.ts";
import type { Context } from "./context.ts";
import { checkLink, checkOrder, checkSequence, SequenceGap } from "./continuity.ts";
import { decodeBlock } from "./decode/events.ts";
import { inOrderOfExecution } from "./decode/move-order.ts";
import { progressMeter } from "./progress.ts";
import type { BlockSource } from "./sources/source.ts";
import { IndexerError, isAbsent } from "./support/errors.ts";
import { sleep } from "./support/timing.ts";
import type { IndexerOptions } from "./types.ts";

/** An index that was current counts as backfilling again when it is this many blocks behind. */
const BACKLOG_BLOCKS = 100;
/** With a source that does not know its head, a block this young counts as the head. */
const RECENT_MS = 30_000;
/** About 15 s in all. */
const AUDIT_ATTEMPTS = 9;

/** Indexes the blocks after `start` until the source ends or, with `once`, reaches its present head. */
export async function followBlocks(context: Context, source: BlockSource, start: AsOf): Promise<void> {
  const { options, store, monitor, signal } = context;
  const { status } = monitor;
  let { block: cursor, seq } = start;

  const head = await findHead(context, source, cursor);
  const behind = (block: BlockRef): number =>
    status.head === null ? (Date.now() - block.time > RECENT_MS ? Infinity : 0) : status.head - block.height;
  if (cursor && behind(cursor) <= 0) monitor.following();
  else status.phase = "backfill";

  const meter = progressMeter("blocks", monitor.progress);
  let auditAt = 0;
  let firstHeight = cursor?.height;
  const batcher = new Batcher(context, (block) => {
    if (behind(block) <= 0) monitor.following();
    else if (behind(block) > BACKLOG_BLOCKS) status.phase = "backfill";
    if (status.phase === "backfill") {
      if (status.head !== null) meter(block.height - (firstHeight ?? 0), status.head - (firstHeight ?? 0));
    } else if (Date.now() >= auditAt) {
      auditAt = Date.now() + (options.auditMs ?? 30_000);
      void audit(context, block, status.seq, AUDIT_ATTEMPTS);
    }
  });
  const ownerBefore = async (tokenId: string): Promise<string | null> => {
    await batcher.flush();
    return (await store.token(tokenId))?.owner_id ?? null;
  };

  const messages = source.read({
    // The cursor's own block is read again where nothing follows it yet, since only that shows another chain at once.
    from: cursor?.height === head ? head : nextHeight(options, cursor),
    to: options.once ? head : null,
    signal,
    onHead: (height) => monitor.sawHead(height),
    onRetry(error) {
      const last = monitor.fault("sourceErrors", error);
      if (last) context.fail(last);
    },
  });
  try {
    for await (const message of messages) {
      signal.throwIfAborted();
      const { header } = message;
      if (cursor && header.height <= cursor.height) {
        checkOrder(cursor, header);
        continue;
      }
      if (cursor) checkLink(cursor, header);
      const decoded = decodeBlock(message, options.contractId);
      for (const skipped of decoded.skipped) monitor.skipped(skipped, header.height);
      seq = checkSequence(seq, decoded);
      const plain = seq === 0 && decoded.moves.length > 0 ? await inOrderOfExecution(decoded.moves, ownerBefore) : [];
      cursor = decoded.block;
      firstHeight ??= cursor.height;
      if (status.head !== null) monitor.sawHead(cursor.height);
      await batcher.add(cursor, decoded.changes, plain, behind(cursor) <= 0);
    }
  } finally {
    // Whatever ended the loop, the blocks before it passed every check.
    await batcher.flush();
  }
  if (cursor) await audit(context, cursor, seq, 1);
  signal.throwIfAborted();
  if (!cursor) throw noBlocks(source, typeof options.start === "number" ? ` from ${options.start} on` : "");
}

/** Null for the source's first block. */
export function nextHeight({ start }: IndexerOptions, cursor: BlockRef | null): number | null {
  if (cursor) return cursor.height + 1;
  return typeof start === "number" ? start : null;
}

function noBlocks(source: BlockSource, where: string): IndexerError {
  return new IndexerError("SOURCE_REFUSED", `${source.name} holds no blocks${where}`, {
    remedy: "A folder or bucket must hold Lake's <12-digit height>/ folders, or neardata messages as .json files.",
  });
}

async function findHead(context: Context, source: BlockSource, cursor: BlockRef | null): Promise<number | null> {
  const { monitor } = context;
  if (!source.head) return null;
  const head = await source.head(context.signal);
  monitor.status.head = head;
  if (head === null) {
    if (context.options.once) throw noBlocks(source, "");
    monitor.log.warn({}, `${source.name} holds no blocks yet`);
  } else if (cursor && head < cursor.height) {
    monitor.log.warn({ head, height: cursor.height }, `${source.name} ends before the index does`);
    const { signal } = context;
    const onRetry = (error: Error): void => context.fail(error);
    for await (const { header } of source.read({ from: head, to: head, signal, onRetry, onHead() {} })) {
      checkOrder(cursor, header);
    }
  }
  return head;
}

/**
 * A gap shows at the contract's next event, which may be days away. If the lost event was a revocation that is too
 * late, so now and then the contract is asked for its number at the block just committed.
 */
async function audit(context: Context, block: BlockRef, seq: number, attempts: number): Promise<void> {
  const { reader, monitor, signal } = context;
  for (let attempt = 1; reader && !signal.aborted; attempt++) {
    try {
      const page = await new PinnedReader(reader.rpc, reader.contractId, block).changes(0, 1);
      if (page.seq > seq) context.fail(new SequenceGap({ block, changes: [] }, seq + 1));
      return;
    } catch (error) {
      // A plain NEP-171 contract has no number to ask for, and nor has ours before it is deployed.
      if (signal.aborted || isAbsent(error)) return;
      // Indexing does not depend on it, but the operator must hear that a lost event would now go unnoticed.
      if (attempt === attempts || !isPassing(error)) {
        monitor.status.sourceErrors++;
        const { message } = asError(error);
        return monitor.log.warn({}, `Block ${block.height} is not checked against the contract: ${message}`);
      }
      // The same block again: a node that is a moment behind the source never has the newest.
      await sleep(backOff(attempt), signal).catch(() => {});
    }
  }
}
