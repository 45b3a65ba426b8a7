// What a request counts against, and whose count that is.
import { startOf } from "../terms/dates.ts";
import { parseRate } from "../terms/rates.ts";
import type { Route } from "../terms/routes.ts";
import type { Token } from "../token/token.ts";

/** A number of requests in each of a row of fixed windows. */
export interface Budget {
  /** Names the count. It does not depend on the limit, so what has been used stays used when terms change. */
  counter: string;
  /** The token whose term sets the limit. */
  tokenId: string;
  /** The capped route; null for `max_requests`. */
  route: string | null;
  limit: number;
  /** 0 for a prepaid quota. */
  windowSeconds: number;
  /** When the first window began, in Unix milliseconds. */
  firstStart: number;
  /** What this request takes from the budget. Default: 1. */
  cost?: number;
}

const CAP_WINDOW_SECONDS = 60;

/**
 * Whose budget a level's limit is. A client's is its own, shared by its sub-keys. A root's or server's is a ceiling
 * for each customer: the highest client of the lineage, or else the caller.
 */
export function holderAt(lineage: readonly Token[], level: number): Token {
  let at = level;
  while (at > 0 && lineage[at]?.class !== "client") at--;
  return lineage[at] as Token;
}

/** The customer whom a request counts for: the highest client of the lineage, or else the caller. */
export function customerOf(lineage: readonly Token[]): Token {
  return holderAt(lineage, lineage.length - 1);
}

/** Budgets that share a counter become one, with the lowest limit. */
export function withBudget(budgets: readonly Budget[], budget: Budget): readonly Budget[] {
  const same = budgets.find(({ counter }) => counter === budget.counter);
  if (!same) return budgets.concat(budget);
  return budget.limit < same.limit ? budgets.map((each) => (each === same ? budget : each)) : budgets;
}

/** The lineage's `max_requests`, which every request counts against. */
export function quotasOf(lineage: readonly Token[]): readonly Budget[] {
  return lineage
    .map(({ token_id: tokenId, metadata }, level): Budget => {
      const { limit, windowSeconds } = parseRate(metadata);
      const holder = holderAt(lineage, level);
      const ownWindow = metadata.maxrq_window === holder.metadata.maxrq_window;
      const counter = ownWindow ? holder.token_id : `${holder.token_id} ${windowSeconds}`;
      return { counter, tokenId, route: null, limit, windowSeconds, firstStart: startOf(holder.metadata.not_before) };
    })
    .filter(({ limit }) => limit > 0)
    .reduce(withBudget, []);
}

/** Made for each request, since a server's caps times its customers would be too many to keep. */
export function capBudget(lineage: readonly Token[], starts: readonly number[], level: number, route: Route): Budget {
  return {
    counter: `${holderAt(lineage, level).token_id} ${route.path.toLowerCase()}`,
    tokenId: (lineage[level] as Token).token_id,
    route: route.path,
    limit: route.cap,
    windowSeconds: CAP_WINDOW_SECONDS,
    firstStart: starts[level] as number,
  };
}
