import { appendFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * One wasm call, with all that another VM needs to repeat it and compare.
 * Bytes are base64; amounts, gas and nanoseconds are decimal strings.
 */
export interface RecordedCall {
  version: 1;
  /** Base58 SHA-256 of the code, which lies beside the log as `<code_hash>.wasm`. */
  code_hash: string;
  method: string;
  context: RecordedContext;
  /** Each key that the call read, tested, wrote or removed, with its value before the call (null: absent). */
  storage_before: Array<[key: string, value: string | null]>;
  outcome: RecordedOutcome;
}

export interface RecordedContext {
  current_account_id: string;
  signer_account_id: string;
  /** The curve's byte, then the key. Empty in a view. */
  signer_account_pk: string;
  predecessor_account_id: string;
  input: string;
  /** The value of each promise that succeeded, and null for each that failed. */
  promise_results: Array<string | null>;
  block_height: number;
  block_timestamp: string;
  epoch_height: number;
  /** Without the attached deposit, which the VM adds. */
  account_balance: string;
  account_locked_balance: string;
  storage_usage: number;
  attached_deposit: string;
  prepaid_gas: string;
  random_seed: string;
  is_view: boolean;
}

/** After an abort only `aborted` and `logs` tell anything: the rest is as before the call. */
export interface RecordedOutcome {
  /** NEAR's wording of the failure, such as "Smart contract panicked: no", or null. */
  aborted: string | null;
  /** `promise` is an index into `promises`; null means that nothing was returned. */
  returned: { value: string } | { promise: number } | null;
  logs: string[];
  /** The last value of each key written (null: removed). */
  storage_writes: Array<[key: string, value: string | null]>;
  storage_usage: number;
  balance: string;
  /** In order of creation. `promise_and` makes none. */
  promises: RecordedPromise[];
}

export interface RecordedPromise {
  receiver_id: string;
  /** Indices into `promises` of those it waits for. */
  depends_on: number[];
  /** As JSON-RPC spells actions, such as `{ Transfer: { deposit: "1" } }`. Gas is the fixed part, without weights. */
  actions: unknown[];
}

/** Appends to `<folder>/<pid>.jsonl`. Test files share a folder, and may share a process, so a line is one write. */
export function recordCall(folder: string, code: Uint8Array, call: RecordedCall): void {
  const codePath = join(folder, `${call.code_hash}.wasm`);
  if (!existsSync(codePath)) {
    mkdirSync(folder, { recursive: true });
    const draft = `${codePath}.${crypto.randomUUID()}.tmp`;
    writeFileSync(draft, code);
    renameSync(draft, codePath);
  }
  appendFileSync(join(folder, `${process.pid}.jsonl`), `${JSON.stringify(call)}\n`);
}
