import type { FeedMessage, Position, Snapshot, StateSource } from "../core/wire/state.ts";
import { pause } from "./pause.ts";
import { ContractReader, PinnedReader } from "./reader.ts";
import { type ChangeSet, type Cursor, ringPoller } from "./ring.ts";
import { NearRpc, type RpcOptions } from "./rpc.ts";

export interface RpcStateOptions extends Omit<RpcOptions, "signal"> {
  /** One URL, several joined by commas, or a list. */
  rpcUrl: string | readonly string[];
  contractId: string;
  /** When given, a contract of another network is refused. */
  network?: string;
  /** Milliseconds between polls, each one request when nothing has changed. Default: 1000, or 3000 at a free node. */
  pollMs?: number;
}

const LONGEST_BACK_OFF_MS = 10_000;
/** Older than any block, at a number that no ring holds: so the first poll gives a reset. */
const BEFORE_ALL: Cursor = { block: { height: 0, hash: "", time: 0 }, seq: Number.MAX_SAFE_INTEGER };

/** The contract's state for a verifier that has no indexer. */
export function rpcStateSource(options: RpcStateOptions): StateSource {
  const { contractId, network } = options;
  const rpc = new NearRpc(options.rpcUrl, options);
  /** The newest state that any follower has reported. */
  let reached: Cursor | undefined;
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
    from?: Position,
  ): Promise<void> {
    const reader = new ContractReader(rpc.until(signal), contractId);
    const readRing = ringPoller(reader);
    const start = from ?? BEFORE_ALL;
    let last: Cursor = start;

    async function poll(): Promise<void> {
      await checkNetwork(reader);
      const { set } = await readRing(last);
      if (!set || signal.aborted) return;
      const { seq, block } = set;
      reached = { seq, block };
      if (set.lost || block.height < last.block.height) emit({ type: "reset", seq });
      else for (const message of changeMessages(set)) emit(message);
      last = reached;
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
      const pollMs = options.pollMs ?? reader.rpc.pollMs;
      await pause(Math.min(pollMs * 2 ** Math.max(faults - 1, 0), Math.max(pollMs, LONGEST_BACK_OFF_MS)), signal);
    }
    // A follower that gave up on a silent node should not begin with it the next time.
    if (last === start) rpc.failOver();
  }

  return { name: "rpc", read, follow: (...args) => void follow(...args) };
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
