// How a counter moves from window to window. The Redis script and the Postgres function follow the same rule.
import type { Budget } from "../../core/access/access.ts";
import { windowAt } from "../../core/terms/rates.ts";
import type { Reading } from "./types.ts";

export interface Counter extends Reading {
  /** The row of windows that `endsAt` belongs to. */
  windowSeconds: number;
  firstStart: number;
}

export function windowEnd({ firstStart, windowSeconds }: Budget, now: number): number {
  return windowAt(firstStart, windowSeconds, now).end;
}

/**
 * The counter as it stands under `budget` at `now`; the same object if nothing has moved. Once its window has ended it
 * starts again. If an amendment has changed the windows before that, the count is carried into the new one. Otherwise
 * its end stays, so a replica whose clock is behind cannot move it back.
 */
export function counterAt(counter: Counter | undefined, budget: Budget, now: number): Counter {
  const { windowSeconds, firstStart } = budget;
  const running = counter !== undefined && now < counter.endsAt;
  if (running && counter.windowSeconds === windowSeconds && counter.firstStart === firstStart) return counter;
  return { used: running ? counter.used : 0, endsAt: windowEnd(budget, now), windowSeconds, firstStart };
}

/** Stands for Infinity where only whole numbers fit. No window ends later. */
export const NEVER = 8e15;

export function storedEnd(endsAt: number): number {
  return Math.min(endsAt, NEVER);
}

export function readEnd(stored: number): number {
  return stored >= NEVER ? Number.POSITIVE_INFINITY : stored;
}

/** From `used`, `endsAt`, `windowSeconds` and `firstStart`, as they are stored. */
export function readCounter(fields: readonly unknown[]): Counter {
  const [used = 0, endsAt = 0, windowSeconds = 0, firstStart = 0] = fields.map(Number);
  return { used, endsAt: readEnd(endsAt), windowSeconds, firstStart };
}

export function readingAt(counter: Counter | undefined, budget: Budget, now: number): Reading {
  const { used, endsAt } = counterAt(counter, budget, now);
  return { used, endsAt };
}
