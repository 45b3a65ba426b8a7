// Deposits, refunds and fees. A call keeps exactly what it stores and passes the rest on.
import { refuse } from "../../core/errors.ts";
import { arrayOf, string } from "../../core/shape.ts";
import { BYTE_COST } from "../state/layout.ts";
import { type Args, type Call, requireCallback } from "./methods.ts";
import { promiseOutcome, send, thenCallBack } from "./promises.ts";
import * as near from "./sdk.ts";

/** One callback and one transfer, which costs most when it creates an implicit account. */
const TGAS_PER_FALLBACK = 20;

/** NEAR locks only the storage in use, so the contract's own account could pay with what others have reserved. */
export function requireBalance(bytes: number, outgoing = 0n): void {
  const missing = BigInt(bytes) * BYTE_COST + outgoing - near.accountBalance();
  if (missing > 0n) {
    refuse(
      "DEPOSIT_TOO_SMALL",
      `${env.current_account()} needs ${missing} yoctoNEAR more, for its storage and reserves`,
    );
  }
}

/**
 * Raises what a record has paid for to `neededBytes`, and takes that and `fee` from the deposit. It also takes
 * `ringBytes`, which are not the record's and so are never refunded.
 */
export function takePayment(call: Call, record: { paid: number }, neededBytes: number, fee = 0n, ringBytes = 0): void {
  const growth = Math.max(0, neededBytes - record.paid);
  const bytes = growth + ringBytes;
  const storage = BigInt(bytes) * BYTE_COST;
  const cost = storage + fee;
  const { deposit } = call;
  if (deposit === 0n && cost === 0n) refuse("DEPOSIT_TOO_SMALL", "attach at least 1 yoctoNEAR");
  if (deposit < cost) {
    refuse(
      "DEPOSIT_TOO_SMALL",
      `attach at least ${cost} yoctoNEAR (${storage} for ${bytes} bytes of storage, ${fee} as the fee), not ${deposit}`,
    );
  }
  if (cost > 0n && call.caller === env.current_account()) {
    requireBalance(call.usedBytes + call.head.reserved + bytes, fee);
  }
  record.paid += growth;
  call.paidBytes += bytes;
  // A lone yoctoNEAR is a confirmation, and returning it would cost far more in gas.
  if (deposit > cost && deposit > 1n) send(call.caller, deposit - cost);
}

/** Pays the first of the accounts that exists. */
export function payFee(amount: bigint, [payee, ...fallbacks]: string[]): void {
  if (payee === undefined) return;
  const transfer = send(payee, amount);
  if (fallbacks.length === 0) return;
  const args = { amount: amount.toString(), fallbacks };
  thenCallBack(transfer, "rodit_resolve_fee", args, TGAS_PER_FALLBACK * fallbacks.length);
}

/** NEAR has returned a bounced transfer to the contract by the time this runs. It reads no state, so no upgrade can stop it. */
export function resolveFee(args: Args): void {
  requireCallback();
  if (promiseOutcome() !== null) return;
  payFee(BigInt(string(args.amount, "amount")), arrayOf(string)(args.fallbacks, "fallbacks"));
}
