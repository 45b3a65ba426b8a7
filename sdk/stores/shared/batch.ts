// Several counts as the numbers that the Redis script and the Postgres function read, and their answer read back.
import { costOf, readEnd, readingOf, storedEnd } from "../counters.ts";
import type { Count, Taking } from "../types.ts";

/** The number of each kind of step. */
export const KIND = { reserve: 0, charge: 1, refund: 2 } as const;
/** Each outcome, by its number. */
const OUTCOMES = ["counted", "full", "session_not_found", "session_status_closed", "session_expired"] as const;
/** As a step's time, this leaves it to the store's clock. */
const STORE_CLOCK = -1;
const SAME_MOMENT_MS = 1000;

/** A `session` or `counter` is a place in the batch's list of those, from 1. Session 0 is none. */
type Step = [kind: number, session: number, nowMs: number, entries: number];
type Entry = [counter: number, cost: number, limit: number, windowSeconds: number, firstStart: number, endsAt: number];

export interface Batch {
  /** Each counter once, with the sum by which it changes if every step counts. */
  counters: string[];
  totals: number[];
  sessions: string[];
  steps: Step[];
  /** Those of the first step, then those of the second, and so on. Only a refund's have an `endsAt`. */
  entries: Entry[];
}

/**
 * The present is left to the store's clock, so that a replica whose own has jumped ends no window or session for the
 * others. Any other time is a program's choice, as under a test's clock, and is kept.
 */
export function timeForStore(nowMs: number): number {
  return Math.abs(nowMs - Date.now()) < SAME_MOMENT_MS ? STORE_CLOCK : Math.floor(nowMs);
}

export function batchOf(counts: readonly { count: Count; time: number }[]): Batch {
  const batch: Batch = { counters: [], totals: [], sessions: [], steps: [], entries: [] };
  const places = new Map<string, number>();
  for (const { count, time } of counts) {
    const session = count.kind === "reserve" && count.sessionId !== null ? batch.sessions.push(count.sessionId) : 0;
    batch.steps.push([KIND[count.kind], session, time, count.budgets.length]);
    count.budgets.forEach((budget, at) => {
      const place = places.get(budget.counter) ?? batch.counters.push(budget.counter);
      places.set(budget.counter, place);
      const cost = costOf(budget);
      batch.totals[place - 1] = (batch.totals[place - 1] ?? 0) + (count.kind === "refund" ? -cost : cost);
      const endsAt = count.kind === "refund" ? storedEnd(count.readings[at]?.endsAt ?? -1) : 0;
      batch.entries.push([place, cost, budget.limit, budget.windowSeconds, budget.firstStart, endsAt]);
    });
  }
  return batch;
}

/** For each step the answer has its outcome. Each entry of a reservation or charge adds its count, end and debt. */
export function readAnswer({ steps }: Batch, answer: readonly number[]): Taking[] {
  let at = 0;
  const next = (): number => answer[at++] as number;
  return steps.map(([kind, , , entries]) => {
    const outcome = OUTCOMES[next()] as Taking["outcome"];
    if (outcome !== "counted" && outcome !== "full") return { outcome };
    const readings = [];
    while (kind !== KIND.refund && readings.length < entries) readings.push(readingOf(next(), readEnd(next()), next()));
    return { outcome, readings };
  });
}
