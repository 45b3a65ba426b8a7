import { hasCode } from "../../chain/errors.ts";
import { RoditError } from "../../core/errors.ts";

export type IndexerErrorCode =
  /** The options cannot work. */
  | "INDEXER_SETTINGS_INVALID"
  /** A run with `once` met nothing but passing faults for too long. */
  | "INDEXER_GAVE_UP"
  | "INDEXER_STOPPED"
  | "WRITER_FENCED"
  /** Not a block, or not a whole one. */
  | "BLOCK_INVALID"
  /** The source does not exist, or turns us away. */
  | "SOURCE_REFUSED"
  /** The source failed in a way that may pass. */
  | "SOURCE_UNAVAILABLE"
  /** The source lacks blocks between the index's last and its own next. */
  | "BLOCKS_MISSING"
  /** The contract's sequence numbers jump. */
  | "SEQUENCE_GAP"
  /** The data belongs to another chain than the index does. */
  | "WRONG_CHAIN";

export class IndexerError extends RoditError<IndexerErrorCode> {}

/** Whether a view failed because the block that was asked about holds no such contract. */
export function isAbsent(error: unknown): boolean {
  return hasCode(error, "UNKNOWN_ACCOUNT", "NO_CONTRACT", "NOT_INITIALIZED");
}
