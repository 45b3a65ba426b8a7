import { base64 } from "@scure/base";
import { arrayOf, isObject, object, string, tryJson } from "../core/shape.ts";
import { type Change, EVENT_PREFIX, parseChange, RODIT_STANDARD } from "../core/wire/events.ts";
import { parseAnswer } from "./answers.ts";
import { dig, fromFailure, fromLaterFailure, hasCode, uncertain } from "./errors.ts";
import { pause } from "./pause.ts";
import type { NearRpc } from "./rpc.ts";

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

interface WalletCall {
  signerId: string;
  receiverId: string;
  /** For how many milliseconds its end is waited for. */
  deadlineMs: number;
}

const LOOK_AGAIN_MS = 500;

const anything = (value: unknown): unknown => value;
const step = object({
  id: string,
  outcome: object({ executor_id: string, logs: arrayOf(string), receipt_ids: arrayOf(string), status: anything }),
});
const executed = object({
  status: anything,
  transaction_outcome: object({ id: string, block_hash: string, outcome: object({ receipt_ids: arrayOf(string) }) }),
  receipts_outcome: arrayOf(step),
});

type Step = ReturnType<typeof step>;

function succeeded({ outcome }: Step): boolean {
  return isObject(outcome.status) && !("Failure" in outcome.status);
}

/** Whether an answer of `send_tx` or `tx` has all its receipts in final blocks. Old nodes wait for that unasked. */
export function isFinal(answer: unknown): boolean {
  return isObject(answer) && (answer.final_execution_status ?? "FINAL") === "FINAL" && isObject(answer.status);
}

/** What it takes to look a transaction up, as far as the answer says. */
export function transactionOf(answer: unknown): { hash?: string; senderId?: string } {
  const hash = dig(answer, "transaction", "hash") ?? dig(answer, "transaction_outcome", "id");
  const senderId =
    dig(answer, "transaction", "signer_id") ?? dig(answer, "transaction_outcome", "outcome", "executor_id");
  return { ...(typeof hash === "string" && { hash }), ...(typeof senderId === "string" && { senderId }) };
}

/** Whether the transaction is a relayer's, which pays for ours and carries it as its one action. */
function isRelayed(answer: unknown, first: Step, receiverId: string | undefined): boolean {
  const actions = dig(answer, "transaction", "actions");
  // A wallet may leave the transaction out. The first receipt of a relayed one runs at our own account.
  if (!Array.isArray(actions)) return receiverId !== undefined && first.outcome.executor_id !== receiverId;
  return actions.some((action) => dig(action, "Delegate") !== undefined);
}

/**
 * Reads an answer of `send_tx` or `tx`, or a wallet's, for a call to `receiverId`. Throws the contract's refusal, or
 * why else it failed: TRANSACTION_UNCERTAIN if it has not finished.
 */
export function readOutcome(answer: unknown, receiverId?: string): Outcome {
  const { hash: sentHash = "(without a hash)", senderId } = transactionOf(answer);
  if (!isObject(dig(answer, "status"))) throw uncertain(sentHash, senderId ?? "your account");
  const { transaction_outcome, receipts_outcome, ...whole } = parseAnswer(executed, answer, "transaction");
  const hash = transaction_outcome.id;
  const stepOf = (id: unknown): Step | undefined => receipts_outcome.find((receipt) => receipt.id === id);

  // A failure undoes only its own receipt, and the call's actions are all in its first.
  let first = stepOf(transaction_outcome.outcome.receipt_ids[0]);
  let { status } = whole;
  if (first && succeeded(first) && isRelayed(answer, first, receiverId)) {
    // The relayer's transaction succeeds whatever becomes of ours, whose status is that of the last promise it returns.
    first = stepOf(first.outcome.receipt_ids[0]);
    status = first?.outcome.status;
    for (const _ of receipts_outcome) status = stepOf(dig(status, "SuccessReceiptId"))?.outcome.status ?? status;
  }
  const [returned, failure] = [dig(status, "SuccessValue"), dig(status, "Failure")];
  if (failure !== undefined) throw (first && succeeded(first) ? fromLaterFailure : fromFailure)(failure, hash);
  if (typeof returned !== "string") throw uncertain(hash, senderId ?? "your account");
  return {
    hash,
    value: tryJson(new TextDecoder().decode(base64.decode(returned))) ?? null,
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

/** As `readOutcome`, and asks a node for the end of a transaction that a wallet has returned from too early. */
export async function awaitOutcome(answer: unknown, rpc: NearRpc | null, call: WalletCall): Promise<Outcome> {
  const { hash, senderId = call.signerId } = transactionOf(answer);
  for (let latest = answer, end = performance.now() + call.deadlineMs; ; await pause(LOOK_AGAIN_MS)) {
    try {
      return readOutcome(latest, call.receiverId);
    } catch (error) {
      if (!hasCode(error, "TRANSACTION_UNCERTAIN") || !rpc || !hash || performance.now() > end) throw error;
    }
    // The node may be busy, or not know the transaction yet.
    const lookUp = { tx_hash: hash, sender_account_id: senderId, wait_until: "FINAL" };
    latest = await rpc.request("tx", lookUp).catch(() => latest);
  }
}
