// Reads many tokens in one view, within a bound on gas.

import { refuse } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { count, nullable } from "../../core/shape.ts";
import type { Token } from "../../core/token/token.ts";
import { CONTRACT_LIMITS } from "../../core/wire/contract-api.ts";
import { type Entry, linkedEntry, readLineage } from "../state/entries.ts";
import type { List } from "../state/lists.ts";
import { readTerms, tokenOf } from "../state/terms.ts";
import type { Args } from "./methods.ts";

/** What reading an entry counts for against `CONTRACT_LIMITS.pageBytes`. */
const ENTRY_WEIGHT = 600;

export interface LoadedToken {
  token: Token;
  /** `[entry, parent, ..., root]`. */
  lineage: Entry[];
}

/** Reads each ancestor once, and keeps count of what it has read. */
export class TokenLoader {
  bytes = 0;
  private readonly entries = new Map<string, Entry>();

  readonly entry = (tokenId: string): Entry => {
    let entry = this.entries.get(tokenId);
    if (!entry) {
      entry = linkedEntry(tokenId);
      this.entries.set(tokenId, entry);
      this.bytes += ENTRY_WEIGHT;
    }
    return entry;
  };

  load(entry: Entry): LoadedToken {
    const terms = readTerms(entry.token_id);
    this.bytes += env.utf8_length(terms);
    return { token: tokenOf(entry, terms), lineage: readLineage(entry, this.entry) };
  }
}

export function limitOf(value: unknown, byDefault: number, most: number): number {
  const limit = nullable(count)(value, "limit") ?? byDefault;
  return limit === 0 ? refuse("INVALID_ARGUMENT", "limit must be at least 1") : Math.min(limit, most);
}

/** The positions that `from_index` and `limit` choose, the second not included. */
export function rangeOf(args: Args, list: List): [from: number, to: number] {
  const index = args.from_index ?? "0";
  if (typeof index !== "string" || !/^\d{1,39}$/.test(index)) {
    refuse("INVALID_ARGUMENT", 'from_index must be a decimal string, such as "0"');
  }
  const from = Number(index);
  return [
    from,
    Math.min(list.length, from + limitOf(args.limit, CONTRACT_LIMITS.defaultPage, CONTRACT_LIMITS.maxPage)),
  ];
}

/** Ends early, but never empty, where the tokens are large. `bytesPerToken` is what the caller adds to each. */
export function readPage(args: Args, list: List, bytesPerToken = 0): LoadedToken[] {
  const [from, to] = rangeOf(args, list);
  const loader = new TokenLoader();
  const page: LoadedToken[] = [];
  for (let position = from; position < to && loader.bytes < CONTRACT_LIMITS.pageBytes; position++) {
    page.push(loader.load(loader.entry(list.at(position))));
    loader.bytes += bytesPerToken;
  }
  return page;
}

/** For answers in which a missing token has a meaning, and which so cannot end early. */
export function loadAll(entries: Entry[]): LoadedToken[] {
  const loader = new TokenLoader();
  return entries.map((entry, index) => {
    // As many as a snapshot takes always fit, so that a client has a batch size that it can rely on.
    if (index >= LIMITS.snapshotIds && loader.bytes >= CONTRACT_LIMITS.pageBytes) {
      refuse("LIMIT_EXCEEDED", "these tokens are too large for one answer: ask for fewer at a time");
    }
    return loader.load(entry);
  });
}
