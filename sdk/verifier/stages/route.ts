// Which route grants the request, and what does it count against?
import { overridesOf, pathOf } from "../../../core/access/readings.ts";
import { type Routing, routeRequest } from "../../../core/access/route.ts";
import type { Refusal } from "../../../core/wire/refusals.ts";
import type { Check, Grant, RequestFacts } from "../types.ts";
import type { Reservation } from "./commit.ts";
import type { Context } from "./context.ts";
import type { Standing } from "./standing.ts";

/** A refusal in it is answered unless the session has ended, which matters more. */
export interface Demand extends Routing {
  /** Whether usage and listeners hear of the request. */
  readonly metered: boolean;
}

/** For account routes, and for a JWT that is checked outside HTTP. */
export const UNMETERED: Demand = { route: null, refusal: null, budgets: [], cost: 0, metered: false };

export function refusedByTerms(refusal: Refusal, check: Check): Demand {
  return { route: null, refusal, budgets: [], cost: 0, metered: check !== "account" };
}

export function judgeRoute({ settings }: Context, standing: Standing, request: RequestFacts, check: Check): Demand {
  if (check === "account") return UNMETERED;
  const { route, refusal, budgets, cost } = routeRequest(standing.lineage.access, request, standing.issuer.api);
  if (refusal && (check === "request" || refusal.code === "PATH_AMBIGUOUS")) return refusedByTerms(refusal, check);
  // In any other spelling it could reach a handler of the API's own.
  const isSessionRoute =
    request.method === "POST" && settings.uncountedPaths.has(pathOf(request.target)) && !overridesOf(request)?.length;
  return isSessionRoute ? { ...UNMETERED, route } : { route, refusal: null, budgets, cost, metered: true };
}

/** Whether the caller's routes would also grant this other reading of a request. It counts nothing. */
export function alsoGrants(grant: Grant, request: RequestFacts): boolean {
  const { lineage, issuer } = (grant as Reservation).standing;
  return routeRequest(lineage.access, request, issuer.api).refusal === null;
}
