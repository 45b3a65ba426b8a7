// The contract's counters: one small record, read by every call and written once by each that changes something.
import { refuse } from "../../core/errors.ts";
import { HEAD_KEY, LARGEST_COUNT, STATE_VERSION } from "./layout.ts";

export interface Head {
  /** The number of the last change. */
  seq: number;
  /** Tokens that are not burnt. */
  supply: number;
  /** Tokens ever minted. */
  minted: number;
  /** Roots ever minted. */
  roots: number;
  ringSize: number;
  /** Bytes that are paid for and not yet in use. The balance must cover them as well as the storage in use. */
  reserved: number;
}

/** The version comes first in every version. */
type HeadRow = [
  version: number,
  seq: number,
  supply: number,
  minted: number,
  roots: number,
  ringSize: number,
  reserved: number,
];

// The record is padded to its largest size, so writing it never changes the storage that it accounts for.
const PADDING = " ".repeat(JSON.stringify(Array(7).fill(LARGEST_COUNT)).length);

function readRow(): HeadRow {
  const text = env.storage_get(HEAD_KEY);
  return text === null ? refuse("NOT_INITIALIZED", "the contract's account must call init first") : JSON.parse(text);
}

export function readHead(): Head {
  const row = readRow();
  if (row[0] !== STATE_VERSION) {
    refuse("NOT_INITIALIZED", `the state has version ${row[0]} and this code reads ${STATE_VERSION}: call migrate`);
  }
  return headOf(row);
}

/** For `migrate`. The head has had the same fields in every version so far. */
export function readEarlierHead(): { version: number; head: Head } {
  const row = readRow();
  if (row[0] > STATE_VERSION) {
    refuse(
      "INVALID_ARGUMENT",
      `this code has no way from state version ${row[0]} to ${STATE_VERSION}: deploy a release that has`,
    );
  }
  return { version: row[0], head: headOf(row) };
}

function headOf(row: HeadRow): Head {
  return { seq: row[1], supply: row[2], minted: row[3], roots: row[4], ringSize: row[5], reserved: row[6] };
}

export function writeHead(head: Head): void {
  const row: HeadRow = [STATE_VERSION, head.seq, head.supply, head.minted, head.roots, head.ringSize, head.reserved];
  const text = JSON.stringify(row);
  env.storage_set(HEAD_KEY, text + PADDING.slice(text.length));
}
