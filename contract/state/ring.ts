// The latest changes, one to a slot. The whole ring is paid for at the start, but for the fees that it notes.
import type { RingEntry } from "../../core/wire/contract-api.ts";
import type { ChangeKind } from "../../core/wire/events.ts";
import type { Head } from "./head.ts";
import { RING_PREFIX, recordBytes, TOKEN_ID_BYTES } from "./layout.ts";

const LETTERS: Record<ChangeKind, string> = {
  mint: "M",
  amend: "A",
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
/** The letters of changes whose fee is not noted, as none was in version 1. */
const UNNOTED: Record<string, ChangeKind> = { m: "mint", a: "amend" };
const NO_TOKEN = "-".repeat(TOKEN_ID_BYTES);

export function ringBytes(size: number): number {
  return size * recordBytes(RING_PREFIX + (size - 1), 1 + TOKEN_ID_BYTES);
}

/** What a fee adds to a slot, at its payer's cost. The parent is named since the token may be burnt before it is read. */
export function feeNote(parentId: string | null, fee: string): string {
  return fee === "0" ? "" : (parentId ?? NO_TOKEN) + fee;
}

/** Gives the change its sequence number. `note` is null for a fee that is not noted. */
export function pushChange(head: Head, kind: ChangeKind, tokenId: string = NO_TOKEN, note: string | null = ""): number {
  const slot = note === null ? LETTERS[kind].toLowerCase() + tokenId : LETTERS[kind] + tokenId + note;
  env.storage_set(RING_PREFIX + (++head.seq % head.ringSize), slot);
  return head.seq;
}

export function oldestSeq(head: Head): number {
  return Math.max(1, head.seq - head.ringSize + 1);
}

export function readChange(head: Head, seq: number): RingEntry {
  const slot = env.storage_get(RING_PREFIX + (seq % head.ringSize)) ?? env.panic(`the ring holds no change ${seq}`);
  const letter = slot.charAt(0);
  const entry: RingEntry = {
    seq,
    kind: (KINDS[letter] ?? UNNOTED[letter]) as ChangeKind,
    token_id: idAt(slot, 1),
  };
  if (letter === LETTERS.mint || letter === LETTERS.amend) entry.fee = slot.slice(1 + 2 * TOKEN_ID_BYTES) || "0";
  if (slot.length > 1 + TOKEN_ID_BYTES) entry.parent_id = idAt(slot, 1 + TOKEN_ID_BYTES);
  return entry;
}

function idAt(slot: string, start: number): string | null {
  const id = slot.slice(start, start + TOKEN_ID_BYTES);
  return id === NO_TOKEN ? null : id;
}
