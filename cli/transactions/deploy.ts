// What it takes to bring an account to this package's contract, from wherever it stands.
import { createHash } from "node:crypto";
import { base58 } from "@scure/base";
import { BYTE_COST, PREPAID_GAS_PRICE } from "../../chain/amounts.ts";
import { type Call, describeCall } from "../../chain/calls.ts";
import { hasCode } from "../../chain/errors.ts";
import type { ContractReader } from "../../chain/reader.ts";
import { ringBytes } from "../../contract/state/ring.ts";
import { CONTRACT_LIMITS, type CollectionView, type ContractCalls } from "../../core/wire/contract-api.ts";
import { NEW_READABLE_KEY } from "../folder/accounts.ts";
import { fail } from "../io/failure.ts";

export interface DeployEstimate {
  action: "deploy" | "upgrade" | "none";
  /** Null for `none`. */
  call: Call<"init" | "migrate"> | null;
  codeHash: string;
  /** No event of a first deployment can be in a block before this one. */
  height: number;
  /** All in yoctoNEAR. Storage stays locked in the account; gas is bought up front, and most of it comes back. */
  storage: bigint;
  gas: bigint;
  balance: bigint;
  shortfall: bigint;
}

/** The collection's first record, and the room that it reserves, rounded up. */
const FIRST_STATE_BYTES = 2000;
/** Sending and installing one byte of code, rounded up. */
const GAS_PER_CODE_BYTE = 80_000_000n;

export function codeHashOf(code: Uint8Array): string {
  return base58.encode(createHash("sha256").update(code).digest());
}

/**
 * Null for a contract that is not initialised, and for another one if it may be replaced. One that another tool has
 * upgraded without `migrate` answers no view until that is called.
 */
async function currentState(
  reader: ContractReader,
  mayReplace: boolean,
): Promise<CollectionView | "unmigrated" | null> {
  try {
    return await reader.collection();
  } catch (error) {
    if (hasCode(error, "NOT_INITIALIZED")) return error.message.includes("call migrate") ? "unmigrated" : null;
    if (!hasCode(error, "NO_CONTRACT", "VIEW_FAILED", "RPC_BAD_ANSWER")) throw error;
    if (mayReplace) return null;
    const remedy = "Deploying would destroy it. Use an account that has no contract.";
    return fail("ALREADY_INITIALIZED", `${reader.contractId} runs another contract`, remedy);
  }
}

export async function estimateDeploy(
  from: ContractReader,
  code: Uint8Array,
  init: ContractCalls["init"]["args"],
  { overGlobalContract = false } = {},
): Promise<DeployEstimate> {
  const reader = await from.pin();
  const { rpc, contractId, block } = reader;
  const account = await rpc.account(contractId, block);
  if (!account) {
    const create = `near account create-account sponsor-by-faucet-service ${contractId} ${NEW_READABLE_KEY}`;
    const remedy = `Create it first. On testnet:\n  ${create} network-config testnet create`;
    fail("UNKNOWN_ACCOUNT", `The account ${contractId} does not exist at ${rpc.node}`, remedy);
  }
  // Such an account has no code of its own, so it looks empty.
  const isGlobal = account.globalContract !== null;
  if (isGlobal && !overGlobalContract) {
    const remedy = "Deploying would replace it. Use an account that has no contract, or add --force.";
    fail("ALREADY_INITIALIZED", `${contractId} runs the global contract ${account.globalContract}`, remedy);
  }
  const state = account.codeHash !== null || isGlobal ? await currentState(reader, isGlobal) : null;
  const working = state === "unmigrated" ? null : state;
  if (working && working.network !== init.network) {
    fail("WRONG_NETWORK", `${contractId} was deployed for ${working.network}`, `Give --network ${working.network}.`);
  }

  const codeHash = codeHashOf(code);
  const known = { codeHash, height: block.height, balance: account.amount };
  if (working && account.codeHash === codeHash) {
    return { ...known, action: "none", call: null, storage: 0n, gas: 0n, shortfall: 0n };
  }

  const call = state ? describeCall("migrate", {}) : describeCall("init", init);
  const oldCode = account.codeHash === null ? 0 : await rpc.codeBytes(contractId, block);
  // What holders have paid for in advance is theirs, so it cannot pay for larger code.
  const reserved = working ? (await reader.view("rodit_storage", {})).reserved_bytes : 0;
  const firstState = state ? 0 : ringBytes(init.ring_size ?? CONTRACT_LIMITS.defaultRingSize) + FIRST_STATE_BYTES;
  const storage = BigInt(account.storageBytes - oldCode + code.length + reserved + firstState) * BYTE_COST;
  const gas = (call.gas + BigInt(code.length) * GAS_PER_CODE_BYTE) * PREPAID_GAS_PRICE;
  const missing = storage + gas - account.amount;
  return { ...known, action: state ? "upgrade" : "deploy", call, storage, gas, shortfall: missing > 0n ? missing : 0n };
}
