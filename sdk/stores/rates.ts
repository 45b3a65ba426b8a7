// What readings mean to a caller: how much is left, or which limit refuses and for how long.
import type { Budget } from "../../core/access/access.ts";
import { type RatePolicy, type RateStatus, type Refusal, refusal } from "../../core/wire/refusals.ts";
import { costOf, hasRoom, owed } from "./counters.ts";
import type { Reading } from "./types.ts";

function remaining(budget: Budget, reading: Reading): number {
  return Math.max(budget.limit - reading.used, 0);
}

/** Under 1, or over a window, only where this clock and the store's disagree. */
function secondsLeft({ windowSeconds }: Budget, { endsAt }: Reading, now: number): number {
  return Math.min(Math.max(Math.ceil((endsAt - now) / 1000), 1), windowSeconds);
}

function statusOf(budget: Budget, reading: Reading, now: number): RateStatus {
  const { limit, windowSeconds } = budget;
  const resetSeconds = windowSeconds === 0 ? null : secondsLeft(budget, reading, now);
  return { limit, remaining: remaining(budget, reading), windowSeconds, resetSeconds };
}

/** The budget with the least left; of equals, the one that resets last, since a caller must wait for that one. */
function tightest(budgets: readonly Budget[], readings: readonly Reading[]): number {
  let best = 0;
  for (let at = 1; at < budgets.length; at++) {
    const reading = readings[at] as Reading;
    const bestReading = readings[best] as Reading;
    const lead = remaining(budgets[best] as Budget, bestReading) - remaining(budgets[at] as Budget, reading);
    if (lead > 0 || (lead === 0 && reading.endsAt > bestReading.endsAt)) best = at;
  }
  return best;
}

/** For one budget or more. */
export function rateStatus(budgets: readonly Budget[], readings: readonly Reading[], now: number): RateStatus {
  const at = tightest(budgets, readings);
  return statusOf(budgets[at] as Budget, readings[at] as Reading, now);
}

/** Each budget under the name of its route, or `max_requests`. A name that comes again is numbered. */
export function ratePolicies(budgets: readonly Budget[], readings: readonly Reading[], now: number): RatePolicy[] {
  return budgets.map((budget, at) => {
    let earlier = 0;
    for (let other = 0; other < at; other++) if (budgets[other]?.route === budget.route) earlier++;
    const name = (budget.route ?? "max_requests") + (earlier > 0 ? ` #${earlier + 1}` : "");
    const { limit, remaining, windowSeconds, resetSeconds } = statusOf(budget, readings[at] as Reading, now);
    return { name, limit, remaining, windowSeconds, resetSeconds };
  });
}

/** Seconds until the budget has room for its cost; Infinity if only a change of terms can make room. */
function waitFor(budget: Budget, reading: Reading, now: number): number {
  if (hasRoom(budget, reading)) return 0;
  const { limit, windowSeconds } = budget;
  if (windowSeconds === 0 || costOf(budget) > limit) return Number.POSITIVE_INFINITY;
  const windowsInDebt = Math.max(Math.ceil((owed(reading, limit) + costOf(budget)) / limit) - 1, 0);
  return secondsLeft(budget, reading, now) + windowsInDebt * windowSeconds;
}

function whyFull(budget: Budget, { used }: Reading, wait: number): string {
  const { tokenId, route, limit, windowSeconds, cost } = budget;
  const unit = `${cost === undefined ? "request" : "credit"}${limit === 1 ? "" : "s"}`;
  const span = windowSeconds === 0 ? "all" : `${windowSeconds} s${route ? ` on ${route}` : ""}`;
  const state =
    used > limit
      ? `, and is ${used - limit} over that`
      : used === limit
        ? ", and they are used up"
        : `. This takes ${cost}, and ${limit - used} are left`;
  const advice = Number.isFinite(wait)
    ? `Try again in ${wait} s`
    : `Waiting does not help. ${windowSeconds === 0 ? "Top it up" : "It needs a higher limit"}`;
  return `The token ${tokenId} allows ${limit} ${unit} in ${span}${state}. ${advice}`;
}

/** Names the budget that holds the request up longest. */
export function overBudget(budgets: readonly Budget[], readings: readonly Reading[], now: number): Refusal {
  const waits = budgets.map((budget, at) => waitFor(budget, readings[at] as Reading, now));
  const wait = Math.max(...waits);
  const [budget, reading] = [budgets[waits.indexOf(wait)] as Budget, readings[waits.indexOf(wait)] as Reading];
  const { tokenId, route, term, limit, windowSeconds, cost } = budget;
  const details = {
    token_id: tokenId,
    term: term ?? (route === null ? "max_requests" : "permissioned_routes"),
    maxRequests: limit,
    windowSeconds,
    ...(route !== null && { route }),
    ...(cost !== undefined && { cost }),
    ...(Number.isFinite(wait) && { retryAfterSeconds: wait }),
  };
  const code = Number.isFinite(wait) ? "RATE_LIMIT_EXCEEDED" : "QUOTA_EXHAUSTED";
  return { ...refusal(code, whyFull(budget, reading, wait), details), rate: statusOf(budget, reading, now) };
}
