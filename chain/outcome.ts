import { base64 } from "@scure/base";
import { arrayOf, isObject, object, string, tryJson } from "../core/shape.ts";
import { type Change, EVENT_PREFIX, parseChange, RODIT_STANDARD } from "../core/wire/events.ts";
import { fromFailure, fromLaterFailure } from "./errors.ts";
import { parseAnswer } from "./rpc.ts";

/** A transaction that succeeded. */
export interface Outcome {
  hash: string;
  /** What the last call returned, parsed as JSON; null if nothing. */
  value: unknown;
  /** The block that included the transaction. Its calls ran in that block or later. */
  blockHash: string;
  /** The logs of its successful receipts, with the account that wrote each. */
  logs: { accountId: string; text: string }[];
}

const anything = (value: unknown): unknown => value;
const executed = object({
  status: anything,
  transaction_outcome: object({ id: string, block_hash: string, outcome: object({ receipt_ids: arrayOf(string) }) }),
  receipts_outcome: arrayOf(
    object({ id: string, outcome: object({ executor_id: string, logs: arrayOf(string), status: anything }) }),
  ),
});

function succeeded({ outcome }: { outcome: { status: unknown } }): boolean {
  return isObject(outcome.status) && !("Failure" in outcome.status);
}

/** Whether an answer of `send_tx` or `tx` has all its receipts in final blocks. Old nodes wait for that unasked. */
export function isFinal(answer: unknown): boolean {
  return isObject(answer) && (answer.final_execution_status ?? "FINAL") === "FINAL" && isObject(answer.status);
}

/** Reads an answer of `send_tx` or `tx`, or a wallet's. Throws the contract's refusal, or why else it failed. */
export function readOutcome(answer: unknown): Outcome {
  const { status, transaction_outcome, receipts_outcome } = parseAnswer(executed, answer, "transaction");
  const hash = transaction_outcome.id;
  if (!isObject(status) || typeof status.SuccessValue !== "string") {
    // A failure undoes only its own receipt, and the transaction's actions are all in its first.
    const first = receipts_outcome.find(({ id }) => id === transaction_outcome.outcome.receipt_ids[0]);
    const read = first && succeeded(first) ? fromLaterFailure : fromFailure;
    throw read(isObject(status) ? status.Failure : status, hash);
  }
  return {
    hash,
    value: tryJson(new TextDecoder().decode(base64.decode(status.SuccessValue))) ?? null,
    blockHash: transaction_outcome.block_hash,
    logs: receipts_outcome
      .filter(succeeded)
      .flatMap(({ outcome }) => outcome.logs.map((text) => ({ accountId: outcome.executor_id, text }))),
  };
}

/** What the transaction changed in the contract, in order. */
export function changesIn(outcome: Outcome, contractId: string): Change[] {
  const changes = outcome.logs.flatMap(({ accountId, text }) => {
    const log = accountId === contractId && text.startsWith(EVENT_PREFIX) && tryJson(text.slice(EVENT_PREFIX.length));
    if (!isObject(log) || log.standard !== RODIT_STANDARD || !Array.isArray(log.data)) return [];
    return log.data.flatMap((entry) => parseChange(String(log.event), entry) ?? []);
  });
  return changes.sort((a, b) => a.seq - b.seq);
}
