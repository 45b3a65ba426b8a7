import { RoditError } from "../core/errors.ts";

/** Only `STORE_UNAVAILABLE` passes by itself: the same call may be made again. */
export type StoreErrorCode =
  | "STORE_UNAVAILABLE"
  | "STORE_LOCKED"
  | "STORE_INCOMPATIBLE"
  | "INDEX_MISMATCH"
  | "INDEX_NOT_READY"
  | "WRITER_FENCED"
  | "SEQUENCE_GAP"
  | "INVALID_ARGUMENT";

export function storeError(
  code: StoreErrorCode,
  message: string,
  options: { remedy?: string; cause?: unknown } = {},
): RoditError<StoreErrorCode> {
  return new RoditError(code, message, options);
}

export function isStoreError(error: unknown, code: StoreErrorCode): boolean {
  return error instanceof RoditError && error.code === code;
}
