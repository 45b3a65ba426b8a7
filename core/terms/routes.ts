// `permissioned_routes` in its canonical form: {"entities":{"methods":{"/path":"+0"},"name":"shop"}}
import { quote, refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { tryJson } from "../shape.ts";
import { checkText } from "../text.ts";
import { decoded } from "./segments.ts";

export const HTTP_METHODS = ["DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST", "PUT", "QUERY", "TRACE"] as const;

/** A bit for each of `HTTP_METHODS`, and one above them for all others. */
export type MethodSet = number;

const METHOD_BITS = /* @__PURE__ */ new Map<string, MethodSet>(
  /* @__PURE__ */ HTTP_METHODS.map((method, index) => [method, 1 << index]),
);
const OTHER_METHODS: MethodSet = 1 << HTTP_METHODS.length;
export const EVERY_METHOD: MethodSet = 2 * OTHER_METHODS - 1;

export function methodBit(method: string): MethodSet {
  return METHOD_BITS.get(method) ?? OTHER_METHODS;
}

/** What a grant of this method opens: `GET` brings `HEAD` with it. */
export function methodsNamed(method: string): MethodSet {
  return method === "GET" ? methodBit("GET") | methodBit("HEAD") : methodBit(method);
}

export interface Route {
  /** From the server's root. `:name` is one segment, `{name}` a part of one, and a final `/*` is everything below. */
  path: string;
  /** `+0`, `+1`, `+2`, `+N`, or sorted method names joined by commas. */
  value: string;
  methods: MethodSet;
  /** The most requests a minute on this route; 0 for no cap. */
  cap: number;
}

export interface Routes {
  name: string | null;
  routes: Route[];
}

const OPENING = '{"entities":{"methods":{';
const NAME_OPENING = ',"name":';
export const EVERY_ROUTE = '{"entities":{"methods":{"/*":"+0"}}}';

/** The paths that every release reads. */
const PATH = /^(?:\/(?::[\w-]+|[\w\-.~@+,=$&%][\w\-.~@+,=$&%:]*))*(?:\/\*)?$/;
/** What a path may hold beyond those, and where it may not: a whole segment is `:name`, and two never touch. */
const MIXING = /\{[\w-]+\}|[!'()]/g;
const MISPLACED = /\/\{[\w-]+\}(?:\/|$)|\}\{|\/:[^/]*[{!'()]/;

function fault(message: string): never {
  return refuse("INVALID_TERMS", `permissioned_routes: ${message}`);
}

/** Whether a request could spell these segments just so. Only UTF-8 and spaces are escaped in a route. */
function isRequestable(path: string): boolean {
  return !/%(?!20|[89A-F][\dA-F])|\/\.\.?(?:\/|$)/.test(path) && decoded(path) !== null;
}

function checkPath(path: string): void {
  if (path === "/") return;
  const isPath = PATH.test(path) || (!MISPLACED.test(path) && PATH.test(path.replace(MIXING, "x")));
  if (path === "" || !isPath || ((path.includes("%") || path.includes("/.")) && !isRequestable(path))) {
    fault(`${quote(path)} is not a route such as /api/orders, /api/orders/:id, /api/{id}.json or /api/*`);
  }
  if (path.length > 2 * LIMITS.routeSegments && path.split("/").length > LIMITS.routeSegments + 1) {
    fault(`${quote(path)} has more than ${LIMITS.routeSegments} segments`);
  }
}

function parseMethodNames(value: string, path: string): MethodSet {
  let methods = 0;
  for (const name of value.split(",")) {
    const bit = METHOD_BITS.get(name) ?? 0;
    // The bits rise with the names, so this also refuses a repeated or unsorted one.
    if (bit <= methods) fault(`${quote(value)} for ${path} is not +N, or sorted method names such as GET,PUT`);
    methods |= bit;
  }
  return methods & methodBit("GET") ? methods | methodsNamed("GET") : methods;
}

/** Reads one entry, whose path and value must be canonical. */
export function parseRoute(path: string, value: string): Route {
  checkPath(path);
  if (value === "+0") return { path, value, methods: EVERY_METHOD, cap: 0 };
  const names = value === "+1" ? "GET" : value === "+2" ? "POST" : value;
  return /^\+[1-9]\d{0,8}$/.test(names)
    ? { path, value, methods: EVERY_METHOD, cap: Number(value) }
    : { path, value, methods: parseMethodNames(names, path), cap: 0 };
}

function parseName(closing: string): string | null {
  if (closing === "}}") return null;
  const json =
    closing.startsWith(`${NAME_OPENING}"`) && closing.endsWith("}}") && closing.slice(NAME_OPENING.length, -2);
  const name = json && tryJson(json);
  if (typeof name !== "string" || JSON.stringify(name) !== json) fault('only a "name" may follow "methods"');
  checkText(name, "the name in permissioned_routes", LIMITS.labelBytes);
  return name;
}

/** Reads the canonical form only. It needs no JSON parser, since no path or value holds a quote or a brace. */
export function parseRoutes(text: string): Routes {
  const end = text.indexOf('"}');
  if (!text.startsWith(`${OPENING}"`) || end <= OPENING.length) {
    fault(`must be like ${OPENING}"/api/orders":"+1"}}}, with sorted keys, no spaces and at least one route`);
  }
  let previous = "";
  const routes = text
    .slice(OPENING.length + 1, end)
    .split('","')
    .map((entry) => {
      const colon = entry.indexOf('":"');
      if (colon < 0) fault(`${quote(entry)} is not a route and its methods`);
      const route = parseRoute(entry.slice(0, colon), entry.slice(colon + 3));
      if (route.path <= previous) fault(`must be sorted and without repeats, but ${route.path} is out of order`);
      previous = route.path;
      return route;
    });
  return { name: parseName(text.slice(end + 2)), routes };
}

export function formatRoutes({
  name,
  routes,
}: {
  name: string | null;
  routes: readonly Pick<Route, "path" | "value">[];
}): string {
  const entries = [...routes]
    .sort((a, b) => (a.path < b.path ? -1 : 1))
    .map(({ path, value }) => `${JSON.stringify(path)}:${JSON.stringify(value)}`);
  return `${OPENING}${entries.join()}}${name === null ? "" : NAME_OPENING + JSON.stringify(name)}}}`;
}

/** Whether a verifier from before mixed segments, costs and rate limits would fail to read these routes. */
export function usesNewSpelling(text: string): boolean {
  return parseRoutes(text).routes.some(({ path }) => path !== "/" && !PATH.test(path));
}

export function hasParameter(path: string): boolean {
  return /\/:|\{/.test(path);
}

export function segmentsOf(route: Pick<Route, "path">): string[] {
  return route.path === "/" ? [] : route.path.slice(1).split("/");
}
