// Which grant a request needs, and what it counts against.
import { quote } from "../errors.ts";
import { readPath } from "../terms/request-path.ts";
import { capsFor, grantingRoute } from "../terms/route-table.ts";
import type { Route } from "../terms/routes.ts";
import type { Token } from "../token/token.ts";
import { type Refusal, refusal } from "../wire/refusals.ts";
import type { Access } from "./access.ts";
import { type Budget, capBudget, withBudget } from "./budgets.ts";
import { overridesOf, pathOf, type RoutedRequest } from "./readings.ts";
import { byTerm } from "./standing.ts";

export interface Routing {
  /** The caller's own route that grants the request; null with a refusal. */
  route: string | null;
  refusal: Refusal | null;
  /** What the request counts against if it goes on, granted or not. None for PATH_AMBIGUOUS. */
  budgets: readonly Budget[];
}

const AMBIGUOUS =
  "The path could be read in more than one way. Send it without dot or empty segments, backslashes or needless escapes";

/** The caller's own route that grants one reading, if every ancestor grants it too. */
function judgeReading({ lineage, tables }: Access, method: string, segments: readonly string[]): Route | Refusal {
  let own: Route | undefined;
  for (let level = 0; level < tables.length; level++) {
    const table = tables[level];
    if (!table) continue;
    const route = grantingRoute(table, method, segments);
    if (!route) {
      const request = quote(`${method} /${segments.join("/")}`).slice(1, -1);
      return byTerm("PERMISSION_DENIED", lineage[level] as Token, "permissioned_routes", `does not grant ${request}`);
    }
    own ??= route;
  }
  return own as Route;
}

function budgetsOf(access: Access, paths: readonly string[][]): readonly Budget[] {
  let { budgets } = access;
  access.tables.forEach((table, level) => {
    if (!table?.caps) return;
    for (const segments of paths) {
      for (const route of capsFor(table, segments)) {
        budgets = withBudget(budgets, capBudget(access.lineage, access.firstStarts, level, route));
      }
    }
  });
  return budgets;
}

/** A request passes when every reading of it is granted. Its route is that of the reading as it was sent. */
export function routeRequest(access: Access, request: RoutedRequest): Routing {
  const segments = readPath(request.target);
  if (!segments) return { route: null, refusal: refusal("PATH_AMBIGUOUS", AMBIGUOUS), budgets: [] };
  const withSlash = request.slashIsSegment && pathOf(request.target).endsWith("/");
  const paths = withSlash ? [segments, [...segments, ""]] : [segments];
  const budgets = budgetsOf(access, paths);
  const overrides = overridesOf(request);
  let route: string | null = null;
  for (const method of overrides ? [request.method, ...overrides] : [request.method]) {
    for (const path of paths) {
      const verdict = judgeReading(access, method, path);
      if ("ok" in verdict) return { route: null, refusal: verdict, budgets };
      route ??= verdict.path;
    }
  }
  return { route, refusal: null, budgets };
}
