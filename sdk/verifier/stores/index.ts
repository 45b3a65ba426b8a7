import { badSetting } from "../connection.ts";
import type { Logger } from "../types.ts";
import { MemoryStore } from "./memory.ts";
import type { Store } from "./types.ts";

export interface StoreOptions {
  logger?: Logger;
  /** The clock, in Unix milliseconds. Default: `Date.now`. */
  now?: () => number;
}

/** Opens the store that a `RODIT_STORE_URL` names. A database client is loaded only when it is needed. */
export async function openVerifierStore(url: string | undefined, options: StoreOptions = {}): Promise<Store> {
  if (url === undefined || /^memory:?$/.test(url)) return new MemoryStore(options);
  // The URL is never quoted, since it may hold a password.
  throw badSetting("The store (RODIT_STORE_URL) must be memory, or a file:, redis:, rediss: or postgres: URL");
}
