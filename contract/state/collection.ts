// The network, the admin, and the metadata of the contract and its classes.
import type { Collection } from "../../core/token/collection.ts";
import { COLLECTION_KEY, LARGEST_COUNT, LONGEST_ACCOUNT, NETWORK_KEY, recordBytes } from "./layout.ts";

export interface CollectionRecord {
  collection: Collection;
  /** Bytes paid for: at least `collectionBytes`, and never lowered. */
  paid: number;
}

export function readNetwork(): string {
  return env.storage_get(NETWORK_KEY) ?? env.panic("the state holds no network");
}

export function writeNetwork(network: string): void {
  env.storage_set(NETWORK_KEY, network);
}

export function readCollection(): CollectionRecord {
  return JSON.parse(env.storage_get(COLLECTION_KEY) ?? env.panic("the state holds no collection"));
}

export function writeCollection(record: CollectionRecord): void {
  env.storage_set(COLLECTION_KEY, JSON.stringify(record));
}

/** The record's size with the longest admins, so that handing over the role needs no deposit. */
export function collectionBytes(collection: Collection): number {
  const largest: CollectionRecord = {
    collection: { ...collection, admin_id: LONGEST_ACCOUNT, pending_admin_id: LONGEST_ACCOUNT },
    paid: LARGEST_COUNT,
  };
  return recordBytes(COLLECTION_KEY, env.utf8_length(JSON.stringify(largest)));
}
