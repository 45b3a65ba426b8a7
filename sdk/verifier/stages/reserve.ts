// Counts the request against every budget or none, in one call to the store that also checks the session.
import type { Budget } from "../../../core/access/access.ts";
import type { Refusal } from "../../../core/wire/refusals.ts";
import { overBudget, rateStatus } from "../../stores/rates.ts";
import type { Awaitable, Reading } from "../../stores/types.ts";
import { andThen } from "../awaitable.ts";
import type { Decision, RequestFacts } from "../types.ts";
import { type Outcome, storeDown } from "../watched-store.ts";
import { Reservation, report } from "./commit.ts";
import type { Context } from "./context.ts";
import type { Demand } from "./route.ts";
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

function whyUncounted(taken: Outcome, budgets: readonly Budget[], now: number): Refusal {
  return sessionRefusal(taken) ?? overBudget(budgets, (taken as { readings: Reading[] }).readings, now);
}

/** A grant counts from this moment, so a program that never commits it is metered too. */
export function reserve(
  context: Context,
  standing: Standing,
  demand: Demand,
  request: RequestFacts | null,
): Awaitable<Decision> {
  const { credential, now } = standing;
  const { budgets } = demand;
  const sessionId = credential.hasSession ? credential.sessionId : null;
  return andThen(context.store.take(sessionId, budgets, now), (taken): Decision => {
    const grant = new Reservation(context, standing, demand, request);
    if (taken.outcome !== "counted" || demand.refusal) {
      const refused = sessionRefusal(taken) ?? demand.refusal ?? whyUncounted(taken, budgets, now);
      report(context, grant, refused.code, now);
      return refused;
    }
    grant.budgets = budgets;
    grant.readings = taken.readings;
    if (budgets.length > 0) grant.rate = rateStatus(budgets, taken.readings, now);
    grant.newToken = context.renewal(standing);
    // Without a route it has passed `authenticate` alone, and `authorize` may yet refuse it.
    if (grant.route !== null) report(context, grant, null, now);
    return grant;
  });
}

/** Adds the budgets that a grant has not counted yet. Null if all have room. */
export function reserveMore(
  context: Context,
  grant: Reservation,
  budgets: readonly Budget[],
): Awaitable<Refusal | null> {
  const more = budgets.filter(({ counter }) => !grant.budgets.some((counted) => counted.counter === counter));
  if (more.length === 0) return null;
  const now = context.settings.now();
  return andThen(context.store.take(null, more, now), (taken) => {
    if (taken.outcome !== "counted") return whyUncounted(taken, more, now);
    grant.budgets = [...grant.budgets, ...more];
    grant.readings = [...grant.readings, ...taken.readings];
    return null;
  });
}
