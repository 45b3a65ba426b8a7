// Initialisation and upgrades. Only the contract's own account calls these, and its balance pays.

import { refuse } from "../../core/errors.ts";
import { count, nullable, string } from "../../core/shape.ts";
import type { Collection } from "../../core/token/collection.ts";
import { checkClassMetadata, checkContractMetadata } from "../../core/token/reference.ts";
import { CONTRACT_LIMITS, type ContractStorage } from "../../core/wire/contract-api.ts";
import { account, allowOnly } from "../runtime/arguments.ts";
import { commitCollection } from "../runtime/changes.ts";
import { type Args, requireSelf } from "../runtime/methods.ts";
import { requireBalance } from "../runtime/payments.ts";
import { collectionBytes, writeNetwork } from "../state/collection.ts";
import { type Head, readEarlierHead, writeHead } from "../state/head.ts";
import { BYTE_COST, HEAD_KEY, STATE_VERSION } from "../state/layout.ts";
import { ringBytes } from "../state/ring.ts";

const DEFAULT_METADATA = { name: "RODiT", symbol: "RODIT" };
const DEFAULT_CLASSES: Collection["classes"] = {
  root: checkClassMetadata({ name: "RODiT root", symbol: "ROOT" }),
  server: checkClassMetadata({ name: "RODiT server", symbol: "SERVER" }),
  client: checkClassMetadata({ name: "RODiT client", symbol: "CLIENT" }),
};

export function storageOf(head: Head): ContractStorage {
  const used = env.storage_bytes();
  const required = BigInt(used + head.reserved) * BYTE_COST;
  return { used_bytes: used, reserved_bytes: head.reserved, required_balance: required.toString() };
}

export function initialise(args: Args): void {
  requireSelf();
  if (env.storage_has(HEAD_KEY))
    refuse("ALREADY_INITIALIZED", "the contract has a state: call migrate after an upgrade");
  allowOnly(args, "network", "admin_id", "metadata", "ring_size");
  const network = string(args.network, "network");
  if (!/^[\w.-]{1,64}$/.test(network)) refuse("INVALID_ARGUMENT", "network must be a name such as testnet or mainnet");
  const ringSize = nullable(count)(args.ring_size, "ring_size") ?? CONTRACT_LIMITS.defaultRingSize;
  if (ringSize < 1 || ringSize > CONTRACT_LIMITS.maxRingSize) {
    refuse("INVALID_ARGUMENT", `ring_size must be from 1 to ${CONTRACT_LIMITS.maxRingSize}`);
  }
  const collection: Collection = {
    network,
    admin_id: nullable(account)(args.admin_id, "admin_id") ?? env.current_account(),
    pending_admin_id: null,
    metadata: checkContractMetadata(args.metadata ?? DEFAULT_METADATA),
    classes: DEFAULT_CLASSES,
  };

  const head: Head = { seq: 0, supply: 0, minted: 0, roots: 0, ringSize, reserved: 0 };
  const paid = collectionBytes(collection);
  writeNetwork(network);
  const before = env.storage_bytes();
  commitCollection(head, { collection, paid });
  head.reserved = paid + ringBytes(ringSize) - (env.storage_bytes() - before);
  writeHead(head);
  requireBalance(env.storage_bytes() + head.reserved);
}

/**
 * Sent in one transaction with new code, so that code which cannot read the state is never left deployed.
 * It writes the head alone, which keeps earlier code away: tokens are converted as they are read.
 */
export function upgrade(): { from: number; to: number } {
  requireSelf();
  const { version, head } = readEarlierHead();
  writeHead(head);
  // NEAR would let larger code be paid for out of the tokens' reserves.
  requireBalance(env.storage_bytes() + head.reserved);
  return { from: version, to: STATE_VERSION };
}
