// Calls to other contracts, and what comes back from them.

import { refuse } from "../../core/errors.ts";
import { RECEIVER_TGAS } from "../../core/wire/contract-api.ts";
import type { PromiseIndex } from "./sdk.ts";
import * as near from "./sdk.ts";

/** For scheduling the promises, and for finishing the call that makes them. */
const SCHEDULING_TGAS = 5;

export function tgas(amount: number): bigint {
  return BigInt(amount) * 1_000_000_000_000n;
}

/** Calls a receiver's hook with all the gas that is left, but `keptTgas`. */
export function callReceiver(accountId: string, hook: string, args: object, keptTgas = 0): PromiseIndex {
  const needed = RECEIVER_TGAS + keptTgas + SCHEDULING_TGAS;
  if (near.prepaidGas() - near.usedGas() < tgas(needed)) {
    refuse("INVALID_ARGUMENT", `too little gas: ${needed} Tgas must be left to call ${hook}`);
  }
  const promise = near.promiseBatchCreate(accountId);
  // Whatever its types say, near-sdk-js 2.0.0 reads these arguments as a Latin-1 string, and sends an array as "123,34,…".
  const input = near.str(near.encode(JSON.stringify(args))) as unknown as Uint8Array;
  near.promiseBatchActionFunctionCallWeightRaw(promise, hook, input, 0n, tgas(RECEIVER_TGAS), 1n);
  return promise;
}

export function thenCallBack(promise: PromiseIndex, callback: string, args: object, gasTgas: number): PromiseIndex {
  return near.promiseThen(promise, env.current_account(), callback, JSON.stringify(args), 0n, tgas(gasTgas));
}

export function send(accountId: string, amount: bigint): PromiseIndex {
  const promise = near.promiseBatchCreate(accountId);
  near.promiseBatchActionTransfer(promise, amount);
  return promise;
}

/** What the promise before this callback gave, or null if it failed. */
export function promiseOutcome(): Uint8Array | null {
  try {
    return near.promiseResultRaw(0 as PromiseIndex);
  } catch {
    return null;
  }
}
