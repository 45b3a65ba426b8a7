// Tokens by position, among all and for each owner. A removal moves the last token into the gap, at constant cost.
// These set the position on the entry that they are given; writing that entry is left to the caller.
import { type Entry, writeSlot } from "./entries.ts";
import type { Head } from "./head.ts";
import { ALL_PREFIX, LARGEST_COUNT, LONGEST_ACCOUNT, OWNER_PREFIX, recordBytes, TOKEN_ID_BYTES } from "./layout.ts";

export interface List {
  length: number;
  at(position: number): string;
}

function ownerSlots(accountId: string): string {
  return `${OWNER_PREFIX}${accountId}:`;
}

/** The most that one token can add to the lists: as the only token of the longest account, at the last position. */
export const LISTING_BYTES =
  recordBytes(ALL_PREFIX + LARGEST_COUNT, TOKEN_ID_BYTES) +
  recordBytes(ownerSlots(LONGEST_ACCOUNT) + LARGEST_COUNT, TOKEN_ID_BYTES) +
  recordBytes(OWNER_PREFIX + LONGEST_ACCOUNT, String(LARGEST_COUNT).length);

function missing(key: string): never {
  return env.panic(`the state holds no token at ${key}`);
}

function idAt(key: string): string {
  return env.storage_get(key) ?? missing(key);
}

export function countOf(accountId: string): number {
  return Number(env.storage_get(OWNER_PREFIX + accountId));
}

export function allTokens(head: Head): List {
  return { length: head.supply, at: (position) => idAt(ALL_PREFIX + position) };
}

export function tokensOf(accountId: string): List {
  const prefix = ownerSlots(accountId);
  return { length: countOf(accountId), at: (position) => idAt(prefix + position) };
}

function closeGap(prefix: string, field: "slot" | "ownerSlot", gap: number, last: number): void {
  const lastId = env.storage_take(prefix + last) ?? missing(prefix + last);
  if (gap === last) return;
  writeSlot(lastId, field, gap);
  env.storage_set(prefix + gap, lastId);
}

export function addToAll(head: Head, entry: Entry): void {
  entry.slot = head.supply++;
  env.storage_set(ALL_PREFIX + entry.slot, entry.token_id);
}

/** Rewrites another token's entry, so hold none across this call. */
export function removeFromAll(head: Head, entry: Entry): void {
  closeGap(ALL_PREFIX, "slot", entry.slot, --head.supply);
}

export function addToOwner(entry: Entry): void {
  entry.ownerSlot = countOf(entry.owner_id);
  env.storage_set(ownerSlots(entry.owner_id) + entry.ownerSlot, entry.token_id);
  env.storage_set(OWNER_PREFIX + entry.owner_id, `${entry.ownerSlot + 1}`);
}

/** Rewrites another token's entry, so hold none across this call. */
export function removeFromOwner(entry: Entry): void {
  const last = countOf(entry.owner_id) - 1;
  closeGap(ownerSlots(entry.owner_id), "ownerSlot", entry.ownerSlot, last);
  if (last === 0) env.storage_delete(OWNER_PREFIX + entry.owner_id);
  else env.storage_set(OWNER_PREFIX + entry.owner_id, `${last}`);
}
