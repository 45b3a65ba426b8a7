// What the index answers. The store produces these, the query API sends them, and its client reads them.
import type { ChangeKind } from "./events.ts";
import type { BlockRef } from "./state.ts";
import type { Status, Token, TokenClass } from "./token.ts";

export const EFFECTIVE_STATUSES = ["active", "pending", "expired", "suspended", "revoked"] as const;
type EffectiveStatus = (typeof EFFECTIVE_STATUSES)[number];

export const QUERY_LIMITS = {
  defaultPage: 50,
  maxPage: 500,
  /** Characters in `q`. */
  searchLength: 128,
  /** A count by `q` or `owner` stops here, and says that it is not exact. */
  countedRows: 10_000,
  /** Points in one answer of activity. */
  activityPoints: 1000,
} as const;

/** The moment of the chain that an answer reflects. */
export interface AsOf {
  /** The last final block that is indexed; null while the index is empty. */
  block: BlockRef | null;
  /** The contract's last sequence number at that block. */
  seq: number;
}

export interface IndexedToken extends Token {
  effective_status: EffectiveStatus;
  effective_not_after: string;
}

/** A token of a contract that emits NEP-171 events only: it has an owner and a history, and no terms. */
export interface PlainToken {
  token_id: string;
  owner_id: string;
  class: null;
}

export type ListedToken = IndexedToken | PlainToken;

/** All given filters must hold. */
export interface TokenFilter {
  owner?: string;
  class?: TokenClass;
  parent?: string;
  /** Any ancestor. */
  under?: string;
  status?: EffectiveStatus;
  /** The chain's validity is over by this day's start (`YYYY-MM-DD`, UTC) or this instant. */
  expires_before?: string;
  /** The chain is still valid at this day's start or this instant. Tokens without an end match. */
  expires_after?: string;
  /** A literal substring of label, id or owner, in any letter case. */
  q?: string;
}

export interface Paging {
  /** Default 50, at most 500. */
  limit?: number;
  /** The `next_cursor` of the page before. */
  cursor?: string;
  /** Default `oldest`. */
  order?: "oldest" | "newest";
}

export interface TokenPage extends AsOf {
  tokens: ListedToken[];
  next_cursor: string | null;
}

export interface TokenAnswer extends AsOf {
  token: ListedToken;
}

export interface AncestorsAnswer extends AsOf {
  /** From the parent up to the root. */
  tokens: IndexedToken[];
}

export interface TokenCounts extends AsOf {
  total: number;
  /** False when counting stopped at `QUERY_LIMITS.countedRows`. */
  exact: boolean;
  by_status: Record<EffectiveStatus, number>;
  by_class: Record<TokenClass, number>;
}

export interface HistoryEntry {
  /** Null for plain NEP-171 events, and for states that were loaded from the contract's views. */
  seq: number | null;
  /** `observed`: the state was loaded from the contract's views, and what led to it is not known. */
  kind: Exclude<ChangeKind, "collection"> | "observed";
  token_id: string;
  /** Where it happened or, without a receipt, where it was seen. */
  block: BlockRef;
  receipt_id: string | null;
  /** Owner, status, revision and end after the change, where they are known. */
  owner_id: string | null;
  status: Status | null;
  revision: number | null;
  not_after: string | null;
  /** In yoctoNEAR. */
  fee: string | null;
  fee_account: string | null;
  memo: string | null;
}

export interface HistoryPage extends AsOf {
  history: HistoryEntry[];
  next_cursor: string | null;
}

export interface ActivityQuery {
  /** Default `day`. In UTC. */
  interval?: "hour" | "day" | "month";
  /** A day or an instant, rounded down to its hour. Included. */
  from?: string;
  /** A day or an instant, rounded down to its hour. Excluded. */
  to?: string;
  /** Only descendants of this token. */
  under?: string;
}

export interface ActivityPoint {
  /** `YYYY-MM-DDTHH:MM:SSZ`. */
  start: string;
  mints: number;
  amendments: number;
  transfers: number;
  revocations: number;
  burns: number;
  /** In yoctoNEAR. */
  fees: string;
}

export interface ActivityAnswer extends AsOf {
  /** Oldest first; the latest `QUERY_LIMITS.activityPoints`. Intervals without activity are left out. */
  points: ActivityPoint[];
}

export interface IndexHead extends AsOf {
  network: string | null;
  contract_id: string | null;
  /** Changes whenever rows change without a sequence number: at a load, a repair or a reset. */
  generation: string;
  /** True from the first page of a load or repair to its end. Until then the rows may be incomplete. */
  loading: boolean;
  /** The feed can resume from this sequence number or a later one. */
  feed_floor: number;
  /** The writer's name for its source, without secrets. */
  source: string | null;
  history: {
    /** The first block indexed. What came before it is in no history. */
    starts_at: BlockRef | null;
    /** False when the source is RPC alone: history then holds the states that were observed. */
    receipts: boolean;
  };
}

export interface StatusAnswer extends IndexHead {
  ready: boolean;
  /** Seconds since the last indexed block was made. */
  lag_seconds: number | null;
  database: "pglite" | "postgres";
  /** Whether some instance holds the writer's lease. */
  writer_active: boolean;
}
