import { quote, RoditError } from "../../errors.ts";
import { isObject } from "../../shape.ts";
import { checkField } from "../../terms/check.ts";
import { formatRoutes, HTTP_METHODS, parseRoute } from "../../terms/routes.ts";
import { badValue, Faults } from "../faults.ts";
import { listItems, unwrapJson } from "../syntax/json.ts";
import { closestName, foldName, namedFields } from "../syntax/names.ts";

const FIELD = "permissioned_routes";
const EXAMPLE = '{"/api/orders":"GET,POST"}';

/** A path and its methods, as they were written. */
export type RouteEntry = [path: string, methods: unknown];

function escaped(text: string): string {
  try {
    return encodeURIComponent(text);
  } catch {
    return badValue(FIELD, "a route holds half a surrogate pair");
  }
}

/**
 * A path as a route spells it, unchecked: `{name}` as a whole segment becomes `:name`, spaces and non-ASCII are
 * escaped, and a final slash is dropped.
 */
function spellRoute(path: string): string {
  return path
    .replace(/\{([\w. -]+)\}(?:\{[\w. -]+\})*/g, (_, name: string) => `{${name.trim().replace(/[. ]/g, "_")}}`)
    .replace(/(?<=\/)\{([\w-]*)\}(?=\/|$)/g, ":$1")
    .replace(/%[\da-f]{2}/gi, (sequence) => sequence.toUpperCase())
    .replace(/[^\p{Cc}!-~]+/gu, escaped)
    .replace(/([^/])\/$/, "$1");
}

/** A route's key, from the path that a person or an OpenAPI document writes. */
export function readRoutePath(written: string): string {
  const text = written.trim();
  if (!text.startsWith("/")) {
    badValue(
      FIELD,
      `${quote(text)} does not start with a slash; a route is a path from the server's root, as /api/orders`,
    );
  }
  const path = spellRoute(text);
  if (/[{}]/.test(path.replace(/\{[\w-]+\}/g, ""))) {
    badValue(FIELD, `in ${quote(text)}, braces must hold a parameter's name, as in /files/{name}.json`);
  }
  if (/\*./.test(path) || /[^/]\*/.test(path)) badValue(FIELD, `in ${quote(text)}, * may stand only as a final /*`);
  return parseRoute(path, "+0").path;
}

function readMethods(value: unknown, path: string): string {
  const given = isObject(value) ? namedFields(value, ["methods"], FIELD).methods : value;
  const words = listItems(given, FIELD, `GET,POST for ${path}`, /[\s,;|]+/).map((word) => word.toUpperCase());
  const text = words.join();
  if (text === "") badValue(FIELD, `${path} has no methods; write GET,POST or the like, or +0 for every method`);
  if (/^(\*|ALL|ANY)$/.test(text)) return "+0";
  if (/^\+?(0|[1-9]\d{0,8})$/.test(text)) return `+${Number(text)}`;
  const unknown = words.find((word) => !HTTP_METHODS.some((method) => method === word));
  if (unknown === undefined) return [...new Set(words)].sort().join();
  const likely = /^[A-Z]+$/.test(unknown) && closestName(unknown, HTTP_METHODS);
  const fix = likely
    ? `did you mean ${likely}?`
    : "write method names, or one of +0 (all), +1 (GET), +2 (POST), +N (a cap)";
  return badValue(FIELD, `${quote(unknown)} for ${path} is not an HTTP method; ${fix}`);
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
  const gather = (source: Record<string, unknown>, wrappers: string[]): void => {
    for (const [key, item] of Object.entries(source)) {
      const folded = foldName(key);
      if (wrappers.includes(folded)) {
        const inner = unwrapJson(item, FIELD);
        if (!isObject(inner)) badValue(FIELD, `${folded} must hold paths and their methods, as in ${EXAMPLE}`);
        gather(inner, wrappers.slice(wrappers.indexOf(folded) + 1));
      } else if (folded === "name" && name === null && (typeof item === "string" || typeof item === "number")) {
        name = String(item).trim();
      } else entries.push([key, item]);
    }
  };
  gather(given, ["entities", "methods"]);
  return canonicalRoutes(entries, name);
}
