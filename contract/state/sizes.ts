// What a token costs to store. It pays for the largest that it can become without another deposit.
import { type Entry, encodeEntry } from "./entries.ts";
import { ENTRY_PREFIX, LARGEST_COUNT, LONGEST_ACCOUNT, recordBytes, TERMS_PREFIX, TOKEN_ID_BYTES } from "./layout.ts";
import { LISTING_BYTES } from "./lists.ts";

const ANY_ID = "0".repeat(TOKEN_ID_BYTES);

export const TOMBSTONE_BYTES = recordBytes(ENTRY_PREFIX + ANY_ID, 0);

/** All that can grow without a deposit, at its largest. Keys, approvals and the holder's fields can only shrink. */
const GROWN: Partial<Entry> = {
  owner_id: LONGEST_ACCOUNT,
  suspended_by: ANY_ID,
  revision: LARGEST_COUNT,
  epoch: LARGEST_COUNT,
  parent_epoch: LARGEST_COUNT,
  serial: LARGEST_COUNT,
  edition: LARGEST_COUNT,
  issued_at: LARGEST_COUNT,
  updated_at: LARGEST_COUNT,
  seq: LARGEST_COUNT,
  children: LARGEST_COUNT,
  editions: LARGEST_COUNT,
  slot: LARGEST_COUNT,
  ownerSlot: LARGEST_COUNT,
  paid: LARGEST_COUNT,
};

export function neededBytes(entry: Entry, terms: string): number {
  return (
    recordBytes(ENTRY_PREFIX + ANY_ID, env.utf8_length(encodeEntry({ ...entry, ...GROWN }))) +
    recordBytes(TERMS_PREFIX + ANY_ID, env.utf8_length(terms)) +
    LISTING_BYTES
  );
}
