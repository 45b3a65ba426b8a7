// One opening of a store for the whole process. A file admits no second, and each verifier and receiver needs it.
import { openVerifierStore, type StoreOptions } from "../../stores/index.ts";
import type { Store } from "../../stores/types.ts";

export interface BorrowedStore {
  store: Store;
  /** Closes the store if nobody else has it. A second call does nothing. */
  release(): Promise<void>;
}

const byUrl = new Map<string, { opening: Promise<Store>; holders: Set<symbol> }>();

/** `options` count for the first who asks. */
export async function borrowStore(url: string, options: StoreOptions): Promise<BorrowedStore> {
  const shared = byUrl.get(url) ?? { opening: openVerifierStore(url, options), holders: new Set<symbol>() };
  byUrl.set(url, shared);
  const holder = Symbol();
  shared.holders.add(holder);
  const leaveAsLast = (): boolean => shared.holders.delete(holder) && shared.holders.size === 0 && byUrl.delete(url);
  const store = await shared.opening.catch((error: unknown) => {
    leaveAsLast();
    throw error;
  });
  return { store, release: async () => (leaveAsLast() ? store.close() : undefined) };
}
