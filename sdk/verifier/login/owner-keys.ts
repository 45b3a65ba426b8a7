import { LRUCache } from "lru-cache";
import { NearRpc } from "../../../chain/rpc.ts";
import type { OwnerKeys } from "../types.ts";

const REMEMBERED_MS = 2000;
const LOOKUPS_PER_SECOND = 20;
export const LOOKUPS_PER_SUBSCRIBER = 5;

export function rpcOwnerKeys(rpcUrl: string, network: string): OwnerKeys {
  // Retries would multiply the calls that strangers can cause.
  const rpc = new NearRpc(rpcUrl, { timeoutMs: 5000, retryMs: 0 });
  let checked: Promise<unknown> | undefined;
  return async (accountId, named) => {
    // On another network the same account can have a key that its owner has deleted here.
    checked ??= rpc.checkChain(network).catch((error: unknown) => {
      checked = undefined;
      throw error;
    });
    await checked;
    if (named === undefined) return rpc.fullAccessKeys(accountId);
    return (await rpc.accessKey(accountId, named))?.fullAccess ? [named] : [];
  };
}

/** Gives null when the subscriber, if one is known, has had its share of this second. */
export type PacedOwnerKeys = (
  accountId: string,
  named: string | undefined,
  subscriber: string | null,
) => Promise<string[] | null>;

/** Anyone can start an owner's login, so look-ups are shared for a moment and limited in rate. */
export function paced(lookUp: OwnerKeys): PacedOwnerKeys {
  const recent = new LRUCache<string, Promise<string[]>>({ max: 256, ttl: REMEMBERED_MS });
  let second = 0;
  /** Who has started each of this second's look-ups. */
  let starters: (string | null)[] = [];
  return async (accountId, named, subscriber) => {
    const name = `${accountId} ${named}`;
    let keys = recent.get(name);
    if (!keys) {
      const present = Math.floor(performance.now() / 1000);
      if (present !== second) [second, starters] = [present, []];
      const own = starters.filter((starter) => starter !== null && starter === subscriber);
      if (own.length >= LOOKUPS_PER_SUBSCRIBER) return null;
      if (starters.length >= LOOKUPS_PER_SECOND) throw new Error("too many owners' keys are being looked up");
      starters.push(subscriber);
      keys = lookUp(accountId, named);
      recent.set(name, keys);
    }
    return keys;
  };
}
