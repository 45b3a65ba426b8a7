// The latest changes, one to a slot. Every slot has the same size, so the whole ring can be paid for at the start.
import type { RingEntry } from "../../core/wire/contract-api.ts";
import type { ChangeKind } from "../../core/wire/events.ts";
import type { Head } from "./head.ts";
import { RING_PREFIX, recordBytes, TOKEN_ID_BYTES } from "./layout.ts";

const LETTERS: Record<ChangeKind, string> = {
  mint: "m",
  amend: "a",
  transfer: "t",
  suspend: "s",
  resume: "u",
  revoke: "r",
  burn: "b",
  keys: "k",
  holder: "h",
  approvals: "p",
  collection: "c",
};
const KINDS = Object.fromEntries(Object.entries(LETTERS).map(([kind, letter]) => [letter, kind]));
const NO_TOKEN = "-".repeat(TOKEN_ID_BYTES);

export function ringBytes(size: number): number {
  return size * recordBytes(RING_PREFIX + (size - 1), 1 + TOKEN_ID_BYTES);
}

/** Gives the change its sequence number. */
export function pushChange(head: Head, kind: ChangeKind, tokenId: string = NO_TOKEN): number {
  env.storage_set(RING_PREFIX + (++head.seq % head.ringSize), LETTERS[kind] + tokenId);
  return head.seq;
}

export function oldestSeq(head: Head): number {
  return Math.max(1, head.seq - head.ringSize + 1);
}

export function readChange(head: Head, seq: number): RingEntry {
  const slot = env.storage_get(RING_PREFIX + (seq % head.ringSize)) ?? env.panic(`the ring holds no change ${seq}`);
  const tokenId = slot.slice(1);
  return { seq, kind: KINDS[slot.charAt(0)] as ChangeKind, token_id: tokenId === NO_TOKEN ? null : tokenId };
}
