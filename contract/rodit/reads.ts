// The `rodit_*` views.
import {
  type ChangesPage,
  CONTRACT_LIMITS,
  type CollectionView,
  type RingEntry,
  type RoditMetadata,
  type TokenStorage,
} from "../../core/contract-api.ts";
import { refuse } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { effectiveNotAfter, effectiveStatus, type TokenView } from "../../core/lineage.ts";
import { count, nullable, string } from "../../core/shape.ts";
import type { Snapshot } from "../../core/state.ts";
import type { Token } from "../../core/token.ts";
import { account, findEntry } from "../arguments.ts";
import type { Args } from "../methods.ts";
import { type Loaded, Loader, limitOf, loadAll, rangeOf, readPage } from "../pages.ts";
import { readCollection } from "../state/collection.ts";
import { type Entry, linkedEntry } from "../state/entries.ts";
import type { Head } from "../state/head.ts";
import { BYTE_COST, STATE_VERSION } from "../state/layout.ts";
import { allTokens, tokensOf } from "../state/lists.ts";
import { oldestSeq, readChange } from "../state/ring.ts";
import { tokenOf } from "../state/terms.ts";
import { burnRefundBytes } from "./status.ts";

export function tokenView({ token, chain }: Loaded): TokenView {
  return Object.assign(token, {
    effective_status: effectiveStatus(chain, env.now_ms()),
    effective_not_after: effectiveNotAfter(chain),
  });
}

function entriesByIds(args: Args, most: number): Entry[] {
  const ids = args.token_ids;
  if (!Array.isArray(ids)) return refuse("INVALID_ARGUMENT", "token_ids must be a list");
  if (ids.length > most) refuse("LIMIT_EXCEEDED", `token_ids takes at most ${most} ids`);
  return ids.flatMap((id) => findEntry(id) ?? []);
}

export function token(args: Args): TokenView | null {
  const entry = findEntry(args.token_id);
  return entry && tokenView(new Loader().load(entry));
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
  return loadAll(entriesByIds(args, CONTRACT_LIMITS.maxPage)).map(tokenView);
}

export function supplyForParent(args: Args): string | null {
  const entry = findEntry(args.token_id);
  return entry && String(entry.children);
}

export function snapshot(args: Args, head: Head): Snapshot {
  const found = new Map<string, Token>();
  for (const first of entriesByIds(args, LIMITS.snapshotIds)) {
    for (let entry: Entry | null = first; entry && !found.has(entry.token_id); ) {
      found.set(entry.token_id, tokenOf(entry));
      entry = entry.parent_id === null || found.has(entry.parent_id) ? null : linkedEntry(entry.parent_id);
    }
  }
  return { seq: head.seq, tokens: [...found.values()] };
}

export function changes(args: Args, head: Head): ChangesPage {
  const oldest = oldestSeq(head);
  const first = Math.max(oldest, count(args.after, "after") + 1);
  const limit = limitOf(args.limit, CONTRACT_LIMITS.defaultChanges, CONTRACT_LIMITS.maxChanges);
  const page: RingEntry[] = [];
  for (let seq = first; seq <= head.seq && page.length < limit; seq++) page.push(readChange(head, seq));
  return { seq: head.seq, oldest, changes: page };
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
