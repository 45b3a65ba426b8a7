import type { Budget } from "../../core/access/access.ts";
import type { Store, Taking } from "./types.ts";

export const DEFAULT_TIMEOUT_MS = 5000;

export function within<T>(ms: number, work: Promise<T>, onLate?: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new Error(`no answer within ${ms} ms`));
      onLate?.();
    }, ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A request that has been refused for lateness costs no quota, so what the store still counts for it is given back. */
export function giveBackLate(store: Store, budgets: readonly Budget[], taking: Promise<Taking>): void {
  taking
    .then((late) =>
      late.outcome === "counted" && budgets.length > 0 ? store.giveBack(budgets, late.readings) : undefined,
    )
    .catch(() => {});
}
