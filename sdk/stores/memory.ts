// Everything in this process. Nothing here has a timer of its own: a window may be longer than one can hold.
import type { Budget } from "../../core/access/access.ts";
import { applyCount, type Counter, type Counters, isOver, readingAt } from "./counters.ts";
import {
  CLOSED_SESSION_SECONDS,
  type Count,
  type Reading,
  SESSIONS_PER_TOKEN,
  type Session,
  type SessionStore,
  type Store,
  type StoreOptions,
  sessionFault,
  type Taking,
} from "./types.ts";

const SWEEP_MS = 30_000;
/** A restart that forgets a window of this length or less gives little away. */
const SHORT_WINDOW_SECONDS = 3600;
/** Beyond these a login is refused, since forgetting would end someone's session or allow a replay. */
const MOST_SESSIONS = 1_000_000;
const MOST_PROOFS = 2_000_000;

export type Table = "sessions" | "proofs" | "counters";

export class MemoryStore implements Store {
  readonly kind: string = "memory";
  readonly remembersFrom: number;
  protected readonly tables = {
    sessions: new Map<string, Session>(),
    /** Until when each is kept, in Unix seconds. */
    proofs: new Map<string, number>(),
    counters: new Map<string, Counter>(),
  };
  /** Told of each row that is written or, before its time, removed. */
  protected changed: ((table: Table, key: string) => void) | null = null;
  /** Each token's sessions, oldest first. Most have one, which takes no list. */
  readonly #idsByToken = new Map<string, string | string[]>();
  readonly #sessionsPerToken: number;
  readonly #sweeper: NodeJS.Timeout;
  readonly #warnings = new Map<"prepaid" | "window", string>();
  readonly #logger: StoreOptions["logger"];

  constructor({ logger, now = Date.now, sessionsPerToken = SESSIONS_PER_TOKEN }: StoreOptions = {}) {
    this.#sessionsPerToken = sessionsPerToken;
    // An earlier process may have taken a proof of this very second.
    this.remembersFrom = (Math.floor(now() / 1000) + 1) * 1000;
    this.#logger = logger;
    this.#sweeper = setInterval(() => this.sweep(now()), SWEEP_MS).unref();
  }

  readonly sessions: SessionStore = {
    open: (session) => {
      if (this.tables.sessions.size >= MOST_SESSIONS) throw new Error(`it holds ${MOST_SESSIONS} sessions`);
      this.addSession(session);
      this.changed?.("sessions", session.id);
    },
    get: (id) => {
      const session = this.tables.sessions.get(id);
      return session ? { ...session } : null;
    },
    close: (id, closeReason, nowMs) => {
      const session = this.tables.sessions.get(id);
      if (session?.status !== "active") return false;
      this.tables.sessions.set(id, { ...session, status: "closed", closedAt: Math.floor(nowMs / 1000), closeReason });
      this.changed?.("sessions", id);
      return true;
    },
    list: (tokenId) => {
      const ids = tokenId === undefined ? [...this.tables.sessions.keys()] : this.#idsOf(tokenId);
      return ids.map((id) => ({ ...(this.tables.sessions.get(id) as Session) }));
    },
  };

  #idsOf(tokenId: string): string[] {
    const ids = this.#idsByToken.get(tokenId) ?? [];
    return typeof ids === "string" ? [ids] : ids;
  }

  protected addSession(session: Session): void {
    const known = this.tables.sessions.has(session.id);
    this.tables.sessions.set(session.id, session);
    if (known) return;
    const ids = this.#idsOf(session.tokenId);
    this.#idsByToken.set(session.tokenId, ids.push(session.id) === 1 ? session.id : ids);
    if (ids.length > Math.max(this.#sessionsPerToken, 1)) {
      const oldest = ids.shift() as string;
      this.tables.sessions.delete(oldest);
      this.changed?.("sessions", oldest);
    }
  }

  useProof(id: string, untilMs: number, nowMs: number): boolean {
    const { proofs } = this.tables;
    if ((proofs.get(id) ?? 0) * 1000 > nowMs) return false;
    if (proofs.size >= MOST_PROOFS) throw new Error(`it holds ${MOST_PROOFS} recent logins`);
    proofs.set(id, Math.ceil(untilMs / 1000));
    this.changed?.("proofs", id);
    return true;
  }

  take(sessionId: string | null, budgets: readonly Budget[], nowMs: number, _unused?: { rows: unknown }): Taking {
    return this.count({ kind: "reserve", sessionId, budgets, nowMs });
  }

  giveBack(budgets: readonly Budget[], readings: readonly Reading[]): void {
    this.count({ kind: "refund", budgets, readings });
  }

  count(count: Count): Taking {
    if (count.kind === "reserve" && count.sessionId !== null) {
      const fault = sessionFault(this.tables.sessions.get(count.sessionId), count.nowMs);
      if (fault) return { outcome: fault };
    }
    if (this.changed) return applyCount(this.#journalled, count);
    const known = this.tables.counters.size;
    const taking = applyCount(this.tables.counters, count);
    if (this.tables.counters.size > known) for (const budget of count.budgets) this.#warnOf(budget);
    return taking;
  }

  readonly #journalled: Counters = {
    get: (name) => this.tables.counters.get(name),
    set: (name, counter) => {
      this.tables.counters.set(name, counter);
      this.changed?.("counters", name);
    },
  };

  get warnings(): readonly string[] {
    return [...this.#warnings.values()];
  }

  /** Once for the first prepaid quota, and once for the first long window. */
  #warnOf({ tokenId, windowSeconds }: Budget): void {
    const subject = windowSeconds === 0 ? "prepaid" : "window";
    if (this.#warnings.has(subject) || (subject === "window" && windowSeconds <= SHORT_WINDOW_SECONDS)) return;
    const loss =
      subject === "prepaid"
        ? `each restart refills the prepaid quota of the token ${tokenId}, and of any other`
        : "a restart forgets long windows and quotas";
    const warning = `Counts are kept in memory, so ${loss}. Set RODIT_STORE_URL to a file:, redis: or postgres: URL.`;
    this.#warnings.set(subject, warning);
    this.#logger?.warn(warning);
  }

  peek(budgets: readonly Budget[], nowMs: number): Reading[] {
    return budgets.map((budget) => readingAt(this.tables.counters.get(budget.counter), budget, nowMs));
  }

  /** Removes what has had its time, and gives the number of sessions among that. It also runs by itself. */
  sweep(nowMs: number): number {
    const { sessions, proofs, counters } = this.tables;
    for (const [id, until] of proofs) if (until * 1000 <= nowMs) proofs.delete(id);
    for (const [name, counter] of counters) if (isOver(counter, nowMs)) counters.delete(name);
    const before = sessions.size;
    const touched = new Set<string>();
    for (const { id, tokenId, expiresAt, closedAt = expiresAt } of sessions.values()) {
      if (Math.min(expiresAt, closedAt + CLOSED_SESSION_SECONDS) * 1000 > nowMs) continue;
      sessions.delete(id);
      touched.add(tokenId);
    }
    for (const tokenId of touched) {
      const ids = this.#idsOf(tokenId).filter((id) => sessions.has(id));
      if (ids.length > 0) this.#idsByToken.set(tokenId, ids);
      else this.#idsByToken.delete(tokenId);
    }
    return before - sessions.size;
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
  }
}
