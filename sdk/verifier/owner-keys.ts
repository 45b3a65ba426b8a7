import { LRUCache } from "lru-cache";
import { NearRpc } from "../../chain/rpc.ts";
import type { OwnerKeys } from "./types.ts";

const REMEMBERED_MS = 2000;
const LOOKUPS_PER_SECOND = 20;

export function rpcOwnerKeys(rpcUrl: string): OwnerKeys {
  const rpc = new NearRpc(rpcUrl, { timeoutMs: 5000 });
  return async (accountId, named) => {
    if (named === undefined) return rpc.fullAccessKeys(accountId);
    return (await rpc.accessKey(accountId, named))?.fullAccess ? [named] : [];
  };
}

/** Anyone can start an owner's login, so look-ups are shared for a moment and limited in rate. */
export function paced(lookUp: OwnerKeys): OwnerKeys {
  const recent = new LRUCache<string, Promise<string[]>>({ max: 256, ttl: REMEMBERED_MS });
  let second = 0;
  let started = 0;
  return async (accountId, named) => {
    const name = `${accountId} ${named}`;
    let keys = recent.get(name);
    if (!keys) {
      const present = Math.floor(performance.now() / 1000);
      if (present !== second) [second, started] = [present, 0];
      if (++started > LOOKUPS_PER_SECOND) throw new Error("too many owners' keys are being looked up");
      keys = lookUp(accountId, named);
      recent.set(name, keys);
    }
    return keys;
  };
}
