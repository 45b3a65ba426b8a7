// One token's `permissioned_routes`, ready to be searched.
import { buildTree, type Entry, type RouteTree } from "../terms/route-tree.ts";
import { type Cost, EVERY_METHOD, hasParameter, parseRoutes, type Route } from "../terms/routes.ts";
import { fold } from "../terms/segments.ts";
import type { Budget } from "./budgets.ts";

/** A `+N` cap, or one of `rate_limits`. */
export interface Limit extends Entry, Pick<Budget, "route" | "limit" | "windowSeconds" | "term"> {
  /** Follows the holder's id in the name of its count. */
  counter: string;
  /** Its place in `allLimits`. */
  index: number;
}

export interface RouteTable {
  grants: RouteTree<Route>;
  hasParameters: boolean;
  hasRateLimits: boolean;
  allLimits: readonly Limit[];
  /** By folded segments. Null if there are none. */
  limits: RouteTree<Limit> | null;
  costs: { exact: RouteTree<Cost>; folded: RouteTree<Cost> } | null;
}

const CAP_WINDOW_SECONDS = 60;

function capLimit({ path, cap }: Route, index: number): Limit {
  const counter = ` ${path.toLowerCase()}`;
  return { path, methods: EVERY_METHOD, counter, index, route: path, limit: cap, windowSeconds: CAP_WINDOW_SECONDS };
}

/** Of the costs of one path, one that names the method comes first, and of equals the highest. */
function bySpecificity(a: Cost, b: Cost): number {
  return Number(a.methods === EVERY_METHOD) - Number(b.methods === EVERY_METHOD) || b.credits - a.credits;
}

export function compileRoutes(text: string): RouteTable {
  const { routes, costs, rateLimits } = parseRoutes(text);
  const limits = routes.filter(({ cap }) => cap > 0).map(capLimit);
  for (const { key, path, methods, limit, windowSeconds } of rateLimits) {
    const counter = ` ${key.toLowerCase()} ${windowSeconds}`;
    limits.push({
      path,
      methods,
      counter,
      index: limits.length,
      route: key,
      limit,
      windowSeconds,
      term: "rate_limits",
    });
  }
  costs.sort(bySpecificity);
  return {
    grants: buildTree(routes),
    hasParameters: routes.some(({ path }) => hasParameter(path)),
    hasRateLimits: rateLimits.length > 0,
    allLimits: limits,
    limits: limits.length > 0 ? buildTree(limits, fold) : null,
    costs: costs.length > 0 ? { exact: buildTree(costs), folded: buildTree(costs, fold) } : null,
  };
}
