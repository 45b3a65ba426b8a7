import {
  type AccessKey,
  type Action,
  type ErrorKind,
  functionCallOf,
  isAccountId,
  LIMITS,
  NONCES_PER_BLOCK,
  type Transaction,
  totalDeposit,
} from "../protocol/near.ts";
import { type Ledger, storageShortfall } from "./ledger.ts";

/** A transaction that is refused before it reaches a block. `kind` is a case of nearcore's `InvalidTxError`. */
export class InvalidTransaction extends Error {
  constructor(readonly kind: ErrorKind) {
    super(JSON.stringify(kind));
  }
}

/** Checks a transaction against its signer's account and key, then takes its nonce and deposit. */
export function chargeSigner(ledger: Ledger, transaction: Transaction, height: number): void {
  const { signer_id, public_key, nonce, actions } = transaction;
  const invalid = checkActions(actions);
  if (invalid) throw new InvalidTransaction({ ActionsValidation: invalid });
  const account = ledger.account(signer_id);
  if (!account) throw new InvalidTransaction({ SignerDoesNotExist: { signer_id } });
  const key = ledger.accessKey(signer_id, public_key);
  if (!key) {
    throw new InvalidTransaction({
      InvalidAccessKeyError: { AccessKeyNotFound: { account_id: signer_id, public_key } },
    });
  }
  if (nonce <= key.nonce) throw new InvalidTransaction({ InvalidNonce: { tx_nonce: nonce, ak_nonce: key.nonce } });
  const upper_bound = height * NONCES_PER_BLOCK;
  if (nonce >= upper_bound) throw new InvalidTransaction({ NonceTooLarge: { tx_nonce: nonce, upper_bound } });

  const cost = totalDeposit(actions);
  if (cost > BigInt(account.amount)) {
    throw new InvalidTransaction({ NotEnoughBalance: { signer_id, balance: account.amount, cost: String(cost) } });
  }
  account.amount = String(BigInt(account.amount) - cost);
  const lacking = storageShortfall(account);
  if (lacking > 0n) throw new InvalidTransaction({ LackBalanceForState: { signer_id, amount: String(lacking) } });
  const forbidden = checkPermission(key, transaction);
  if (forbidden) throw new InvalidTransaction({ InvalidAccessKeyError: forbidden });

  ledger.setAccount(signer_id, account);
  ledger.setAccessKey(signer_id, public_key, { ...key, nonce });
}

function checkPermission({ permission }: AccessKey, { actions, receiver_id }: Transaction): ErrorKind | undefined {
  if (permission === "FullAccess") return undefined;
  const allowed = permission.FunctionCall;
  const call = functionCallOf(actions[0]);
  if (!call || actions.length > 1) return "RequiresFullAccess";
  if (call.deposit !== "0") return "DepositWithFunctionCall";
  if (receiver_id !== allowed.receiver_id) {
    return { ReceiverMismatch: { tx_receiver: receiver_id, ak_receiver: allowed.receiver_id } };
  }
  if (allowed.method_names.length > 0 && !allowed.method_names.includes(call.method_name)) {
    return { MethodNameMismatch: { method_name: call.method_name } };
  }
  return undefined;
}

/** The limits on the actions of a transaction or a promise, as a case of `ActionsValidationError`. */
export function checkActions(actions: Action[]): ErrorKind | undefined {
  if (actions.length > LIMITS.max_actions_per_receipt) {
    const limit = LIMITS.max_actions_per_receipt;
    return { TotalNumberOfActionsExceeded: { total_number_of_actions: actions.length, limit } };
  }
  for (const [index, action] of actions.entries()) {
    if (typeof action === "string") continue;
    if ("DeleteAccount" in action && index < actions.length - 1) return "DeleteActionMustBeFinal";
    const invalid = "AddKey" in action ? checkNewKey(action.AddKey.access_key) : checkCall(action);
    if (invalid) return invalid;
  }
  const total_prepaid_gas = actions.reduce((sum, action) => sum + (functionCallOf(action)?.gas ?? 0), 0);
  const limit = LIMITS.max_total_prepaid_gas;
  return total_prepaid_gas > limit ? { TotalPrepaidGasExceeded: { total_prepaid_gas, limit } } : undefined;
}

function checkCall(action: Action): ErrorKind | undefined {
  const call = functionCallOf(action);
  if (!call) return undefined;
  if (call.gas === 0) return "FunctionCallZeroAttachedGas";
  return (
    overLimit("FunctionCallMethodNameLengthExceeded", Buffer.byteLength(call.method_name), "max_length_method_name") ??
    overLimit("FunctionCallArgumentsLengthExceeded", Buffer.byteLength(call.args, "base64"), "max_arguments_length")
  );
}

function checkNewKey({ permission }: AccessKey): ErrorKind | undefined {
  if (permission === "FullAccess") return undefined;
  const { receiver_id, method_names } = permission.FunctionCall;
  if (!isAccountId(receiver_id)) return { InvalidAccountId: { account_id: receiver_id.slice(0, 128) } };
  let total_number_of_bytes = 0;
  for (const name of method_names) {
    const tooLong = overLimit("AddKeyMethodNameLengthExceeded", Buffer.byteLength(name), "max_length_method_name");
    if (tooLong) return tooLong;
    total_number_of_bytes += Buffer.byteLength(name) + 1;
  }
  const limit = LIMITS.max_number_bytes_method_names;
  if (total_number_of_bytes <= limit) return undefined;
  return { AddKeyMethodNamesNumberOfBytesExceeded: { total_number_of_bytes, limit } };
}

function overLimit(name: string, length: number, limit: keyof typeof LIMITS): ErrorKind | undefined {
  return length > LIMITS[limit] ? { [name]: { length, limit: LIMITS[limit] } } : undefined;
}
