// Blocks and outcomes in NEAR's shapes. What the devnet lacks (gas, merkle roots, validators' signatures) is zero.

import { EMPTY_HASH, type Outcome, PROTOCOL_VERSION, ROOT_ACCOUNT_ID, type Status } from "../protocol/near.ts";
import { type Block, type Chain, TOTAL_SUPPLY } from "../runtime/chain.ts";
import { TABLE } from "../runtime/ledger.ts";
import type { Run } from "../store/block-log.ts";
import type { Write } from "../store/state.ts";

type Json = Record<string, unknown>;

const SHARD_ID = 0;
const NO_SIGNATURE = `ed25519:${"1".repeat(64)}`;

export function blockView(chain: Chain, block: Block): { author: string; header: Json; chunks: Json[] } {
  const previous = chain.blockAtOrBelow(block.height - 1);
  const prev_hash = previous?.hash ?? EMPTY_HASH;
  const common = {
    outcome_root: EMPTY_HASH,
    prev_state_root: EMPTY_HASH,
    rent_paid: "0",
    signature: NO_SIGNATURE,
    validator_proposals: [],
    validator_reward: "0",
  };
  const header = {
    height: block.height,
    hash: block.hash,
    prev_height: previous?.height ?? null,
    prev_hash,
    timestamp: Number(block.time),
    timestamp_nanosec: String(block.time),
    block_ordinal: block.ordinal,
    approvals: [],
    block_body_hash: EMPTY_HASH,
    block_merkle_root: EMPTY_HASH,
    challenges_result: [],
    challenges_root: EMPTY_HASH,
    chunk_endorsements: [],
    chunk_headers_root: EMPTY_HASH,
    chunk_mask: [true],
    chunk_receipts_root: EMPTY_HASH,
    chunk_tx_root: EMPTY_HASH,
    chunks_included: 1,
    epoch_id: EMPTY_HASH,
    epoch_sync_data_hash: null,
    gas_price: "0",
    last_ds_final_block: prev_hash,
    last_final_block: prev_hash,
    latest_protocol_version: PROTOCOL_VERSION,
    next_bp_hash: EMPTY_HASH,
    next_epoch_id: EMPTY_HASH,
    random_value: block.hash,
    total_supply: String(TOTAL_SUPPLY),
    ...common,
  };
  const chunk = {
    shard_id: SHARD_ID,
    chunk_hash: block.hash,
    prev_block_hash: prev_hash,
    height_created: block.height,
    height_included: block.height,
    balance_burnt: "0",
    bandwidth_requests: null,
    congestion_info: null,
    encoded_length: 0,
    encoded_merkle_root: EMPTY_HASH,
    gas_limit: 0,
    gas_used: 0,
    outgoing_receipts_root: EMPTY_HASH,
    tx_root: EMPTY_HASH,
    ...common,
  };
  return { author: ROOT_ACCOUNT_ID, header, chunks: [chunk] };
}

/** A block with its one shard, as neardata serves it. */
export function streamerMessage(chain: Chain, block: Block): Json {
  const view = blockView(chain, block);
  const bodies = chain.bodies(block.run);
  const body = bodies[block.height - block.run.height];
  const tx_hash = bodies[0]?.transaction?.transaction.hash;
  const transactions = (body?.transaction ? [body.transaction] : []).map(({ transaction, outcome }) => ({
    transaction,
    outcome: { execution_outcome: outcomeView(transaction.hash, block.hash, outcome, false), receipt: null },
  }));
  const shard = {
    shard_id: SHARD_ID,
    chunk: { author: view.author, header: view.chunks[0], transactions, receipts: body?.receipts ?? [] },
    receipt_execution_outcomes: (body?.executed ?? []).map(({ receipt, outcome }) => ({
      execution_outcome: outcomeView(receipt.receipt_id, block.hash, outcome),
      receipt,
      tx_hash,
    })),
    state_changes: (body?.changes ?? []).flatMap(({ cause, writes }) =>
      writes.flatMap((write) => stateChange(chain, write) ?? []).map((change) => ({ cause, ...change })),
    ),
  };
  return { block: view, shards: [shard] };
}

function stateChange(chain: Chain, [table, key, value]: Write): { type: string; change: Json } | undefined {
  const [kind, owner] = table.split("/");
  const describe = (type: string, subject: Json, content: (text: string) => Json): { type: string; change: Json } =>
    value === null
      ? { type: `${type}_deletion`, change: subject }
      : { type: `${type}_update`, change: { ...subject, ...content(value) } };
  switch (kind) {
    case TABLE.accounts:
      return describe("account", { account_id: key }, (json) => ({ ...JSON.parse(json), storage_paid_at: 0 }));
    case TABLE.keys:
      return describe("access_key", { account_id: owner, public_key: key }, (json) => ({
        access_key: JSON.parse(json),
      }));
    case TABLE.data:
      return describe("data", { account_id: owner, key_base64: key }, (value_base64) => ({ value_base64 }));
    case TABLE.deployments:
      return describe("contract_code", { account_id: key }, (hash) => ({
        code_base64: chain.state.get(TABLE.code, hash),
      }));
    default:
      return undefined;
  }
}

function outcomeView(id: string, block_hash: string, outcome: Outcome, isReceipt = true): Json {
  const metadata = isReceipt ? { version: 3, gas_profile: [] } : { version: 1, gas_profile: null };
  return { id, block_hash, proof: [], outcome: { ...outcome, gas_burnt: 0, tokens_burnt: "0", metadata } };
}

/** The answer of `tx` and `send_tx`, and the receipts that `EXPERIMENTAL_tx_status` adds to it. */
export function transactionView(chain: Chain, run: Run): { result: Json; receipts: unknown[] } {
  const bodies = chain.bodies(run);
  const first = bodies[0]?.transaction;
  if (!first) throw new Error(`No transaction starts at height ${run.height}`);
  const byId = new Map(
    bodies.flatMap((body, place) => {
      const blockHash = chain.hashAt(run.height + place);
      return body.executed.map((entry) => [entry.receipt.receipt_id, { ...entry, blockHash }] as const);
    }),
  );
  // NEAR lists outcomes depth first, not in the order in which they ran.
  const outcomes: Json[] = [];
  const receipts: unknown[] = [];
  const visit = (id: string): void => {
    const entry = byId.get(id);
    if (!entry) throw new Error(`Receipt ${id} never ran`);
    outcomes.push(outcomeView(id, entry.blockHash, entry.outcome));
    receipts.push(entry.receipt);
    entry.outcome.receipt_ids.forEach(visit);
  };
  first.outcome.receipt_ids.forEach(visit);
  let status: Status | undefined = first.outcome.status;
  while (status && "SuccessReceiptId" in status) status = byId.get(status.SuccessReceiptId)?.outcome.status;
  const result = {
    final_execution_status: "FINAL",
    status,
    transaction: first.transaction,
    transaction_outcome: outcomeView(first.transaction.hash, chain.hashAt(run.height), first.outcome, false),
    receipts_outcome: outcomes,
  };
  return { result, receipts };
}
