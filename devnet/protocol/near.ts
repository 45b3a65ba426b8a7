// NEAR's limits, and its objects as JSON-RPC spells them: bytes in base64, amounts as decimal strings.

export const CHAIN_ID = "devnet";
export const ROOT_ACCOUNT_ID = "test.near";
export const PROTOCOL_VERSION = 88;
export const EPOCH_LENGTH = 43_200;
export const TRANSACTION_VALIDITY_PERIOD = 86_400;
export const NONCES_PER_BLOCK = 1_000_000;
export const EMPTY_HASH = "1".repeat(32);

export const STORAGE = {
  yoctoPerByte: 10n ** 19n,
  accountBytes: 100,
  recordBytes: 40,
  /** An account this small needs no balance (NEP-448). */
  freeBytes: 770,
  /** An account with more data than this cannot be deleted. */
  deletableBytes: 10_000,
} as const;

/** Named as in nearcore's `limit_config`. */
export const LIMITS = {
  initial_memory_pages: 1024,
  max_memory_pages: 2048,
  max_number_registers: 100,
  max_register_size: 104_857_600,
  max_number_logs: 100,
  max_total_log_length: 16_384,
  max_total_prepaid_gas: 1_000_000_000_000_000,
  max_actions_per_receipt: 100,
  max_number_bytes_method_names: 2000,
  max_length_method_name: 256,
  max_arguments_length: 4_194_304,
  max_length_returned_data: 4_194_304,
  max_contract_size: 4_194_304,
  max_transaction_size: 1_572_864,
  max_length_storage_key: 2048,
  max_length_storage_value: 4_194_304,
  max_promises_per_function_call_action: 1024,
  max_number_input_data_dependencies: 128,
} as const;

export interface Account {
  amount: string;
  locked: string;
  code_hash: string;
  storage_usage: number;
  /** Only a patch sets these two. The devnet holds no global code, so calls to such an account fail. */
  global_contract_hash?: string;
  global_contract_account_id?: string;
}

export interface AccessKey {
  nonce: number;
  permission:
    | "FullAccess"
    | { FunctionCall: { allowance: string | null; receiver_id: string; method_names: string[] } };
}

export interface FunctionCall {
  method_name: string;
  args: string;
  gas: number;
  deposit: string;
}

export type Action =
  | "CreateAccount"
  | { DeployContract: { code: string } }
  | { FunctionCall: FunctionCall }
  | { Transfer: { deposit: string } }
  | { AddKey: { public_key: string; access_key: AccessKey } }
  | { DeleteKey: { public_key: string } }
  | { DeleteAccount: { beneficiary_id: string } };

export interface Transaction {
  signer_id: string;
  public_key: string;
  nonce: number;
  receiver_id: string;
  actions: Action[];
  priority_fee: 0;
  signature: string;
  hash: string;
}

export interface ActionReceipt {
  signer_id: string;
  signer_public_key: string;
  gas_price: "0";
  output_data_receivers: Array<{ data_id: string; receiver_id: string }>;
  input_data_ids: string[];
  actions: Action[];
  is_promise_yield: false;
}

export interface DataReceipt {
  data_id: string;
  /** Null when the promise failed. */
  data: string | null;
  is_promise_resume: false;
}

export interface Receipt<Body = { Action: ActionReceipt } | { Data: DataReceipt }> {
  predecessor_id: string;
  receiver_id: string;
  receipt_id: string;
  receipt: Body;
  priority: 0;
}

/** One case of a nearcore error enum: a bare name, or a name with its fields. */
export type ErrorKind = string | Record<string, unknown>;

export type Status =
  | { SuccessValue: string }
  | { SuccessReceiptId: string }
  | { Failure: { ActionError: { index: number | null; kind: ErrorKind } } };

export interface Outcome {
  executor_id: string;
  logs: string[];
  receipt_ids: string[];
  status: Status;
}

export function isAccountId(text: string): boolean {
  return text.length >= 2 && text.length <= 64 && /^[a-z0-9]+([._-][a-z0-9]+)*$/.test(text);
}

export function functionCallOf(action: Action | undefined): FunctionCall | undefined {
  return typeof action === "object" && "FunctionCall" in action ? action.FunctionCall : undefined;
}

export function totalDeposit(actions: Action[]): bigint {
  let total = 0n;
  for (const action of actions) {
    const paid = typeof action === "object" && "Transfer" in action ? action.Transfer : functionCallOf(action);
    total += BigInt(paid?.deposit ?? 0);
  }
  return total;
}

export function epochHeight(blockHeight: number): number {
  return Math.floor(blockHeight / EPOCH_LENGTH) + 1;
}
