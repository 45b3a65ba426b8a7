// Follows the contract through its ring of latest changes, which needs nothing but RPC.

import type { Token } from "../core/token/token.ts";
import type { CollectionView, RingEntry } from "../core/wire/contract-api.ts";
import type { BlockRef, FeedMessage, Snapshot, StateSource } from "../core/wire/state.ts";
import { ChainError } from "./errors.ts";
import { pause } from "./pause.ts";
import { ContractReader, PinnedReader } from "./reader.ts";
import { NearRpc, type RpcOptions } from "./rpc.ts";

/** All that changed after a sequence number, as of one block. */
export interface ChangeSet {
  block: BlockRef;
  /** The contract's newest sequence number at that block. */
  seq: number;
  /** The ring no longer reaches back that far, or the contract never got that far. Nothing below is filled. */
  lost: boolean;
  /** Gap-free, from `after + 1` to `seq`. */
  changes: RingEntry[];
  /** The state of each changed token at `block`. One that is left out has been burnt. */
  tokens: Map<string, Token>;
  /** Null unless it changed. */
  collection: CollectionView | null;
}

/** Reads at the block of a pinned reader, or else at the latest final one. */
export async function readChanges(from: ContractReader, after: number): Promise<ChangeSet> {
  const reader = from instanceof PinnedReader ? from : await from.pin();
  let page = await reader.changes(after);
  const set: ChangeSet = {
    block: reader.block,
    seq: page.seq,
    lost: after > page.seq || (after < page.seq && after + 1 < page.oldest),
    changes: [],
    tokens: new Map(),
    collection: null,
  };
  if (set.lost) return set;

  for (let next = after + 1; next <= set.seq; ) {
    if (next > after + 1) page = await reader.rpc.patiently(() => reader.changes(next - 1));
    if (page.seq !== set.seq || page.changes.length === 0 || page.changes.some(({ seq }, at) => seq !== next + at)) {
      throw new ChainError("RPC_BAD_ANSWER", `The contract's list of changes does not go on from ${next}`);
    }
    set.changes.push(...page.changes);
    next += page.changes.length;
  }
  set.tokens = await reader.tokensByIds(set.changes.flatMap(({ token_id }) => token_id ?? []));
  if (set.changes.some(({ kind }) => kind === "collection")) {
    set.collection = await reader.rpc.patiently(() => reader.collection());
  }
  return set;
}

export interface RpcStateOptions extends Omit<RpcOptions, "signal"> {
  /** One URL, several joined by commas, or a list. */
  rpcUrl: string | readonly string[];
  contractId: string;
  /** When given, a contract of another network is refused. */
  network?: string;
  /** Milliseconds between polls, each of two requests when nothing has changed. Default: 1000. */
  pollMs?: number;
}

const LONGEST_BACK_OFF_MS = 10_000;
/** Polls without a newer final block, after which the next node is tried. */
const STALLED_POLLS = 5;

/** The contract's state for a verifier that has no indexer. */
export function rpcStateSource(options: RpcStateOptions): StateSource {
  const { contractId, network, pollMs = 1000 } = options;
  const rpc = new NearRpc(options.rpcUrl, options);
  /** The newest state that any follower has reported. */
  let reached: { seq: number; block: BlockRef } | undefined;
  let networkChecked = network === undefined;

  async function checkNetwork(reader: ContractReader): Promise<void> {
    if (!networkChecked) await reader.checkNetwork(network as string);
    networkChecked = true;
  }

  async function read(tokenIds: string[]): Promise<Snapshot> {
    const reader = new ContractReader(rpc, contractId);
    await checkNetwork(reader);
    const snapshot = await reader.snapshot(tokenIds);
    // A node that lags could undo a change that the feed has already passed.
    if (!reached || snapshot.seq >= reached.seq) return snapshot;
    return new PinnedReader(rpc, contractId, reached.block).snapshot(tokenIds);
  }

  async function follow(
    emit: (message: FeedMessage) => void,
    signal: AbortSignal,
    onError?: (error: Error) => void,
  ): Promise<void> {
    const reader = new ContractReader(rpc.until(signal), contractId);
    let last: typeof reached;
    let stalls = 0;

    async function poll(): Promise<void> {
      await checkNetwork(reader);
      const pinned = await reader.pin();
      const { block } = pinned;
      // Times rise even where heights start again, as on a devnet that was wiped.
      if (last && (block.time < last.block.time || block.hash === last.block.hash)) {
        if (++stalls % STALLED_POLLS === 0) reader.rpc.failOver();
        return;
      }
      stalls = 0;
      const set = last && (await readChanges(pinned, last.seq));
      const seq = set ? set.seq : (await pinned.changes(0, 1)).seq;
      if (signal.aborted) return;
      const restarted = last !== undefined && block.height < last.block.height;
      reached = { seq, block };
      for (const message of !set || set.lost || restarted ? [reset(seq)] : changeMessages(set)) emit(message);
      last = { seq, block };
      emit({ type: "heartbeat", seq, block });
    }

    for (let faults = 0; !signal.aborted; ) {
      try {
        await poll();
        faults = 0;
      } catch (error) {
        faults++;
        if (!signal.aborted) onError?.(error as Error);
      }
      await pause(Math.min(pollMs * 2 ** Math.max(faults - 1, 0), Math.max(pollMs, LONGEST_BACK_OFF_MS)), signal);
    }
  }

  return { read, follow: (emit, signal, onError) => void follow(emit, signal, onError) };
}

function reset(seq: number): FeedMessage {
  return { type: "reset", seq };
}

/** One message for each token, at its last change: only that state is known. */
function changeMessages({ changes, tokens }: ChangeSet): FeedMessage[] {
  const lastChange = new Map(changes.map(({ token_id, seq }) => [token_id, seq]));
  return changes.flatMap(({ seq, token_id }): FeedMessage[] =>
    token_id !== null && lastChange.get(token_id) === seq
      ? [{ type: "change", seq, token_id, token: tokens.get(token_id) ?? null }]
      : [],
  );
}
