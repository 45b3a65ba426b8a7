import type { BlockRef } from "../core/wire/state.ts";
import type { BlockSource } from "./sources/source.ts";
import type { Store } from "./store/types.ts";

/** The part of a pino logger that the indexer uses. */
export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

export interface IndexerOptions {
  /** Stays open after `stop()`: its opener closes it. */
  store: Store;
  contractId: string;
  /** An index that holds another network's data is refused. Default: the one that the contract states. */
  network?: string;
  /** Where blocks come from: see `openSource`. Default: none, the contract's change ring is followed over RPC. */
  source?: BlockSource;
  /** One URL, or several to fail over between. Without it there is no fast start, and a gap stops the indexer. */
  rpcUrl?: string | string[];
  /**
   * Where an empty index starts: from the contract's views at the last final block, at the source's first block, or at
   * a height. An index that has a cursor goes on from it. Default: "views" with `rpcUrl`, otherwise "first".
   */
  start?: "views" | "first" | number;
  /** End on reaching the block that was the source's last at the start. Default: false, follow until stopped. */
  once?: boolean;
  /** Milliseconds between reads of the change ring, with RPC alone. Default: 1000, or 3000 at a free node. */
  pollMs?: number;
  /** Milliseconds between checks over RPC that the source has shown every change so far. Default: 30,000. */
  auditMs?: number;
  /** Milliseconds without progress, after which an instance whose source works may take over. Default: 30,000. */
  idleMs?: number;
  /** Default: none. */
  log?: Log;
  /** Called about every two seconds while the indexer is behind its source. Default: a line in the log. */
  onProgress?: (progress: Progress) => void;
}

export interface Progress {
  /** Tokens are counted while loading the contract's views, and blocks during a backfill. */
  unit: "blocks" | "tokens";
  done: number;
  total: number;
  perSecond: number;
  /** Null while the indexer is not gaining on its source. */
  secondsLeft: number | null;
}

export type IndexerPhase = "standby" | "loading" | "backfill" | "following" | "stopped" | "failed";

/** Totals since this indexer started. */
export interface Counters {
  blocks: number;
  changes: number;
  nftEvents: number;
  /** Logs of the contract that start as an event does, and are not one. */
  malformedEvents: number;
  /** Well-formed events of the contract that this version does not know. */
  unknownEvents: number;
  sourceErrors: number;
  storeErrors: number;
  gaps: number;
  repairedTokens: number;
  /** Times that this instance became the writer. */
  writerTerms: number;
}

export interface IndexerStatus extends Counters {
  phase: IndexerPhase;
  /** The last block that this instance committed or resumed from. */
  block: BlockRef | null;
  /** The contract's sequence number at that block. */
  seq: number;
  /** The source's last final height, when it was last seen. */
  head: number | null;
}

export interface Indexer {
  /** Resolves after `stop()`, or at the end with `once`. Rejects with a `RoditError` when going on would be wrong. */
  done: Promise<void>;
  /** Resolves once the index has first reached the source's head, or the indexer has ended. Rejects as `done` does. */
  caughtUp: Promise<void>;
  status(): IndexerStatus;
  /** Compares the index with the contract now. The writer also mends it; an instance that stands by only reports. */
  reconcile(): Promise<ReconcileReport>;
  /** Commits what is decoded and hands the writer's role back. Never rejects: `done` reports failures. */
  stop(): Promise<void>;
}

export interface ReconcileOptions {
  store: Store;
  contractId: string;
  rpcUrl: string | string[];
  /** Also mend what differs. Default: false, only report. */
  repair?: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface Difference {
  /** Null for the collection's own state, or the count of roots. */
  token_id: string | null;
  problem: "missing" | "different" | "extra";
}

export interface ReconcileReport {
  /** The final block at which the contract was read. */
  block: BlockRef;
  seq: number;
  /** How many tokens the contract has. */
  tokens: number;
  missing: number;
  different: number;
  extra: number;
  /** The first 100. */
  differences: Difference[];
  repaired: boolean;
}
