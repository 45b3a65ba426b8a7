// Finds the deployment's node and contract from flags, the environment and the folder, in that order.
import { ContractReader } from "../chain/reader.ts";
import { NearRpc } from "../chain/rpc.ts";
import type { Token } from "../core/token/token.ts";
import type { CollectionView } from "../core/wire/contract-api.ts";
import type { ConnectionOptions } from "../sdk/host/connection.ts";
import { setting } from "./command.ts";
import type { Folder } from "./folder/folder.ts";
import { fail } from "./io/failure.ts";

/** How long a command repeats a read. Free nodes count calls by the minute, and may not say when to come back. */
export const RETRY_MS = 75_000;

export interface ContractFlags {
  rpc?: string;
  contract?: string;
}

export interface ConnectedContract {
  folder: Folder;
  reader: ContractReader;
  /** As it was when the command connected. */
  collection: CollectionView;
}

export function findContract(folder: Folder, flags: ContractFlags): string {
  // The folder's keys and default parents belong to its own contract, so a stray variable does not redirect them.
  const contractId = flags.contract ?? folder.deployment()?.contract_id ?? setting("NEAR_CONTRACT_ID");
  if (contractId) return contractId;
  const remedy = "Start one with `rodit dev` or `rodit deploy`, or name another folder with --dir.";
  return fail("NO_DEPLOYMENT", `There is no deployment in ${folder.root}`, remedy);
}

/** For a command that uses the folder's index or keys, which are of no other contract. */
export function findOwnContract(folder: Folder, flags: ContractFlags): string {
  const contractId = findContract(folder, flags);
  const own = folder.deployment()?.contract_id ?? contractId;
  if (own === contractId) return contractId;
  return fail("FOLDER_MISMATCH", `${folder.root} is for ${own}`, "Give each contract its own --dir.");
}

export function findRpcUrl(folder: Folder, flags: ContractFlags): string | undefined {
  if (flags.rpc) return flags.rpc;
  const deployment = folder.deployment();
  if (deployment?.rpc_url === null) return folder.running()?.rpc_url ?? undefined;
  return setting("NEAR_RPC_URL") ?? deployment?.rpc_url;
}

export function requireRpcUrl(folder: Folder, flags: ContractFlags): string {
  const url = findRpcUrl(folder, flags);
  if (url) return url;
  return folder.deployment()
    ? fail("NO_NODE", `The chain of ${folder.root} is not running`, "Start `rodit dev` in another terminal.")
    : fail("NO_NODE", "No NEAR node is configured", "Give --rpc URL, or set NEAR_RPC_URL.");
}

/** For the folder's own contract, what runs now wins over the address that the credentials were saved with. */
export function stateOptions(
  folder: Folder,
  contractId: string,
  flags: { api?: string; rpc?: string },
): ConnectionOptions {
  if (flags.api || flags.rpc) return { apiUrl: flags.api ?? null, rpcUrl: flags.rpc };
  if (folder.deployment()?.contract_id !== contractId) return {};
  return { apiUrl: folder.running()?.api_url ?? undefined, rpcUrl: findRpcUrl(folder, {}) };
}

export async function connect(folder: Folder, flags: ContractFlags): Promise<ConnectedContract> {
  const contractId = findContract(folder, flags);
  const reader = new ContractReader(new NearRpc(requireRpcUrl(folder, flags), { retryMs: RETRY_MS }), contractId);
  const collection = await reader.collection();
  const network = folder.deployment()?.network ?? collection.network;
  if (network !== collection.network) {
    const found = `${contractId} at ${reader.rpc.node} is on ${collection.network}`;
    fail("WRONG_NETWORK", `${found}, but ${folder.root} is for ${network}`, `Give a node of ${network} with --rpc.`);
  }
  return { folder, reader, collection };
}

export type Lineage = [Token, ...Token[]];

export async function requireLineage({ reader }: ConnectedContract, tokenId: string): Promise<Lineage> {
  const lineage = await reader.lineage(tokenId);
  return lineage ? (lineage as Lineage) : fail("TOKEN_NOT_FOUND", `${reader.contractId} has no token ${tokenId}`);
}

/** The contract cannot tell whether an account exists. */
export async function whyUnfitOwner({ reader }: ConnectedContract, accountId: string): Promise<string | null> {
  if (await reader.rpc.account(accountId)) return null;
  return `The account ${accountId} does not exist, and whoever creates it would own the token`;
}
