// One customer's sessions, proofs and counters, in the SQLite of a Durable Object. No method waits, so each is atomic.
import type { Budget } from "../../core/access/access.ts";
import {
  applyCount,
  type Counters,
  NEVER,
  readCounter,
  readingAt,
  storedCounter,
  storedEnd,
} from "../stores/counters.ts";
import {
  CLOSED_SESSION_SECONDS,
  type Count,
  parseSession,
  type Reading,
  SESSIONS_PER_TOKEN,
  type Session,
  sessionFault,
  type Taking,
} from "../stores/types.ts";
import type { SqlStorage, SqlValue } from "./platform.ts";

const VERSION = 1;
const SWEEP_MS = 60_000;
/** Records outlive their time by this much, for Workers whose clocks are behind. */
const GRACE_MS = 60_000;

/** The sessions of the token `?1`. Their ids begin with its id, and `~` sorts after all that may follow. */
const OF_TOKEN = "kind = 'session' and name between 'sess_' || ?1 and 'sess_' || ?1 || '~'";

type Kind = "version" | "session" | "proof" | "counter";

export class Records {
  readonly #sql: SqlStorage;
  #sweptAt = 0;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
    sql.exec(
      "create table if not exists rodit (kind text, name text, value text, until real, primary key (kind, name))",
    );
    const version = this.#get("version", "");
    if (version === undefined) this.#put("version", "", VERSION, NEVER);
    else if (version !== VERSION) throw new Error(`it has version ${version}, and this release reads ${VERSION}`);
  }

  #values(query: string, ...values: SqlValue[]): unknown[] {
    const rows = this.#sql.exec(query, ...values).toArray();
    return rows.map(({ value }) => JSON.parse(String(value)));
  }

  #get(kind: Kind, name: string): unknown {
    return this.#values("select value from rodit where kind = ? and name = ?", kind, name)[0];
  }

  #put(kind: Kind, name: string, value: unknown, untilMs: number): void {
    const upsert = "insert into rodit values (?1, ?2, ?3, ?4) on conflict do update set value = ?3, until = ?4";
    this.#sql.exec(upsert, kind, name, JSON.stringify(value), untilMs);
  }

  /** Logins add nearly all records. They sweep too, so an idle object needs no alarm. */
  #sweep(nowMs: number): void {
    if (nowMs < this.#sweptAt + SWEEP_MS) return;
    this.#sweptAt = nowMs;
    this.#sql.exec("delete from rodit where until < ?", nowMs - GRACE_MS);
  }

  readonly #counters: Counters = {
    get: (name) => {
      const fields = this.#get("counter", name);
      return Array.isArray(fields) ? readCounter(fields) : undefined;
    },
    // A debt is carried into later windows.
    set: (name, counter) =>
      this.#put("counter", name, storedCounter(counter), counter.debt ? NEVER : storedEnd(counter.endsAt)),
  };

  count(count: Count): Taking {
    const fault =
      count.kind === "reserve" && count.sessionId !== null && sessionFault(this.session(count.sessionId), count.nowMs);
    return fault ? { outcome: fault } : applyCount(this.#counters, count);
  }

  peek(budgets: readonly Budget[], nowMs: number): Reading[] {
    return budgets.map((budget) => readingAt(this.#counters.get(budget.counter), budget, nowMs));
  }

  useProof(id: string, untilMs: number, nowMs: number): boolean {
    if (Number(this.#get("proof", id)) > nowMs) return false;
    this.#put("proof", id, untilMs, untilMs);
    return true;
  }

  openSession(session: Session): null {
    this.#sweep(session.createdAt * 1000);
    this.#put("session", session.id, session, session.expiresAt * 1000);
    const oldest = `select rowid from rodit where ${OF_TOKEN} order by rowid desc limit -1 offset ?2`;
    this.#sql.exec(`delete from rodit where rowid in (${oldest})`, session.tokenId, SESSIONS_PER_TOKEN);
    return null;
  }

  session(id: string): Session | null {
    const stored = this.#get("session", id);
    return stored === undefined ? null : parseSession(stored, "session");
  }

  closeSession(id: string, closeReason: string, nowMs: number): boolean {
    const session = this.session(id);
    if (session?.status !== "active") return false;
    const closedAt = Math.floor(nowMs / 1000);
    const until = Math.min(session.expiresAt, closedAt + CLOSED_SESSION_SECONDS);
    this.#put("session", id, { ...session, status: "closed", closedAt, closeReason }, until * 1000);
    return true;
  }

  sessionsOf(tokenId: string): Session[] {
    const stored = this.#values(`select value from rodit where ${OF_TOKEN} order by rowid`, tokenId);
    return stored.map((session) => parseSession(session, "session"));
  }
}
