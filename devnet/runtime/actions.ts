import { base58 } from "@scure/base";
import { base64Length, publicKeyBytes, sha256 } from "../protocol/bytes.ts";
import {
  type Account,
  type Action,
  type ActionReceipt,
  type ErrorKind,
  epochHeight,
  type FunctionCall,
  NONCES_PER_BLOCK,
  type Receipt,
  STORAGE,
} from "../protocol/near.ts";
import type { RecordedOutcome } from "../protocol/recording.ts";
import type { CallContext, NewPromise } from "../vm/call.ts";
import type { Vm } from "../vm/vm.ts";
import { type Ledger, newAccount, storageShortfall } from "./ledger.ts";
import { checkActions } from "./validate.ts";

/** The sender of refunds. */
export const SYSTEM = "system";
const REGISTRAR = "registrar";
const IMPLICIT_ID = /^[0-9a-f]{64}$/;

export interface Environment {
  vm: Vm;
  height: number;
  /** Nanoseconds. */
  time: bigint;
}

class ActionFailure extends Error {
  constructor(readonly kind: ErrorKind) {
    super("An action failed");
  }
}

/** Applies one receipt's actions to a ledger. If they fail, the caller drops the ledger and keeps only the logs. */
export class ActionRunner {
  readonly logs: string[] = [];
  readonly promises: NewPromise[] = [];
  /** What a deleted account leaves to its beneficiary. */
  bequest: { receiver: string; amount: bigint } | undefined;
  /** Of the last action. */
  returned: RecordedOutcome["returned"] = null;
  private readonly id: string;
  private account: Account | undefined;
  /** Who may manage the account: the sender, or the account itself in the receipt that creates it. */
  private actor: string;

  constructor(
    private readonly env: Environment,
    private readonly ledger: Ledger,
    private readonly receipt: Receipt<{ Action: ActionReceipt }>,
    private readonly promiseResults: Array<string | null>,
  ) {
    this.id = receipt.receiver_id;
    this.account = ledger.account(this.id);
    this.actor = receipt.predecessor_id;
  }

  /** Returns the failure, if there is one. */
  run(): { index: number | null; kind: ErrorKind } | undefined {
    for (const [index, action] of this.receipt.receipt.Action.actions.entries()) {
      try {
        this.returned = null;
        this.apply(action, index);
      } catch (error) {
        if (error instanceof ActionFailure) return { index, kind: error.kind };
        throw error;
      }
    }
    if (!this.account) return undefined;
    const lacking = storageShortfall(this.account);
    if (lacking > 0n) {
      return { index: null, kind: { LackBalanceForState: { account_id: this.id, amount: String(lacking) } } };
    }
    this.ledger.setAccount(this.id, this.account);
    return undefined;
  }

  private apply(action: Action, index: number): void {
    if (action === "CreateAccount") this.createAccount();
    else if ("Transfer" in action) this.transfer(BigInt(action.Transfer.deposit));
    else if ("FunctionCall" in action) this.callFunction(action.FunctionCall, index);
    else if ("DeployContract" in action) this.ledger.deploy(this.id, this.managed(), action.DeployContract.code);
    else if ("DeleteAccount" in action) this.deleteAccount(action.DeleteAccount.beneficiary_id);
    else this.changeKey(action);
  }

  private fail(name: string, fields: Record<string, unknown> = {}): never {
    throw new ActionFailure({ [name]: { account_id: this.id, ...fields } });
  }

  private existing(): Account {
    return this.account ?? this.fail("AccountDoesNotExist");
  }

  private managed(): Account {
    const account = this.existing();
    return this.actor === this.id ? account : this.fail("ActorNoPermission", { actor_id: this.actor });
  }

  /** High enough that no transaction signed for an earlier key of the same name can be replayed. */
  private firstNonce(): number {
    return (this.env.height - 1) * NONCES_PER_BLOCK;
  }

  private createAccount(): void {
    const { predecessor_id } = this.receipt;
    if (this.account) this.fail("AccountAlreadyExists");
    if (IMPLICIT_ID.test(this.id)) this.fail("OnlyImplicitAccountCreationAllowed");
    const dot = this.id.indexOf(".");
    if (dot < 0 && predecessor_id !== REGISTRAR) {
      this.fail("CreateAccountOnlyByRegistrar", { registrar_account_id: REGISTRAR, predecessor_id });
    }
    if (dot >= 0 && this.id.slice(dot + 1) !== predecessor_id) this.fail("CreateAccountNotAllowed", { predecessor_id });
    this.account = newAccount();
    this.actor = this.id;
  }

  private transfer(amount: bigint): void {
    const mayCreate = this.receipt.receipt.Action.actions.length === 1 && this.receipt.predecessor_id !== SYSTEM;
    if (!this.account && mayCreate && IMPLICIT_ID.test(this.id)) {
      const publicKey = `ed25519:${base58.encode(Buffer.from(this.id, "hex"))}`;
      const key = { nonce: this.firstNonce(), permission: "FullAccess" } as const;
      this.account = newAccount();
      this.account.storage_usage += this.ledger.setAccessKey(this.id, publicKey, key);
    }
    const account = this.existing();
    account.amount = String(BigInt(account.amount) + amount);
  }

  private changeKey(action: Extract<Action, { AddKey: unknown } | { DeleteKey: unknown }>): void {
    const account = this.managed();
    const { public_key } = "AddKey" in action ? action.AddKey : action.DeleteKey;
    const added = "AddKey" in action ? { ...action.AddKey.access_key, nonce: this.firstNonce() } : undefined;
    const old = this.ledger.accessKey(this.id, public_key);
    if (added && old) this.fail("AddKeyAlreadyExists", { public_key });
    if (!added && !old) this.fail("DeleteKeyDoesNotExist", { public_key });
    account.storage_usage += this.ledger.setAccessKey(this.id, public_key, added);
  }

  private deleteAccount(beneficiary: string): void {
    const account = this.managed();
    if (account.locked !== "0") this.fail("DeleteAccountStaking");
    const bytes = account.storage_usage - base64Length(this.ledger.code(account) ?? "");
    if (bytes > STORAGE.deletableBytes) this.fail("DeleteAccountWithLargeState");
    this.bequest = { receiver: beneficiary, amount: BigInt(account.amount) };
    this.ledger.removeAccount(this.id);
    this.account = undefined;
  }

  private callFunction(call: FunctionCall, index: number): void {
    const account = this.existing();
    const code = this.ledger.code(account);
    if (code === null) {
      throw new ActionFailure({
        FunctionCallError: { CompilationError: { CodeDoesNotExist: { account_id: this.id } } },
      });
    }
    const { signer_id, signer_public_key } = this.receipt.receipt.Action;
    const { outcome, abort } = this.env.vm.run({
      codeHash: account.code_hash,
      code,
      method: call.method_name,
      stored: (key) => this.ledger.data(this.id, key),
      context: {
        ...accountContext(this.env, this.id, account),
        signer_account_id: signer_id,
        signer_account_pk: publicKeyBytes(signer_public_key).toString("base64"),
        predecessor_account_id: this.receipt.predecessor_id,
        input: call.args,
        promise_results: this.promiseResults,
        attached_deposit: call.deposit,
        prepaid_gas: String(call.gas),
        random_seed: sha256(`${this.receipt.receipt_id} ${index}`).toString("base64"),
        is_view: false,
      },
    });
    this.logs.push(...outcome.logs);
    if (abort) throw new ActionFailure({ FunctionCallError: abort.inOutcome });

    // The call numbered its promises from 0, but earlier actions of this receipt may have made some.
    const first = this.promises.length;
    for (const promise of outcome.promises) {
      const invalid = checkActions(promise.actions);
      if (invalid) throw new ActionFailure({ NewReceiptValidationError: { ActionsValidation: invalid } });
      this.promises.push({ ...promise, depends_on: promise.depends_on.map((other) => first + other) });
    }
    const { returned } = outcome;
    this.returned = returned && "promise" in returned ? { promise: first + returned.promise } : returned;
    for (const [key, value] of outcome.storage_writes) this.ledger.setData(this.id, key, value);
    account.amount = outcome.balance;
    account.storage_usage = outcome.storage_usage;
  }
}

type AccountContext = Pick<
  CallContext,
  | "current_account_id"
  | "block_height"
  | "block_timestamp"
  | "epoch_height"
  | "account_balance"
  | "account_locked_balance"
  | "storage_usage"
>;

/** The part of a context that calls and views share. */
export function accountContext(env: Environment, id: string, account: Account): AccountContext {
  return {
    current_account_id: id,
    block_height: env.height,
    block_timestamp: String(env.time),
    epoch_height: epochHeight(env.height),
    account_balance: account.amount,
    account_locked_balance: account.locked,
    storage_usage: account.storage_usage,
  };
}
