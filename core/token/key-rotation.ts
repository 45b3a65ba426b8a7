import { RoditError } from "../errors.ts";
import { instant } from "../terms/dates.ts";
import { keyEnd, keysFor } from "./keys.ts";
import type { KeyUse, TokenKey } from "./token.ts";

/** An expired key only takes up one of the few places. */
export function unexpiredKeys(keys: readonly TokenKey[], now: number): TokenKey[] {
  return keys.filter((key) => keyEnd(key) > now);
}

/** The keys that stay when those of one use must end by `end`. Times are Unix milliseconds. */
export function retireKeys(keys: readonly TokenKey[], use: KeyUse, end: number, now: number): TokenKey[] {
  const outgoing = keysFor(keys, use, now);
  const shared = outgoing.find((key) => key.uses.length > 1);
  if (shared) {
    throw new RoditError(
      "INVALID_KEY",
      `${shared.public_key} has both uses, and rotating one would end the other too`,
      {
        remedy: "Add a key for each use, then remove that one.",
      },
    );
  }
  const ending = keys.map((key) =>
    outgoing.includes(key) && end < keyEnd(key) ? { ...key, expires_at: instant(end) } : key,
  );
  return unexpiredKeys(ending, now);
}
