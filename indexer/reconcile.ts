// When, and at which block, the index is compared with the contract.

import { hasCode } from "../chain/errors.ts";
import { ContractReader, PinnedReader } from "../chain/reader.ts";
import { readChanges } from "../chain/ring.ts";
import { NearRpc } from "../chain/rpc.ts";
import { RoditError } from "../core/errors.ts";
import type { IndexHead } from "../core/wire/query-api.ts";
import type { BlockRef } from "../core/wire/state.ts";
import { compare } from "./compare.ts";
import type { Context } from "./context.ts";
import { checkNode, type SequenceGap } from "./continuity.ts";
import { commitObserved } from "./follow-ring.ts";
import type { Store, Writer, WriterOptions } from "./store/types.ts";
import { IndexerError, isAbsent } from "./support/errors.ts";
import { scoped, sleep } from "./support/timing.ts";
import type { IndexerOptions, ReconcileOptions, ReconcileReport } from "./types.ts";

/** A little longer than the lease of a writer that has died. */
const WRITER_WAIT_MS = 6000;
/** How long a node may take to reach a block that the source already served. */
const NODE_WAIT_MS = 3000;

/**
 * Compares the index with the contract, at the index's own block if the node still has it, so that lag is no
 * difference. Comparing works beside a running indexer; repairing needs the writer's role.
 */
export function reconcile(options: ReconcileOptions): Promise<ReconcileReport> {
  const { store, contractId, onProgress } = options;
  return scoped(options.signal ?? new AbortController().signal, async ({ signal }) => {
    const reader = new ContractReader(new NearRpc(options.rpcUrl, { signal }), contractId);
    const { contract_id, source, history } = await store.head();
    if (contract_id !== null && contract_id !== contractId) {
      throw new RoditError("INDEX_MISMATCH", `The index holds ${contract_id}, not ${contractId}`, {
        remedy: "Name the contract that it holds, or use another database.",
      });
    }
    const identity = { contractId, source: source ?? undefined, receipts: history.receipts };
    const writer = options.repair ? await soleWriter(store, identity, signal) : null;
    try {
      const head = await store.head();
      return await compare(await pinFor(reader, head, head.block, signal), { store, writer, signal, onProgress });
    } finally {
      await writer?.release();
    }
  });
}

/** For work that ends by itself, and so should not stand by for ever. */
export async function soleWriter(store: Store, identity: WriterOptions, signal: AbortSignal): Promise<Writer> {
  for (const end = Date.now() + WRITER_WAIT_MS; Date.now() < end; await sleep(250, signal)) {
    const writer = await store.tryWriter(identity);
    if (writer) return writer;
  }
  throw new RoditError("STORE_LOCKED", `Another indexer is writing to this index: ${await store.currentWriter()}`, {
    remedy: "Stop it first, or use another database.",
  });
}

/** A reader of the `wanted` block if the node has its state, and else of a final block that is not before it. */
async function pinFor(
  reader: ContractReader,
  head: IndexHead,
  wanted: BlockRef | null,
  signal: AbortSignal,
): Promise<PinnedReader> {
  const least = (wanted ?? head.block)?.height ?? 0;
  let latest = await reader.pin();
  await checkNode(latest, head);
  for (const end = Date.now() + NODE_WAIT_MS; latest.block.height < least; latest = await reader.pin()) {
    if (Date.now() > end) {
      const message = `${reader.rpc.node} is at block ${latest.block.height}, behind the index's ${least}`;
      reader.rpc.failOver();
      throw new IndexerError("SOURCE_UNAVAILABLE", message, { remedy: "Try again, or use a node that is in sync." });
    }
    await sleep(200, signal);
  }
  if (!wanted) return latest;
  try {
    const pinned = new PinnedReader(reader.rpc, reader.contractId, wanted);
    await pinned.changes(0, 1);
    return pinned;
  } catch (error) {
    // The node has dropped that block, or the contract was not there yet.
    if (!hasCode(error, "UNKNOWN_BLOCK") && !isAbsent(error)) throw error;
    return latest;
  }
}

/** Whether the index must be filled from the contract's views before anything is followed. */
export function needsLoad({ rpcUrl, start = rpcUrl ? "views" : "first" }: IndexerOptions, head: IndexHead): boolean {
  return head.loading || (!head.block && start === "views");
}

/** Why a writer turns to the contract's views. */
export type RepairCause =
  /** The index is empty, an earlier load was cut short, or the source lacks blocks: go to the last final block. */
  { kind: "load" | "blocks" } | { kind: "gap"; at: SequenceGap["at"] } | { kind: "request" };

export async function repair(context: Context, reader: ContractReader, cause: RepairCause): Promise<ReconcileReport> {
  const { store, writer, monitor, signal } = context;
  monitor.status.phase = "loading";
  const head = await store.head();
  // The earlier the block, the more history comes from blocks afterwards. But the cursor never goes back.
  const gap = cause.kind === "gap" && cause.at.block.height >= (head.block?.height ?? 0) ? cause.at : null;
  const wanted = gap?.block ?? (cause.kind === "gap" || cause.kind === "request" ? head.block : null);
  const pinned = await pinFor(
    reader,
    { ...head, network: head.network ?? context.options.network ?? null },
    wanted,
    signal,
  );

  if (head.block && !head.loading) {
    // While the ring still names the missed changes, history and feed get them all. A later version's kinds are unreadable.
    const set = await readChanges(pinned, head.seq).catch((error: unknown) =>
      hasCode(error, "RPC_BAD_ANSWER") ? null : Promise.reject(error),
    );
    if (set && !set.lost) await commitObserved(context, set, gap?.changes);
  }
  const report = await compare(pinned, { store, writer, signal, onProgress: monitor.progress });
  monitor.advanced(report.block, report.seq);

  const { differences, missing, different, extra, tokens, seq } = report;
  const height = report.block.height;
  if (head.block) {
    monitor.status.repairedTokens += missing + different + extra;
    const message = `Reconciled with the contract at block ${height}: ${missing} missing, ${different} different, ${extra} extra`;
    monitor.log[report.repaired ? "warn" : "info"]({ height, seq, tokens, differences }, message);
  } else {
    monitor.log.info(
      { height, seq, tokens },
      `Loaded ${tokens} tokens from the contract; history starts at block ${height}`,
    );
  }
  return report;
}
