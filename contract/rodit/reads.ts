// The `rodit_*` views.

import { count, nullable, string } from "../../core/shape.ts";
import { effectiveNotAfter, effectiveStatus, type TokenView } from "../../core/token/lineage.ts";
import {
  type ChangesPage,
  CONTRACT_LIMITS,
  type CollectionView,
  type RingEntry,
  type RoditMetadata,
  type TokenStorage,
} from "../../core/wire/contract-api.ts";
import { account, findEntry, tokenIds } from "../runtime/arguments.ts";
import type { Args } from "../runtime/methods.ts";
import { type LoadedToken, limitOf, loadAll, rangeOf, readPage, TokenLoader } from "../runtime/pages.ts";
import { readCollection } from "../state/collection.ts";
import { type Entry, linkedEntry, readEntry } from "../state/entries.ts";
import type { Head } from "../state/head.ts";
import { BYTE_COST, STATE_VERSION } from "../state/layout.ts";
import { allTokens, tokensOf } from "../state/lists.ts";
import { oldestSeq, readChange } from "../state/ring.ts";
import { burnRefundBytes } from "./status.ts";

export function tokenView({ token, lineage }: LoadedToken): TokenView {
  return Object.assign(token, {
    effective_status: effectiveStatus(lineage, env.now_ms()),
    effective_not_after: effectiveNotAfter(lineage),
  });
}

export function token(args: Args): TokenView | null {
  const entry = findEntry(args.token_id);
  return entry && tokenView(new TokenLoader().load(entry));
}

export function tokenExists(args: Args): boolean {
  return findEntry(args.token_id) !== null;
}

export function tokens(args: Args, head: Head): TokenView[] {
  return readPage(args, allTokens(head)).map(tokenView);
}

export function tokensForOwner(args: Args): TokenView[] {
  return readPage(args, tokensOf(account(args.account_id, "account_id"))).map(tokenView);
}

/** Filters within one page of all tokens: searching on for a full page would cost more as the contract grows. */
export function tokensFiltered(args: Args, head: Head): TokenView[] {
  const provider = nullable(string)(args.service_provider_id, "service_provider_id");
  const list = allTokens(head);
  const [from, to] = rangeOf(args, list);
  const entries: Entry[] = [];
  for (let position = from; position < to; position++) entries.push(linkedEntry(list.at(position)));
  return loadAll(entries)
    .filter((loaded) => provider === null || loaded.token.metadata.serviceprovider_id === provider)
    .map(tokenView);
}

export function tokensByIds(args: Args): TokenView[] {
  return loadAll(tokenIds(args.token_ids, CONTRACT_LIMITS.maxPage).flatMap((id) => readEntry(id) ?? [])).map(tokenView);
}

export function supplyForParent(args: Args): string | null {
  const entry = findEntry(args.token_id);
  return entry && String(entry.children);
}

export function changes(args: Args, head: Head): ChangesPage & { time: number } {
  const oldest = oldestSeq(head);
  const first = Math.max(oldest, count(args.after, "after") + 1);
  const limit = limitOf(args.limit, CONTRACT_LIMITS.defaultChanges, CONTRACT_LIMITS.maxChanges);
  const page: RingEntry[] = [];
  for (let seq = first; seq <= head.seq && page.length < limit; seq++) page.push(readChange(head, seq));
  return { seq: head.seq, oldest, changes: page, time: env.now_ms() };
}

export function collection(_: Args, head: Head): CollectionView {
  return { ...readCollection().collection, seq: head.seq, state_version: STATE_VERSION };
}

export function roditMetadata(): RoditMetadata {
  const { name, symbol, base_uri } = readCollection().collection.metadata;
  return { versionnumber: BUILD.version, name, symbol, issueruniqueidentifier_url: base_uri ?? "", did_wba_jsonld: "" };
}

export function tokenStorage(args: Args): TokenStorage | null {
  const entry = findEntry(args.token_id);
  return entry && { paid_bytes: entry.paid, burn_refund: (BigInt(burnRefundBytes(entry)) * BYTE_COST).toString() };
}
