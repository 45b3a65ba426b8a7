// The contract's ring of latest changes, which needs nothing but RPC. Verifiers and the indexer both follow it.
import type { Token } from "../core/token/token.ts";
import type { ChangesPage, CollectionView, RingEntry } from "../core/wire/contract-api.ts";
import type { BlockRef } from "../core/wire/state.ts";
import { ChainError } from "./errors.ts";
import { type ContractReader, PinnedReader } from "./reader.ts";

/** How far a follower has got: a final block, and the contract's newest sequence number at that block. */
export interface Cursor {
  block: BlockRef;
  seq: number;
}

/** All that changed after a sequence number, as of one block. */
export interface ChangeSet extends Cursor {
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
  return changesFrom(reader, after, await reader.changes(after));
}

async function changesFrom(reader: PinnedReader, after: number, firstPage: ChangesPage): Promise<ChangeSet> {
  let page = firstPage;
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

/** Polls without a newer final block, after which the next node is tried. */
const STALLED_POLLS = 5;

/** Gives a function that reads the node's final block and, if that is past the cursor, the changes up to it. */
export function ringPoller(reader: ContractReader): (cursor: Cursor) => Promise<{ block: BlockRef; set?: ChangeSet }> {
  let stalls = 0;
  return async (cursor) => {
    const { pinned, page } = await reader.latestChanges(cursor.seq);
    const { block } = pinned;
    // Times rise even where heights start again, as on a devnet that was wiped.
    const hasMoved = (block.time - cursor.block.time || block.height - cursor.block.height) > 0;
    stalls = hasMoved ? 0 : stalls + 1;
    if (hasMoved) return { block, set: await changesFrom(pinned, cursor.seq, page) };
    if (stalls % STALLED_POLLS === 0) reader.rpc.failOver();
    return { block };
  };
}
