// What every step of a sequence draws on.
import { generateKey } from "../../chain/keys.ts";
import type { Model } from "./rules.ts";

export interface Step {
  caller: string;
  method: string;
  args: object;
  /** Default: 1 yoctoNEAR. */
  deposit?: bigint;
  allowed: boolean;
  /** Rare situations, by whether this step is one. */
  cases?: Record<string, boolean>;
  apply(): void;
}

export interface World {
  model: Model;
  contractId: string;
  accounts: string[];
  /** One of the accounts, with the stub receiver on it. */
  market: string;
  /** From 0 up to, but not including, 1. */
  random(): number;
}

export const key = generateKey();
export const spareKey = generateKey();

export const chance = (world: World, odds: number): boolean => world.random() < odds;
export const pick = <T>(world: World, options: readonly T[]): T =>
  options[Math.floor(world.random() * options.length)] as T;
export const text = (world: World, most: number): string => 'é"x東'.repeat(Math.floor((world.random() * most) / 8));

/** Mostly one of those who might be entitled, so that sequences get somewhere. */
export function callerAmong(world: World, likely: string[]): string {
  return pick(world, likely.length > 0 && chance(world, 0.85) ? likely : world.accounts);
}
