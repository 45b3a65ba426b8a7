// What owning a token lets an account do to it and to those below. A lineage is the token, then its ancestors.
import { type Standing, standingStatus } from "./lineage.ts";

/** The ancestors that give their owners power over the token: those in good standing themselves. The nearest is first. */
export function ancestorsInPower<T extends Standing>(lineage: readonly T[]): T[] {
  return lineage.filter((_, level) => level > 0 && standingStatus(lineage.slice(level)) === "active");
}

/** Revoking reaches the children for good, so a suspension takes that from the owner too. */
export function ownerMayRevoke(lineage: readonly Standing[], children: number): boolean {
  return children === 0 || standingStatus(lineage) !== "suspended";
}

/** Such a token can never work again, so the owner of any above it may burn it. An expired one can be renewed. */
export function isEndedSubKey(lineage: readonly Standing[]): boolean {
  return typeof lineage[0]?.parent_epoch === "number" && standingStatus(lineage) === "revoked";
}
