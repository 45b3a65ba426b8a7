import { STORAGE_BYTE_COST } from "../core/wire/contract-api.ts";

export const ONE_NEAR = 10n ** 24n;
export const ONE_TGAS = 10n ** 12n;
/** What one stored byte locks, in yoctoNEAR. */
export const BYTE_COST = BigInt(STORAGE_BYTE_COST);
/** The price at which attached gas is bought up front, in yoctoNEAR. What is not burnt comes back. */
export const PREPAID_GAS_PRICE = 10n ** 9n;

/** Writes yoctoNEAR as NEAR, rounded up to `decimals`, so that a price or a shortfall is never understated. */
export function formatNear(yocto: bigint, decimals = 5): string {
  const unit = 10n ** BigInt(24 - decimals);
  const digits = ((yocto + unit - 1n) / unit).toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${`${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "")} NEAR`;
}
