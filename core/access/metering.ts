// What one request costs, and which limits it counts against: the highest cost and all the limits of its readings.
import type { PathReading } from "../terms/request-path.ts";
import { addMatches, bestMatch } from "../terms/route-tree.ts";
import { type MethodSet, methodBit } from "../terms/routes.ts";
import type { Access } from "./access.ts";
import { type Budget, withBudget } from "./budgets.ts";
import type { Limit } from "./route-table.ts";

export interface Readings {
  methods: readonly string[];
  /** Those that need a grant. */
  paths: readonly PathReading[];
  /** With them, the one that takes a final slash for a segment, whatever the router is said to do. */
  meteredPaths: readonly PathReading[];
}

const DEFAULT_COST = 1;

/** A router answers HEAD with its handler for GET. */
function methodsRun(methods: readonly string[]): MethodSet {
  let run = 0;
  for (const method of methods) run |= method === "HEAD" ? methodBit("HEAD") | methodBit("GET") : methodBit(method);
  return run;
}

/** By the token at `level`, or else the nearest above it that has an entry. */
function costOfReading(access: Access, level: number, method: MethodSet, path: PathReading, folds: boolean): number {
  for (let at = level; at < access.tables.length; at++) {
    const costs = access.tables[at]?.costs;
    if (!costs) continue;
    const entry = folds ? bestMatch(costs.folded, method, path.folded) : bestMatch(costs.exact, method, path.segments);
    if (entry) return entry.credits;
  }
  return DEFAULT_COST;
}

/** What the request takes from the `max_requests` of the token at `level`. */
export function costAt(access: Access, level: number, { methods, meteredPaths }: Readings): number {
  if (!access.hasCosts) return DEFAULT_COST;
  let highest = 0;
  for (let rest = methodsRun(methods); rest !== 0; rest &= rest - 1) {
    const method = rest & -rest;
    for (const path of meteredPaths) {
      const exact = costOfReading(access, level, method, path, false);
      highest = Math.max(highest, exact, costOfReading(access, level, method, path, true));
    }
  }
  return highest;
}

function limitsAt({ tables }: Access, level: number, { methods, paths, meteredPaths }: Readings): Limit[] {
  const found: Limit[] = [];
  const limits = tables[level]?.limits;
  if (!limits) return found;
  const run = methodsRun(methods);
  for (const { folded } of paths) addMatches(found, limits, run, folded);
  if (meteredPaths === paths) return found;
  const further: Limit[] = [];
  for (const { folded } of meteredPaths) addMatches(further, limits, run, folded);
  // A `+N` cap belongs to a grant, and goes by a grant's readings.
  return further.filter((limit) => limit.term === "rate_limits" || found.includes(limit));
}

/** `ownCost` is the cost at level 0. */
export function budgetsOf(access: Access, readings: Readings, ownCost: number): readonly Budget[] {
  const { lineage } = access;
  let { budgets } = access;
  if (access.hasCosts) {
    budgets = budgets.map(({ counter, tokenId, route, limit, windowSeconds, firstStart }) => {
      const level = lineage.findIndex(({ token_id }) => token_id === tokenId);
      const cost = level === 0 ? ownCost : costAt(access, level, readings);
      return { counter, tokenId, route, limit, windowSeconds, firstStart, cost };
    });
  }
  for (let level = 0; level < lineage.length; level++) {
    if (!access.tables[level]?.limits) continue;
    const compiled = access.limitBudgets[level] as readonly Budget[];
    for (const { index } of limitsAt(access, level, readings)) budgets = withBudget(budgets, compiled[index] as Budget);
  }
  return budgets;
}
