// Counts the request against every budget or none, in one call to the store that also checks the session.
import type { Budget } from "../../../core/access/access.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { costOf } from "../../stores/counters.ts";
import { overBudget, ratePolicies, rateStatus } from "../../stores/rates.ts";
import type { Awaitable } from "../../stores/types.ts";
import { andThen } from "../awaitable.ts";
import type { Decision, RequestFacts } from "../types.ts";
import { NO_AMOUNTS, type Outcome, storeDown } from "../watched-store.ts";
import { Reservation, report } from "./commit.ts";
import type { Context } from "./context.ts";
import { type Demand, refusedByTerms } from "./route.ts";
import { invalidated, type Standing } from "./standing.ts";

const SESSION_FAULTS = {
  session_not_found: "This API does not know the session",
  session_status_closed: "The session has been closed",
  session_expired: "The session has expired",
};

/** Null if the store has answered, and the session is active. */
export function sessionRefusal({ outcome }: Outcome): Refusal | null {
  if (outcome === "counted" || outcome === "full") return null;
  return outcome === "down" ? storeDown() : invalidated(outcome, SESSION_FAULTS[outcome]);
}

/** Rather than count each request as 1. */
function refusedForCosts(): Demand {
  return refusedByTerms(refusal("SERVER_CONFIG_ERROR", `The token has costs, and ${NO_AMOUNTS}`), "request");
}

/** A grant counts from this moment, so a program that never commits it is metered too. */
export function reserve(
  context: Context,
  standing: Standing,
  asked: Demand,
  request: RequestFacts | null,
): Awaitable<Decision> {
  const { credential, now } = standing;
  const { hasCosts, hasRateLimits } = standing.lineage.access;
  const isUncountable = hasCosts && !context.store.countsAmounts && asked.metered && !asked.refusal;
  const demand = isUncountable ? refusedForCosts() : asked;
  const { budgets } = demand;
  const sessionId = credential.hasSession ? credential.sessionId : null;
  return andThen(context.store.take(sessionId, budgets, now), (taken): Decision => {
    const readings = "readings" in taken ? taken.readings : [];
    const grant = new Reservation(context, standing, demand, readings, request);
    const refused =
      sessionRefusal(taken) ?? demand.refusal ?? (taken.outcome === "full" ? overBudget(budgets, readings, now) : null);
    if (readings.length > 0) {
      grant.rate = refused?.rate ?? rateStatus(budgets, readings, now);
      if (hasRateLimits) grant.rate.policies = ratePolicies(budgets, readings, now);
    }
    if (refused) {
      report(context, grant, refused.code, now);
      return refused;
    }
    grant.newToken = context.renewal(standing);
    // Without a route it has passed `authenticate` alone, and `authorize` may yet refuse it.
    if (grant.route !== null) report(context, grant, null, now);
    return grant;
  });
}

/** Adds what a rewritten path counts beyond the first: other limits, or a higher cost. Null if all have room. */
export function reserveMore(grant: Reservation, demand: Demand): Awaitable<Refusal | null> {
  const { counted } = grant;
  const more: Budget[] = [];
  for (const budget of demand.budgets) {
    const same = counted.budgets.findLast(({ counter }) => counter === budget.counter);
    if (!same) more.push(budget);
    else if (costOf(budget) > costOf(same)) more.push({ ...budget, cost: costOf(budget) - costOf(same) });
  }
  const credits = Math.max(demand.cost - counted.cost, 0);
  if (more.length === 0 && credits === 0) return null;
  const raised = demand.budgets.filter(({ counter }) => more.some((added) => added.counter === counter));
  grant.counted = { budgets: [...counted.budgets, ...raised], cost: counted.cost + credits };
  return grant.ledger.take(more, credits, grant.route);
}
