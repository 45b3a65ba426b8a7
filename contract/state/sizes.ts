// What a token costs to store. It pays for the largest that it can become without another deposit.
import { type Entry, encodeEntry } from "./entries.ts";
import { ENTRY_PREFIX, LONGEST_ACCOUNT, recordBytes, TERMS_PREFIX, TOKEN_ID_BYTES } from "./layout.ts";
import { LISTING_BYTES } from "./lists.ts";

const ANY_ID = "0".repeat(TOKEN_ID_BYTES);

export const TOMBSTONE_BYTES = recordBytes(ENTRY_PREFIX + ANY_ID, 0);

/**
 * Fourteen digits hold NEAR's last millisecond, and more changes than it has time for. Version 1 paid for sixteen in
 * each of its numbers, so its records have room for what version 2 adds. No version may outgrow an earlier one's reserve.
 */
const WIDEST = 99_999_999_999_999;

/** All that can grow without a deposit, at its largest. Keys, approvals and the holder's fields can only shrink. */
const GROWN: Partial<Entry> = {
  owner_id: LONGEST_ACCOUNT,
  suspended_by: ANY_ID,
  revision: WIDEST,
  epoch: WIDEST,
  parent_epoch: WIDEST,
  serial: WIDEST,
  edition: WIDEST,
  issued_at: WIDEST,
  updated_at: WIDEST,
  seq: WIDEST,
  children: WIDEST,
  editions: WIDEST,
  slot: WIDEST,
  ownerSlot: WIDEST,
  paid: WIDEST,
  termsRevision: WIDEST,
};

export function neededBytes(entry: Entry, terms: string): number {
  return (
    recordBytes(ENTRY_PREFIX + ANY_ID, env.utf8_length(encodeEntry({ ...entry, ...GROWN }))) +
    recordBytes(TERMS_PREFIX + ANY_ID, env.utf8_length(terms)) +
    LISTING_BYTES
  );
}
