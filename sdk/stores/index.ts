import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { RoditError } from "../../core/errors.ts";
import { messageOf } from "../host/log.ts";
import { badSetting } from "../host/settings.ts";
import { MemoryStore } from "./memory.ts";
import type { Store, StoreOptions } from "./types.ts";

export type { StoreOptions };

function unreachable(error: unknown): never {
  if (error instanceof RoditError) throw error;
  throw new RoditError("STORE_UNAVAILABLE", `Cannot open the store: ${messageOf(error)}`, {
    remedy: "Check RODIT_STORE_URL, and that the server runs.",
  });
}

export function isMemoryUrl(url: string): boolean {
  return /^memory:?$/.test(url);
}

/** Opens the store that a `RODIT_STORE_URL` names. A database client is loaded only when it is needed. */
export async function openVerifierStore(url: string | undefined, options: StoreOptions = {}): Promise<Store> {
  if (url === undefined || isMemoryUrl(url)) return new MemoryStore(options);
  if (/^file:./.test(url)) {
    const path = url.startsWith("file:///") ? fileURLToPath(url) : url.replace(/^file:(?:\/\/)?/, "");
    return new (await import("./file.ts")).FileStore(path, options);
  }
  const scheme = URL.canParse(url) ? new URL(url).protocol : "";
  if (/^rediss?:$/.test(scheme))
    return (await import("./redis/store.ts")).openRedisStore(url, options).catch(unreachable);
  if (/^postgres(?:ql)?:$/.test(scheme)) {
    return (await import("./postgres/store.ts")).openPostgresStore(url, options).catch(unreachable);
  }
  // The URL is never quoted, since it may hold a password.
  throw badSetting("The store (RODIT_STORE_URL) must be memory, or a file:, redis:, rediss: or postgres: URL");
}

/** Waits until the store takes a proof that is dated now. */
export async function untilItRemembers(store: Store, now: () => number): Promise<void> {
  const wait = store.remembersFrom - now();
  // A timer may fire a moment early by the wall clock, hence the extra milliseconds.
  if (wait > 0) await sleep(Math.min(wait, 1000) + 5);
}
