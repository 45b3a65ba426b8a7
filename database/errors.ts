import { RoditError } from "../core/errors.ts";
import type { StoreErrorCode } from "../indexer/store/types.ts";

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

/** SQLSTATEs of a wrong user or password, a database that does not exist, and a missing privilege. */
const REFUSED = /^(28...|3D000|42501)$/;

/** For a fault at opening, which the URL or the user's rights may have caused. */
export function explainRefusal(error: unknown): unknown {
  if (!(error instanceof Error && "code" in error && REFUSED.test(String(error.code)))) return error;
  return storeError("INVALID_ARGUMENT", `Postgres refuses: ${error.message}`, {
    remedy: "Check DATABASE_URL. The database must exist, and its user be allowed to create a schema in it.",
    cause: error,
  });
}
