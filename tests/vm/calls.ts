import type { RecordedContext } from "../../devnet/protocol/recording.ts";

export const base64 = (data: string | Uint8Array): string => Buffer.from(data).toString("base64");

/** The context of a call from alice.test.near to probe.test.near, with this input. */
export function contextFor(input: string | Uint8Array, changes: Partial<RecordedContext> = {}): RecordedContext {
  return {
    current_account_id: "probe.test.near",
    signer_account_id: "alice.test.near",
    signer_account_pk: base64(new Uint8Array(33)),
    predecessor_account_id: "alice.test.near",
    input: base64(input),
    promise_results: [],
    block_height: 1,
    block_timestamp: "1800000000123456789",
    epoch_height: 1,
    account_balance: `${10n ** 26n}`,
    account_locked_balance: "0",
    storage_usage: 1_000_000,
    attached_deposit: "0",
    prepaid_gas: `${300e12}`,
    random_seed: base64(new Uint8Array(32)),
    is_view: false,
    ...changes,
  };
}
