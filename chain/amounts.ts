import { quote, refuse } from "../core/errors.ts";

export const ONE_NEAR = 10n ** 24n;
export const ONE_TGAS = 10n ** 12n;
/** What one stored byte locks, in yoctoNEAR. */
export const BYTE_COST = 10n ** 19n;
/** The price at which attached gas is bought up front, in yoctoNEAR. What is not burnt comes back. */
export const PREPAID_GAS_PRICE = 10n ** 9n;

/** Reads NEAR as people write it, `1.5` or `1.5 NEAR`, exactly. */
export function parseNear(text: string): bigint {
  const [, whole, fraction = ""] = /^\s*(\d{1,12}|(?=\.))(?:\.(\d{1,24}))?\s*(?:NEAR)?\s*$/i.exec(text) ?? [];
  if (whole === undefined) refuse("INVALID_ARGUMENT", `${quote(text)} is not an amount of NEAR, such as 1.5`);
  return BigInt(whole + fraction.padEnd(24, "0"));
}

/** Writes yoctoNEAR as NEAR, rounded up to `decimals`, so that a price or a shortfall is never understated. */
export function formatNear(yocto: bigint, decimals = 5): string {
  const unit = 10n ** BigInt(24 - decimals);
  const digits = ((yocto + unit - 1n) / unit).toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${`${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "")} NEAR`;
}
