// How a count changes its counters. The Redis script and the Postgres function follow the same rules.
import type { Budget } from "../../core/access/access.ts";
import { windowAt } from "../../core/terms/rates.ts";
import type { Awaitable, Count, Reading, Store, Taking } from "./types.ts";

export interface Counter extends Reading {
  /** The row of windows that `endsAt` belongs to. */
  windowSeconds: number;
  firstStart: number;
  debt: number;
}

/** Counters by name. `set` is called for each that may have changed. */
export interface Counters {
  get(name: string): Counter | undefined;
  set(name: string, counter: Counter): unknown;
}

export function costOf(budget: Budget): number {
  return budget.cost ?? 1;
}

export function hasRoom(budget: Budget, { used }: Reading): boolean {
  return used + costOf(budget) <= budget.limit;
}

/** A top-up pays a debt. A count above a limit that has since been lowered is none. */
export function owed({ used, debt = 0 }: Reading, limit: number): number {
  return Math.max(Math.min(debt, used - limit), 0);
}

/** What an ended window leaves to the one that holds `now`. Each idle window in between has paid its share. */
function carried(ended: Counter | undefined, limit: number, now: number): number {
  if (!ended?.debt) return 0;
  const idleWindows = Math.floor((now - ended.endsAt) / (ended.windowSeconds * 1000));
  return Math.max(owed(ended, limit) - idleWindows * limit, 0);
}

/**
 * The counter as it stands under `budget` at `now`; the same object if nothing has moved. Once its window has ended it
 * starts again, from its debt. If an amendment has changed the windows before that, the count is carried into the new
 * one. Otherwise its end stays, so a clock that is behind cannot move it back.
 */
function counterAt(counter: Counter | undefined, budget: Budget, now: number): Counter {
  const { limit, windowSeconds, firstStart } = budget;
  const running = counter !== undefined && now < counter.endsAt;
  if (running && counter.windowSeconds === windowSeconds && counter.firstStart === firstStart) return counter;
  const used = running ? counter.used : carried(counter, limit, now);
  const debt = running ? counter.debt : Math.max(used - limit, 0);
  return { used, endsAt: windowAt(firstStart, windowSeconds, now).end, windowSeconds, firstStart, debt };
}

export function readingOf(used: number, endsAt: number, debt: number): Reading {
  return debt > 0 ? { used, endsAt, debt } : { used, endsAt };
}

export function readingAt(counter: Counter | undefined, budget: Budget, now: number): Reading {
  const { used, endsAt, debt } = counterAt(counter, budget, now);
  return readingOf(used, endsAt, debt);
}

/** Does all of `Store.count` but check the session. */
export function applyCount(counters: Counters, count: Count): Taking {
  if (count.kind === "refund") return applyRefund(counters, count.budgets, count.readings);
  const { kind, budgets, nowMs } = count;
  const present = budgets.map((budget) => counterAt(counters.get(budget.counter), budget, nowMs));
  const counted = kind === "charge" || budgets.every((budget, at) => hasRoom(budget, present[at] as Counter));
  const readings = budgets.map((budget, at) => {
    const counter = present[at] as Counter;
    if (counted) {
      counter.used += costOf(budget);
      counter.debt += costOf(budget);
      counter.debt = owed(counter, budget.limit);
    }
    counters.set(budget.counter, counter);
    return readingOf(counter.used, counter.endsAt, counter.debt);
  });
  return { outcome: counted ? "counted" : "full", readings };
}

/** It moves no window, since its budgets may be older than the counter's. */
function applyRefund(counters: Counters, budgets: readonly Budget[], readings: readonly Reading[]): Taking {
  budgets.forEach((budget, at) => {
    const counter = counters.get(budget.counter);
    if (!counter || counter.endsAt !== readings[at]?.endsAt) return;
    counter.used = Math.max(counter.used - costOf(budget), 0);
    counter.debt = Math.max(counter.debt - costOf(budget), 0);
    counters.set(budget.counter, counter);
  });
  return { outcome: "counted", readings: [] };
}

/** A store's three ways to count, from the one that does everything. */
export function countingMethods(
  count: (count: Count) => Awaitable<Taking>,
): Required<Pick<Store, "count" | "take" | "giveBack">> {
  return {
    count,
    take: (sessionId, budgets, nowMs) => count({ kind: "reserve", sessionId, budgets, nowMs }),
    giveBack: async (budgets, readings) => void (await count({ kind: "refund", budgets, readings })),
  };
}

/** Whether the counter can be forgotten. */
export function isOver({ endsAt, debt }: Counter, now: number): boolean {
  return endsAt <= now && debt === 0;
}

/** Stands for Infinity where only whole numbers fit. No window ends later. */
export const NEVER = 8e15;

export function storedEnd(endsAt: number): number {
  return Math.min(endsAt, NEVER);
}

export function readEnd(stored: number): number {
  return stored >= NEVER ? Number.POSITIVE_INFINITY : stored;
}

export function storedCounter({ used, endsAt, windowSeconds, firstStart, debt }: Counter): number[] {
  return [used, storedEnd(endsAt), windowSeconds, firstStart, ...(debt > 0 ? [debt] : [])];
}

/** From the fields of `storedCounter`, as numbers or text. */
export function readCounter(fields: readonly unknown[]): Counter {
  const [used = 0, endsAt = 0, windowSeconds = 0, firstStart = 0, debt = 0] = fields.map(Number);
  return { used, endsAt: readEnd(endsAt), windowSeconds, firstStart, debt };
}
