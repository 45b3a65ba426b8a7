// How a verifier learns the contract's state. The query API and the contract's RPC views both serve it.
import type { Token } from "../token/token.ts";

export interface BlockRef {
  height: number;
  hash: string;
  /** Unix milliseconds. */
  time: number;
}

/** Some tokens and all their ancestors, as they stood at one sequence number. An id that is left out does not exist. */
export interface Snapshot {
  seq: number;
  tokens: Token[];
}

export type FeedMessage =
  /** The token's state at `seq` or later; null once it is burnt. Messages come in rising `seq`. */
  | { type: "change"; seq: number; token_id: string; token: Token | null }
  /** Every change up to this final block, whose last has the number `seq`, has been sent. */
  | { type: "heartbeat"; seq: number; block: BlockRef }
  /** Changes were missed: forget every token. The feed goes on from `seq`. An index names its `generation`. */
  | { type: "reset"; seq: number; generation?: string };

/** How far a follower has got: the last message's `seq`, the last heartbeat's block and the last reset's generation. */
export interface Position {
  seq: number;
  block: BlockRef;
  generation: string | undefined;
}

export interface StateSource {
  /** Ours have one. A verifier follows them more than once, to catch up, and leaves a program's own source alone. */
  name?: "feed" | "rpc";
  /** What a verifier follows while this source is silent. */
  fallback?: StateSource;
  /**
   * Reads at most `LIMITS.snapshotIds` tokens at a final block. Rejects when it cannot know. An index, which may have
   * stopped, also gives that block's `time`.
   */
  read(tokenIds: string[]): Promise<Snapshot & { time?: number }>;
  /**
   * Follows from the present until `signal` aborts, reconnecting and resuming by itself. The first message is a
   * `reset`, which gives the starting `seq`. Passing faults go to `onError`, and show as missing heartbeats.
   * A source that can go on `from` where any source left off does so, without that `reset`.
   */
  follow(
    onMessage: (message: FeedMessage) => void,
    signal: AbortSignal,
    onError?: (error: Error) => void,
    from?: Position,
  ): void;
}
