import { quote, RoditError } from "../../errors.ts";
import { isObject } from "../../shape.ts";
import { checkField } from "../../terms/check.ts";
import { formatRoutes, type Metering, parseRoutes } from "../../terms/routes.ts";
import { badValue, Faults } from "../faults.ts";
import { listItems, unwrapJson } from "../syntax/json.ts";
import { foldName, namedFields } from "../syntax/names.ts";
import { readCosts, readRateLimits } from "./metering.ts";
import { readMethodNames, readRoutePath } from "./route-parts.ts";

export { readRoutePath };

const FIELD = "permissioned_routes";
const EXAMPLE = '{"/api/orders":"GET,POST"}';

/** A path and its methods, as they were written. */
export type RouteEntry = [path: string, methods: unknown];

function readMethods(value: unknown, path: string): string {
  const given = isObject(value) ? namedFields(value, ["methods"], FIELD).methods : value;
  const words = listItems(given, FIELD, `GET,POST for ${path}`, /[\s,;|]+/).map((word) => word.toUpperCase());
  const text = words.join();
  if (text === "") badValue(FIELD, `${path} has no methods; write GET,POST or the like, or +0 for every method`);
  if (/^(\*|ALL|ANY)$/.test(text)) return "+0";
  if (/^\+?(0|[1-9]\d{0,8})$/.test(text)) return `+${Number(text)}`;
  return readMethodNames(words, path, FIELD, "write method names, or one of +0 (all), +1 (GET), +2 (POST), +N (a cap)");
}

/** Two entries for one path add up, unless a cap would be lost. */
function combined(path: string, first: string, second: string): string {
  if (first === second) return first;
  const names = `${first},${second}`.split(",").map((name) => (name === "+1" ? "GET" : name === "+2" ? "POST" : name));
  if (names.some((name) => name.startsWith("+"))) {
    badValue(FIELD, `${path} is given twice, as ${first} and as ${second}; keep one`);
  }
  return [...new Set(names)].sort().join();
}

/** The canonical `permissioned_routes` of these entries. */
export function canonicalRoutes(entries: readonly RouteEntry[], name: string | null): string {
  if (entries.length === 0) badValue(FIELD, `it lists no route; write at least one, as in ${EXAMPLE}`);
  const values = new Map<string, string>();
  Faults.map(FIELD, entries, ([written, methods]) => {
    const path = readRoutePath(written);
    const value = readMethods(methods, path);
    values.set(path, combined(path, values.get(path) ?? value, value));
  });
  const routes = formatRoutes({ name, routes: Array.from(values, ([path, value]) => ({ path, value })) });
  try {
    checkField(FIELD, routes);
  } catch (error) {
    if (!(error instanceof RoditError) || !error.message.startsWith(FIELD)) throw error;
    badValue(FIELD, `${values.size} routes do not fit in a token (${error.message}); cover some with /path/*`);
  }
  return routes;
}

/** Canonical routes with other costs or rate limits. What is left out stays. */
export function withMetering(routes: string, { costs, rateLimits }: Partial<Metering>): string {
  if (!costs && !rateLimits) return routes;
  const had = parseRoutes(routes);
  const metered = formatRoutes({ ...had, costs: costs ?? had.costs, rateLimits: rateLimits ?? had.rateLimits });
  checkField(FIELD, metered);
  return metered;
}

/** `routes`, which take the place of `earlier`, with its costs and its rate limits unless they have their own. */
export function keepingMetering(routes: string, earlier: string): string {
  const [own, { costs, rateLimits }] = [parseRoutes(routes), parseRoutes(earlier)];
  return withMetering(routes, {
    ...(own.costs.length === 0 && { costs }),
    ...(own.rateLimits.length === 0 && { rateLimits }),
  });
}

/** `GET /a; GET,POST /b`, or paths alone for every method. */
function entriesOfList(value: unknown): RouteEntry[] {
  const entries: [string, string[]][] = [];
  let methods: string[] = [];
  for (const word of listItems(value, FIELD, '["GET /api/orders"]', /[\s,;|]+/)) {
    if (word.includes("/")) {
      entries.push([word, methods]);
      methods = [];
    } else methods.push(word);
  }
  if (methods.length > 0) {
    badValue(FIELD, `${quote(methods.join(" "))} has no path after it; write "GET /api/orders" or ${EXAMPLE}`);
  }
  if (entries.every(([, given]) => given.length === 0)) return entries.map(([path]) => [path, "+0"]);
  // In "GET /a, /b" the second path may mean GET or everything, so it stays without methods and is refused.
  return entries;
}

/** Reads any of the three shapes, as an object or as JSON text, or a list such as `GET /a; POST /b`. */
export function readRoutes(value: unknown): string {
  const given = unwrapJson(value, FIELD);
  if (!isObject(given)) return canonicalRoutes(entriesOfList(given), null);
  const entries: RouteEntry[] = [];
  let name: string | null = null;
  const metering: Partial<Metering> = {};
  const gather = (source: Record<string, unknown>, wrappers: string[]): void => {
    for (const [key, item] of Object.entries(source)) {
      const folded = foldName(key);
      if (wrappers.includes(folded)) {
        const inner = unwrapJson(item, FIELD);
        if (!isObject(inner)) badValue(FIELD, `${folded} must hold paths and their methods, as in ${EXAMPLE}`);
        gather(inner, wrappers.slice(wrappers.indexOf(folded) + 1));
      } else if (folded === "name" && name === null && (typeof item === "string" || typeof item === "number")) {
        name = String(item).trim();
      } else if (folded === "costs" && !metering.costs) metering.costs = readCosts(item);
      else if (folded === "ratelimits" && !metering.rateLimits) metering.rateLimits = readRateLimits(item);
      else entries.push([key, item]);
    }
  };
  gather(given, ["entities", "methods"]);
  return withMetering(canonicalRoutes(entries, name), metering);
}
