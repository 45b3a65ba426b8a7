// The verifier's way to its store: a failure becomes a 503, is logged, and is watched until it passes.
import type { Budget } from "../../core/access/access.ts";
import { type Refusal, refusal } from "../../core/wire/refusals.ts";
import { type Logger, throttled } from "../host/log.ts";
import {
  type Awaitable,
  type Reading,
  type SessionStore,
  type Store,
  sessionFault,
  type Taking,
} from "../stores/types.ts";

const PROBE_MS = 1000;

export type Outcome = Taking | { outcome: "down" };

export function storeDown(): Refusal {
  return refusal("STORE_UNAVAILABLE", "This API cannot reach its store of sessions and counts at present");
}

export class WatchedStore {
  readonly #store: Store;
  sessions: SessionStore;
  readonly #warn: (error: unknown) => void;
  /** Set while the store is down. A replica that is taken out of service gets no request that would notice its return. */
  #probe: NodeJS.Timeout | null = null;
  #closed = false;

  constructor(store: Store, sessions: SessionStore | undefined, logger: Logger) {
    this.#store = store;
    this.sessions = sessions ?? store.sessions;
    this.#warn = throttled(logger, "The store fails, so requests get 503");
  }

  get up(): boolean {
    return this.#probe === null;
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
          ? this.#store.take(sessionId, budgets, now)
          : this.#takeApart(sessionId, budgets, now);
      return taking instanceof Promise ? taking.catch(this.#down) : taking;
    } catch (error) {
      return this.#down(error);
    }
  }

  async #takeApart(sessionId: string, budgets: readonly Budget[], now: number): Promise<Taking> {
    const fault = sessionFault(await this.sessions.get(sessionId), now);
    if (fault) return { outcome: fault };
    return budgets.length === 0 ? { outcome: "counted", readings: [] } : this.#store.take(null, budgets, now);
  }

  async giveBack(budgets: readonly Budget[], readings: readonly Reading[]): Promise<void> {
    if (budgets.length > 0) await this.attempt(async () => this.#store.giveBack(budgets, readings));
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

  close(): void {
    this.#closed = true;
    if (this.#probe) clearTimeout(this.#probe);
  }
}
