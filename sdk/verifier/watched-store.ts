// The verifier's way to its store: a failure becomes a 503, is logged, and is watched until it passes.
import type { Budget } from "../../core/access/access.ts";
import { type Refusal, refusal } from "../../core/wire/refusals.ts";
import { throttled } from "../host/log.ts";
import { costOf } from "../stores/counters.ts";
import {
  type Awaitable,
  type Reading,
  type SessionStore,
  type Store,
  sessionFault,
  type Taking,
} from "../stores/types.ts";
import type { Settings } from "./settings.ts";

const PROBE_MS = 1000;
/** A store is asked when no request has asked it for this long. With its deadline, a failure shows within 10 s. */
const IDLE_MS = 3000;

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
  /** An idle replica gets no request that would notice a failure, nor one that is out of service the store's return. */
  readonly #probe: NodeJS.Timeout | null;
  #up = true;
  #idleMs = 0;
  #closed = false;
  /** Charges and refunds that the store has not answered yet. */
  readonly #corrections = new Set<Promise<void>>();

  constructor(store: Store, sessions: SessionStore | undefined, { logger, onDemand }: Settings) {
    this.#store = store;
    this.sessions = sessions ?? store.sessions;
    this.#warn = throttled(logger, "The store fails, so requests get 503");
    this.#probe = onDemand ? null : setTimeout(() => void this.#look(), PROBE_MS).unref();
  }

  get up(): boolean {
    return this.#up;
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
    this.#idleMs = 0;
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
    // Without a timer nothing would notice its return.
    this.#up = this.#probe === null;
    return { outcome: "down" };
  };

  async #look(): Promise<void> {
    this.#idleMs += PROBE_MS;
    if (!this.#up || this.#idleMs >= IDLE_MS) {
      this.#idleMs = 0;
      await this.attempt(async () => {
        await Promise.all([this.sessions.get("probe"), this.#store.take(null, [], Date.now())]);
        this.#up = true;
      });
    }
    if (!this.#closed) this.#probe?.refresh();
  }

  /** Resolves when usage has heard of every charge and refund. */
  async close(): Promise<void> {
    this.#closed = true;
    if (this.#probe) clearTimeout(this.#probe);
    await Promise.all(this.#corrections);
  }
}
