import { fromBase64, hashOf, sha256 } from "../protocol/bytes.ts";
import {
  type Action,
  type ActionReceipt,
  EMPTY_HASH,
  functionCallOf,
  type Receipt,
  type Status,
  type Transaction,
  totalDeposit,
} from "../protocol/near.ts";
import type { BlockBody, Cause } from "../store/block-log.ts";
import { Draft, type StateReader } from "../store/state.ts";
import { devnetLimit } from "../vm/abort.ts";
import { ActionRunner, type Environment, SYSTEM } from "./actions.ts";
import { Ledger } from "./ledger.ts";
import { chargeSigner } from "./validate.ts";

/** Nanoseconds between the blocks of one transaction. */
export const BLOCK_STEP = 1000n;

/** On NEAR gas ends a chain of calls well before this many. Here nothing else would. */
const MAX_CALLS = 500;
const TOO_MANY_CALLS = devnetLimit(
  `The devnet stopped the transaction after ${MAX_CALLS} calls; NEAR would have run out of gas`,
);

type Pending = Receipt<{ Action: ActionReceipt }>;
type Signer = Pick<ActionReceipt, "signer_id" | "signer_public_key">;

/** Runs a transaction and all that follows from it, and returns the blocks that this takes. Changes no state. */
export function executeTransaction(first: Environment, state: StateReader, transaction: Transaction): BlockBody[] {
  return new Execution(first, state, transaction).run();
}

class Execution {
  private readonly state: Draft;
  private readonly blocks: BlockBody[] = [];
  private block: BlockBody = { receipts: [], executed: [], changes: [] };
  /** For the next block. */
  private outgoing: Receipt[] = [];
  private readonly waiting = new Set<Pending>();
  private readonly data = new Map<string, string | null>();
  private ids = 0;
  private calls = 0;

  constructor(
    private env: Environment,
    base: StateReader,
    private readonly transaction: Transaction,
  ) {
    this.state = new Draft(base);
  }

  run(): BlockBody[] {
    this.convertTransaction();
    while (this.outgoing.length > 0) {
      const incoming = this.outgoing;
      this.outgoing = [];
      this.env = { ...this.env, height: this.env.height + 1, time: this.env.time + BLOCK_STEP };
      this.block = { receipts: incoming.map(shownReceipt), executed: [], changes: [] };
      this.blocks.push(this.block);
      for (const receipt of incoming) this.deliver(receipt);
    }
    return this.blocks;
  }

  private convertTransaction(): void {
    const { signer_id, public_key, receiver_id, actions, hash } = this.transaction;
    const ledger = new Ledger(this.state);
    chargeSigner(ledger, this.transaction, this.env.height);
    this.commit(ledger, { type: "transaction_processing", tx_hash: hash });
    const receipt = this.actionReceipt(signer_id, receiver_id, { signer_id, signer_public_key: public_key }, actions);
    const id = receipt.receipt_id;
    this.block.transaction = {
      transaction: { ...this.transaction, actions: actions.map(shownAction) },
      outcome: { executor_id: signer_id, logs: [], receipt_ids: [id], status: { SuccessReceiptId: id } },
    };
    this.blocks.push(this.block);
    // A receipt to the signer itself is local: it runs in the transaction's own block.
    if (receiver_id === signer_id) this.deliver(receipt);
    else this.outgoing.push(receipt);
  }

  private deliver(receipt: Receipt): void {
    const body = receipt.receipt;
    if ("Data" in body) this.data.set(body.Data.data_id, body.Data.data);
    else this.waiting.add({ ...receipt, receipt: body });
    for (const pending of this.waiting) {
      if (!pending.receipt.Action.input_data_ids.every((id) => this.data.has(id))) continue;
      this.waiting.delete(pending);
      this.execute(pending);
    }
  }

  private execute(receipt: Pending): void {
    const { actions, input_data_ids, output_data_receivers } = receipt.receipt.Action;
    const ledger = new Ledger(this.state);
    const results = input_data_ids.map((id) => this.data.get(id) ?? null);
    const runner = new ActionRunner(this.env, ledger, receipt, results);
    const exhausted = actions.some(functionCallOf) && ++this.calls > MAX_CALLS;
    const failure = exhausted ? { index: 0, kind: { FunctionCallError: TOO_MANY_CALLS.inOutcome } } : runner.run();

    let made: Pending[];
    let status: Status;
    if (failure) {
      // A refund that cannot be delivered is burnt.
      made = receipt.predecessor_id === SYSTEM ? [] : this.refund(receipt.predecessor_id, totalDeposit(actions));
      status = { Failure: { ActionError: failure } };
    } else {
      this.commit(ledger, { type: "receipt_processing", receipt_hash: receipt.receipt_id });
      made = this.promiseReceipts(receipt, runner);
      if (runner.bequest) made.push(...this.refund(runner.bequest.receiver, runner.bequest.amount));
      const returned = runner.returned ?? { value: "" };
      const heir = "promise" in returned ? made[returned.promise] : undefined;
      // Those who wait for this receipt now wait for the promise that it returned.
      heir?.receipt.Action.output_data_receivers.push(...output_data_receivers);
      status = heir
        ? { SuccessReceiptId: heir.receipt_id }
        : { SuccessValue: "value" in returned ? returned.value : "" };
    }
    this.outgoing.push(...made);
    if (!("SuccessReceiptId" in status))
      this.sendResult(receipt, "SuccessValue" in status ? status.SuccessValue : null);
    const receipt_ids = made.map((other) => other.receipt_id);
    this.block.executed.push({
      receipt: shownActionReceipt(receipt),
      outcome: { executor_id: receipt.receiver_id, logs: runner.logs, receipt_ids, status },
    });
  }

  private promiseReceipts(parent: Pending, runner: ActionRunner): Pending[] {
    const made: Pending[] = [];
    for (const { receiver_id, depends_on, actions } of runner.promises) {
      const receipt = this.actionReceipt(parent.receiver_id, receiver_id, parent.receipt.Action, actions);
      for (const earlier of depends_on) {
        const data_id = this.newId();
        made[earlier]?.receipt.Action.output_data_receivers.push({ data_id, receiver_id });
        receipt.receipt.Action.input_data_ids.push(data_id);
      }
      made.push(receipt);
    }
    return made;
  }

  private sendResult(from: Pending, data: string | null): void {
    for (const { data_id, receiver_id } of from.receipt.Action.output_data_receivers) {
      const receipt = { Data: { data_id, data, is_promise_resume: false as const } };
      this.outgoing.push({
        predecessor_id: from.receiver_id,
        receiver_id,
        receipt_id: this.newId(),
        receipt,
        priority: 0,
      });
    }
  }

  private refund(receiver: string, amount: bigint): Pending[] {
    if (amount === 0n) return [];
    const signer = { signer_id: SYSTEM, signer_public_key: `ed25519:${EMPTY_HASH}` };
    return [this.actionReceipt(SYSTEM, receiver, signer, [{ Transfer: { deposit: String(amount) } }])];
  }

  private actionReceipt(predecessor_id: string, receiver_id: string, signer: Signer, actions: Action[]): Pending {
    const body: ActionReceipt = {
      signer_id: signer.signer_id,
      signer_public_key: signer.signer_public_key,
      gas_price: "0",
      output_data_receivers: [],
      input_data_ids: [],
      actions,
      is_promise_yield: false,
    };
    return { predecessor_id, receiver_id, receipt_id: this.newId(), receipt: { Action: body }, priority: 0 };
  }

  private newId(): string {
    return hashOf(`${this.transaction.hash} ${this.ids++}`);
  }

  private commit(ledger: Ledger, cause: Cause): void {
    const writes = ledger.writes();
    for (const write of writes) this.state.set(...write);
    this.block.changes.push({ cause, writes });
  }
}

/** NEAR shows a deployment with the hash of the code in the code's place. */
function shownAction(action: Action): Action {
  if (typeof action === "string" || !("DeployContract" in action)) return action;
  return { DeployContract: { code: sha256(fromBase64(action.DeployContract.code)).toString("base64") } };
}

function shownActionReceipt(receipt: Pending): Pending {
  const body = receipt.receipt.Action;
  return { ...receipt, receipt: { Action: { ...body, actions: body.actions.map(shownAction) } } };
}

function shownReceipt(receipt: Receipt): Receipt {
  return "Action" in receipt.receipt ? shownActionReceipt({ ...receipt, receipt: receipt.receipt }) : receipt;
}
