import { RoditError } from "../../../core/errors.ts";

/** A store's client is an optional peer of `rodit-verifier`. */
export function missingClient(name: string, cause: unknown): RoditError {
  const message = `The store needs the package ${name}, which cannot be loaded. Run: npm install ${name}`;
  return new RoditError("STORE_UNAVAILABLE", message, { cause });
}
