// The verifier's way to its store: a failure becomes a 503, is logged, and is watched until it passes.
import type { Budget } from "../../core/access/access.ts";
import { type Refusal, refusal } from "../../core/wire/refusals.ts";
import { type Logger, throttled } from "../host/log.ts";
import { costOf } from "../stores/counters.ts";
import {
  type Awaitable,
  type Reading,
  type SessionStore,
  type Store,
  sessionFault,
  type Taking,
} from "../stores/types.ts";

const PROBE_MS = 1000;

export const NO_AMOUNTS = "this API's own Store has no `count` method, which counts amounts";

export type Outcome = Taking | { outcome: "down" };

export function storeDown(): Refusal {
  return refusal("STORE_UNAVAILABLE", "This API cannot reach its store of sessions and counts at present");
}

/** Plain counts go through `take` and `giveBack`, which every store has. */
function hasAmounts(budgets: readonly Budget[]): boolean {
  return budgets.some((budget) => costOf(budget) !== 1);
}

export class WatchedStore {
  readonly #store: Store;
  sessions: SessionStore;
  readonly #warn: (error: unknown) => void;
  /** Set while the store is down. A replica that is taken out of service gets no request that would notice its return. */
  #probe: NodeJS.Timeout | null = null;
  #closed = false;
  /** Charges and refunds that the store has not answered yet. */
  readonly #corrections = new Set<Promise<void>>();

  constructor(store: Store, sessions: SessionStore | undefined, logger: Logger) {
    this.#store = store;
    this.sessions = sessions ?? store.sessions;
    this.#warn = throttled(logger, "The store fails, so requests get 503");
  }

  get up(): boolean {
    return this.#probe === null;
  }

  get countsAmounts(): boolean {
    return this.#store.count !== undefined;
  }

  get remembersFrom(): number {
    return this.#store.remembersFrom;
  }

  /** Call it inside `attempt`. */
  useProof(...proof: Parameters<Store["useProof"]>): Awaitable<boolean> {
    return this.#store.useProof(...proof);
  }

  /** Checks the session and counts, in one call to a store that holds both. */
  take(sessionId: string | null, budgets: readonly Budget[], now: number): Awaitable<Outcome> {
    try {
      const taking =
        this.sessions === this.#store.sessions || sessionId === null
          ? this.#reserve(sessionId, budgets, now)
          : this.#takeApart(sessionId, budgets, now);
      return taking instanceof Promise ? taking.catch(this.#down) : taking;
    } catch (error) {
      return this.#down(error);
    }
  }

  #reserve(sessionId: string | null, budgets: readonly Budget[], nowMs: number): Awaitable<Taking> {
    return this.#store.count && hasAmounts(budgets)
      ? this.#store.count({ kind: "reserve", sessionId, budgets, nowMs })
      : this.#store.take(sessionId, budgets, nowMs);
  }

  async #takeApart(sessionId: string, budgets: readonly Budget[], now: number): Promise<Taking> {
    const fault = sessionFault(await this.sessions.get(sessionId), now);
    if (fault) return { outcome: fault };
    return budgets.length === 0 ? { outcome: "counted", readings: [] } : this.#reserve(null, budgets, now);
  }

  /** Calls `onCounted` unless the store fails. It never rejects. */
  charge(budgets: readonly Budget[], nowMs: number, onCounted: () => void): Promise<void> {
    return this.#correct(budgets, onCounted, () => this.#store.count?.({ kind: "charge", budgets, nowMs }));
  }

  /** Likewise. */
  giveBack(budgets: readonly Budget[], readings: readonly Reading[], onCounted?: () => void): Promise<void> {
    return this.#correct(budgets, onCounted, () =>
      this.#store.count && hasAmounts(budgets)
        ? this.#store.count({ kind: "refund", budgets, readings })
        : this.#store.giveBack(budgets, readings),
    );
  }

  #correct(budgets: readonly Budget[], onCounted: (() => void) | undefined, count: () => unknown): Promise<void> {
    const correction: Promise<void> = this.attempt(async () => {
      if (budgets.length > 0) await count();
      onCounted?.();
    }).then(() => void this.#corrections.delete(correction));
    this.#corrections.add(correction);
    return correction;
  }

  async attempt<T>(work: () => Promise<T>): Promise<T | Refusal> {
    try {
      return await work();
    } catch (error) {
      this.#down(error);
      return storeDown();
    }
  }

  readonly #down = (error: unknown): Outcome => {
    this.#warn(error);
    if (!this.#closed) this.#probe ??= setTimeout(() => void this.#tryAgain(), PROBE_MS).unref();
    return { outcome: "down" };
  };

  async #tryAgain(): Promise<void> {
    try {
      await Promise.all([this.sessions.get("probe"), this.#store.take(null, [], Date.now())]);
      this.#probe = null;
    } catch {
      if (!this.#closed) this.#probe?.refresh();
    }
  }

  /** Resolves when usage has heard of every charge and refund. */
  async close(): Promise<void> {
    this.#closed = true;
    if (this.#probe) clearTimeout(this.#probe);
    await Promise.all(this.#corrections);
  }
}
