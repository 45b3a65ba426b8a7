import { z } from "zod";
import { fromBase64 } from "../protocol/bytes.ts";
import {
  CHAIN_ID,
  EMPTY_HASH,
  EPOCH_LENGTH,
  LIMITS,
  PROTOCOL_VERSION,
  ROOT_ACCOUNT_ID,
  STORAGE,
  TRANSACTION_VALIDITY_PERIOD,
} from "../protocol/near.ts";
import { type Block, type Chain, GENESIS_HEIGHT } from "../runtime/chain.ts";
import { decodeTransaction, type SignedTransaction, UndecodableTransaction } from "../runtime/decode.ts";
import { InvalidTransaction } from "../runtime/validate.ts";
import { handlerError, internalError, methodNotFound, parseError, RpcError } from "./errors.ts";
import { accountId, base64, blockId, hash, parse, referencedBlock } from "./params.ts";
import { fastForward, patchState } from "./patch.ts";
import { query } from "./query.ts";
import { blockView, transactionView } from "./views.ts";

export interface Answer {
  status: number;
  body: unknown;
  location?: string;
}

const envelope = z.object({
  id: z.union([z.string().max(256), z.number()]).nullish(),
  method: z.string().max(256),
  params: z.unknown().optional(),
});
const waitUntil = z.enum(["NONE", "INCLUDED", "EXECUTED_OPTIMISTIC", "INCLUDED_FINAL", "EXECUTED", "FINAL"]).optional();

const METHODS = new Map<string, (chain: Chain, params: unknown) => unknown>(
  Object.entries({
    status,
    health: () => null,
    block,
    query,
    gas_price: gasPrice,
    send_tx: sendTransaction,
    broadcast_tx_commit: (chain: Chain, params: unknown) =>
      transactionView(chain, chain.submit(onlyParam(params))).result,
    broadcast_tx_async: broadcast,
    tx: (chain: Chain, params: unknown) => findTransaction(chain, params).result,
    EXPERIMENTAL_tx_status: (chain: Chain, params: unknown) => {
      const { result, receipts } = findTransaction(chain, params);
      return { ...result, receipts };
    },
    EXPERIMENTAL_protocol_config: protocolConfig,
    sandbox_patch_state: patchState,
    sandbox_fast_forward: fastForward,
  }),
);

/** Answers one JSON-RPC request. Never throws. */
export function answerRpc(chain: Chain, text: string): Answer {
  let id: string | number | null = null;
  try {
    const request = parse(envelope, parseJson(text));
    id = request.id ?? null;
    const method = METHODS.get(request.method);
    if (!method) throw methodNotFound(request.method);
    return { status: 200, body: { jsonrpc: "2.0", result: method(chain, request.params), id } };
  } catch (error) {
    return errorAnswer(error, id);
  }
}

export function errorAnswer(error: unknown, id: string | number | null = null): Answer {
  const { body, httpStatus } = toRpcError(error);
  return { status: httpStatus, body: { jsonrpc: "2.0", error: body, id } };
}

function toRpcError(error: unknown): RpcError {
  if (error instanceof RpcError) return error;
  if (error instanceof UndecodableTransaction) return parseError(`Failed to decode transaction: ${error.message}`);
  if (!(error instanceof InvalidTransaction)) return internalError(error);
  return handlerError("INVALID_TRANSACTION", {}, { TxExecutionError: { InvalidTxError: error.kind } });
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw parseError("The request body is not JSON");
  }
}

export function status(chain: Chain): object {
  const [head, genesis] = [chain.head, referencedBlock(chain, { block_id: GENESIS_HEIGHT })];
  return {
    version: { version: CHAIN_ID, build: CHAIN_ID },
    chain_id: CHAIN_ID,
    genesis_hash: genesis.hash,
    protocol_version: PROTOCOL_VERSION,
    latest_protocol_version: PROTOCOL_VERSION,
    rpc_addr: "127.0.0.1",
    validators: [{ account_id: ROOT_ACCOUNT_ID, is_slashed: false }],
    validator_account_id: ROOT_ACCOUNT_ID,
    sync_info: {
      latest_block_hash: head.hash,
      latest_block_height: head.height,
      latest_block_time: isoTime(head),
      latest_state_root: EMPTY_HASH,
      earliest_block_hash: genesis.hash,
      earliest_block_height: genesis.height,
      earliest_block_time: isoTime(genesis),
      syncing: false,
    },
  };
}

function isoTime({ time }: Block): string {
  const seconds = new Date(Number(time / 1_000_000n)).toISOString().slice(0, 19);
  return `${seconds}.${String(time).slice(-9)}Z`;
}

function block(chain: Chain, params: unknown): object {
  return blockView(chain, referencedBlock(chain, Array.isArray(params) ? { block_id: params[0] } : params));
}

function gasPrice(chain: Chain, params: unknown): object {
  const named = Array.isArray(params) ? { block_id: params[0] } : (params ?? {});
  const { block_id } = parse(z.object({ block_id: blockId.nullish() }), named);
  referencedBlock(chain, { block_id, finality: "final" });
  return { gas_price: "0" };
}

function protocolConfig(chain: Chain, params: unknown): object {
  referencedBlock(chain, params);
  return {
    protocol_version: PROTOCOL_VERSION,
    chain_id: CHAIN_ID,
    genesis_height: GENESIS_HEIGHT,
    genesis_time: isoTime(referencedBlock(chain, { block_id: GENESIS_HEIGHT })),
    epoch_length: EPOCH_LENGTH,
    min_gas_price: "0",
    max_gas_price: "0",
    transaction_validity_period: TRANSACTION_VALIDITY_PERIOD,
    runtime_config: {
      storage_amount_per_byte: String(STORAGE.yoctoPerByte),
      transaction_costs: {
        storage_usage_config: { num_bytes_account: STORAGE.accountBytes, num_extra_bytes_record: STORAGE.recordBytes },
      },
      wasm_config: { limit_config: LIMITS },
      account_creation_config: { min_allowed_top_level_account_length: 65, registrar_account_id: "registrar" },
    },
  };
}

function onlyParam(params: unknown): SignedTransaction {
  return decodeTransaction(fromBase64(parse(z.tuple([base64]), params)[0]));
}

function sendTransaction(chain: Chain, params: unknown): object {
  const { signed_tx_base64, wait_until } = parse(z.object({ signed_tx_base64: base64, wait_until: waitUntil }), params);
  const signed = decodeTransaction(fromBase64(signed_tx_base64));
  if (wait_until === "NONE") {
    submitUnwatched(chain, signed);
    return { final_execution_status: wait_until };
  }
  const run = chain.submit(signed);
  return wait_until?.startsWith("INCLUDED")
    ? { final_execution_status: wait_until }
    : transactionView(chain, run).result;
}

function broadcast(chain: Chain, params: unknown): string {
  const signed = onlyParam(params);
  submitUnwatched(chain, signed);
  return signed.transaction.hash;
}

/** A sender who does not wait is not told of a refusal on NEAR either. */
function submitUnwatched(chain: Chain, signed: SignedTransaction): void {
  try {
    chain.submit(signed);
  } catch (error) {
    if (!(error instanceof InvalidTransaction)) throw error;
  }
}

function findTransaction(chain: Chain, params: unknown): ReturnType<typeof transactionView> {
  const named = Array.isArray(params) ? { tx_hash: params[0], sender_account_id: params[1] } : params;
  const { tx_hash } = parse(z.object({ tx_hash: hash, sender_account_id: accountId, wait_until: waitUntil }), named);
  const run = chain.findTransaction(tx_hash);
  if (run) return transactionView(chain, run);
  throw handlerError(
    "UNKNOWN_TRANSACTION",
    { requested_transaction_hash: tx_hash },
    `Transaction ${tx_hash} doesn't exist`,
  );
}
