// Waiting to become the writer. One whose source is dead says that it is idle and goes on trying. It is relieved only by
// an instance that has read what the index needs next, so the role stays where it is while every source is dead.

import { hasCode } from "../chain/errors.ts";
import { backOff } from "../chain/pause.ts";
import { ContractReader } from "../chain/reader.ts";
import type { NearRpc } from "../chain/rpc.ts";
import { asError } from "../core/errors.ts";
import type { IndexHead } from "../core/wire/query-api.ts";
import { checkLink, checkNode, checkSequence } from "./continuity.ts";
import { decodeBlock } from "./decode/events.ts";
import { nextHeight } from "./follow-blocks.ts";
import type { Monitor } from "./monitor.ts";
import { needsLoad } from "./reconcile.ts";
import type { BlockSource } from "./sources/source.ts";
import type { Writer, WriterOptions } from "./store/types.ts";
import { scoped, sleep } from "./support/timing.ts";
import type { IndexerOptions } from "./types.ts";

const CHECK_MS = 1000;
/** After a quiet spell the writer gets the same block as we do. This lets it commit first. */
const GRACE_MS = 1000;

interface Standby {
  options: IndexerOptions;
  rpc: NearRpc | null;
  monitor: Monitor;
  signal: AbortSignal;
}

export function standBy(standby: Standby, identity: WriterOptions): Promise<Writer> {
  return scoped(standby.signal, ({ signal }) => {
    let isAble = false;
    const watching = watch({ ...standby, signal }, (able) => {
      isAble = able;
    });
    // It ends only by the abort.
    watching.catch(() => {});
    return standby.options.store.acquireWriter(identity, signal, () => isAble);
  });
}

async function watch(standby: Standby, report: (isAble: boolean) => void): Promise<never> {
  const { options, monitor, signal } = standby;
  const { store } = options;
  for (let failures = 0; ; ) {
    await sleep(Math.max(CHECK_MS, backOff(failures)), signal);
    report(false);
    try {
      const head = (await store.isWriterIdle()) ? await store.head() : null;
      const isAble =
        head !== null && (await scoped(signal, (scope) => canGoOn({ ...standby, signal: scope.signal }, head)));
      failures = head === null || isAble ? 0 : failures + 1;
      if (!isAble) continue;
      monitor.hasWorked = true;
      await sleep(GRACE_MS, signal);
      report((await store.head()).block?.hash === head.block?.hash);
    } catch (error) {
      signal.throwIfAborted();
      failures++;
      // Waiting for the lease reports the database's faults.
      if (!hasCode(error, "STORE_UNAVAILABLE")) monitor.fault("sourceErrors", asError(error));
    }
  }
}

/** Whether this instance gets what the writer's next step would need. */
async function canGoOn(standby: Standby, head: IndexHead): Promise<boolean> {
  const { options, rpc } = standby;
  if (!options.source || needsLoad(options, head)) return nodeIsAhead(standby, head);
  try {
    return await readsNextBlock(standby, options.source, head);
  } catch (error) {
    // A writer mends these from the contract.
    if (rpc && hasCode(error, "SEQUENCE_GAP", "BLOCKS_MISSING")) return nodeIsAhead(standby, head);
    throw error;
  }
}

async function readsNextBlock(
  { options, monitor, signal }: Standby,
  source: BlockSource,
  head: IndexHead,
): Promise<boolean> {
  const onRetry = (error: Error): void => void monitor.fault("sourceErrors", error);
  for await (const message of source.read({
    from: nextHeight(options, head.block),
    to: null,
    signal,
    onRetry,
    onHead() {},
  })) {
    if (head.block) checkLink(head.block, message.header);
    checkSequence(head.seq, decodeBlock(message, options.contractId));
    return true;
  }
  return false;
}

async function nodeIsAhead({ options, rpc, signal }: Standby, head: IndexHead): Promise<boolean> {
  if (!rpc) return false;
  const reader = new ContractReader(rpc.until(signal), options.contractId);
  const pinned = await reader.pin();
  await checkNode(pinned, head);
  await pinned.tokensPage(0, 1);
  if (pinned.block.height > (head.block?.height ?? -1)) return true;
  rpc.failOver();
  return false;
}
