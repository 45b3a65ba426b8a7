import type { Budget } from "../../core/access/access.ts";
import { type RateStatus, type Refusal, refusal } from "../../core/wire/refusals.ts";
import type { Reading } from "./types.ts";

function remaining(budget: Budget, reading: Reading): number {
  return Math.max(budget.limit - reading.used, 0);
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
  const budget = budgets[at] as Budget;
  const reading = readings[at] as Reading;
  return {
    limit: budget.limit,
    remaining: remaining(budget, reading),
    windowSeconds: budget.windowSeconds,
    resetSeconds: budget.windowSeconds === 0 ? null : Math.ceil((reading.endsAt - now) / 1000),
  };
}

export function overBudget(budgets: readonly Budget[], readings: readonly Reading[], now: number): Refusal {
  const { tokenId, route, limit, windowSeconds } = budgets[tightest(budgets, readings)] as Budget;
  const details = {
    token_id: tokenId,
    term: route === null ? "max_requests" : "permissioned_routes",
    maxRequests: limit,
    windowSeconds,
  };
  const allows = `The token ${tokenId} allows ${limit} request${limit === 1 ? "" : "s"}`;
  const refused =
    windowSeconds === 0
      ? refusal("QUOTA_EXHAUSTED", `${allows} in all, and they are used up. Top it up`, details)
      : refusal("RATE_LIMIT_EXCEEDED", `${allows} in ${windowSeconds} s${route ? ` on ${route}` : ""}`, details);
  return { ...refused, rate: rateStatus(budgets, readings, now) };
}
