// Compares the index with the contract's views at one block, and mends it. A fast start is the mending of an empty one.
import { isDeepStrictEqual } from "node:util";
import type { PinnedReader } from "../chain/reader.ts";
import { parseCollection } from "../core/token/collection.ts";
import { parseToken, type Token } from "../core/token/token.ts";
import { CONTRACT_LIMITS } from "../core/wire/contract-api.ts";
import { progressMeter } from "./progress.ts";
import type { Store, Writer } from "./store/types.ts";
import { IndexerError } from "./support/errors.ts";
import { mapAhead } from "./support/timing.ts";
import type { Difference, Progress, ReconcileReport } from "./types.ts";

const LISTED_DIFFERENCES = 100;
const PAGES_AT_ONCE = 4;
const IDS_PER_READ = 1000;

export interface Comparison {
  store: Store;
  /** With a writer, the index is mended and ends at the pinned block. Without, another instance may be writing. */
  writer: Writer | null;
  signal: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export async function compare(pinned: PinnedReader, comparison: Comparison): Promise<ReconcileReport> {
  const { store, writer, signal } = comparison;
  const { block } = pinned;
  const before = await store.head();
  const view = await pinned.collection();
  const { seq } = view;
  const tokens = await pinned.totalSupply();
  const report: ReconcileReport = {
    block,
    seq,
    tokens,
    missing: 0,
    different: 0,
    extra: 0,
    differences: [],
    repaired: false,
  };
  const note = (token_id: string | null, problem: Difference["problem"]): void => {
    report[problem]++;
    if (report.differences.length < LISTED_DIFFERENCES) report.differences.push({ token_id, problem });
  };
  const changedSince = writer ? async () => new Set<string>() : changeTracker(store, seq);

  const meter = progressMeter("tokens", comparison.onProgress);
  const onChain = new Set<string>();
  for await (const page of tokenPages(pinned, tokens)) {
    const held = await store.states(page.map((token) => token.token_id));
    const stored = new Map(held.tokens.map((token) => [token.token_id, parseToken(token)]));
    const moved = await changedSince(held.seq);
    const wrong = page.filter(
      (token) => !moved.has(token.token_id) && !isDeepStrictEqual(stored.get(token.token_id), token),
    );
    for (const { token_id } of wrong) note(token_id, stored.has(token_id) ? "different" : "missing");
    if (wrong.length > 0) await writer?.load({ block, tokens: wrong });
    for (const { token_id } of page) onChain.add(token_id);
    meter(onChain.size, tokens);
    writer?.stillWorking();
  }
  // What the contract did not list is about to be removed, so its list must be whole.
  if (onChain.size !== tokens) {
    throw new IndexerError("SOURCE_UNAVAILABLE", `The contract listed ${onChain.size} of its ${tokens} tokens`);
  }

  for (let ids = await store.tokenIds(null, IDS_PER_READ); ids.length > 0; ) {
    signal.throwIfAborted();
    writer?.stillWorking();
    const moved = await changedSince((await store.head()).seq);
    const removed = ids.filter((id) => !onChain.has(id) && !moved.has(id));
    for (const id of removed) note(id, "extra");
    if (removed.length > 0) await writer?.load({ block, tokens: [], removed });
    ids = await store.tokenIds(ids.at(-1) as string, IDS_PER_READ);
  }

  const collection = parseCollection(view);
  const held = await store.collection();
  if (!held.collection) note(null, "missing");
  else if (!isDeepStrictEqual(parseCollection(held.collection), collection)) {
    const { changes } = writer || held.seq <= seq ? { changes: [] } : await (await pinned.pin()).changes(seq);
    if (!changes.some(({ kind }) => kind === "collection")) note(null, "different");
  }
  // Wrong tokens would make their summaries wrong too, and finishing a load computes them all anew.
  if (report.differences.length === 0) for (const id of await store.wrongSummaries()) note(id, "different");
  if (!writer) return report;

  report.repaired = report.differences.length > 0;
  // Finishing a load makes every verifier empty its mirror, which an index that was right does not call for.
  if (report.repaired || before.loading || before.seq !== seq) await writer.finishLoad({ block, seq, collection });
  else await writer.commit({ block, changes: [] });
  return report;
}

/** Gives the ids that a running indexer has changed after `seq`. The index is rightly ahead of the pinned block there. */
function changeTracker(store: Store, seq: number): (indexSeq: number) => Promise<Set<string>> {
  const changed = new Set<string>();
  let through = seq;
  return async (indexSeq) => {
    while (through < indexSeq) {
      const page = await store.changesAfter(through, IDS_PER_READ);
      for (const { token_id } of page.changes) changed.add(token_id);
      if (page.through <= through) break;
      through = page.through;
    }
    return changed;
  };
}

function tokenPages(pinned: PinnedReader, total: number): AsyncGenerator<Token[]> {
  const size = CONTRACT_LIMITS.maxPage;
  const starts = Array.from({ length: Math.ceil(total / size) }, (_, index) => index * size);
  return mapAhead(starts, PAGES_AT_ONCE, async (start) => {
    const wanted = Math.min(size, total - start);
    const tokens: Token[] = [];
    // The contract ends a page of large tokens early.
    while (tokens.length < wanted) {
      const page = await pinned.rpc.patiently(() => pinned.tokensPage(start + tokens.length, wanted - tokens.length));
      if (page.length === 0) break;
      tokens.push(...page);
    }
    return tokens;
  });
}
