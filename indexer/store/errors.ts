import { RoditError } from "../../core/errors.ts";
import type { StoreErrorCode } from "./types.ts";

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
