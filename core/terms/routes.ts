// `permissioned_routes` in its canonical form: {"entities":{"methods":{"/path":"+0"},"name":"shop"}}
// After "entities" may come "costs":{"POST /path":"5"} and "rate_limits":{"/*":"10/1,600/3600"}, in that order.
import { quote, refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { tryJson } from "../shape.ts";
import { checkText } from "../text.ts";
import type { Rate } from "./rates.ts";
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

/** The requests that a cost or a rate limit is for. It grants none of them. */
export interface Scope {
  /** A path, or sorted method names, a space and a path. */
  key: string;
  path: string;
  methods: MethodSet;
}

export interface Cost extends Scope {
  credits: number;
}

export interface RateLimit extends Scope, Rate {}

/** By key, and one key's limits by their window. */
export interface Metering {
  costs: Cost[];
  rateLimits: RateLimit[];
}

export interface Routes extends Metering {
  name: string | null;
  routes: Route[];
}

const OPENING = '{"entities":{"methods":{';
const NAME_OPENING = ',"name":';
// A name's quotes are escaped, so it cannot hold these.
const COSTS_OPENING = '},"costs":{"';
const LIMITS_OPENING = '},"rate_limits":{"';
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
  if (typeof name !== "string" || JSON.stringify(name) !== json)
    fault('only a "name" may follow "methods", and only "costs" and "rate_limits" may follow "entities"');
  checkText(name, "the name in permissioned_routes", LIMITS.labelBytes);
  return name;
}

/** Reads `a":"1","b":"2`. It needs no JSON parser, since no key or value holds a quote. */
function parseEntries<T>(list: string, parse: (key: string, value: string) => T): T[] {
  let previous = "";
  return list.split('","').map((entry) => {
    const colon = entry.indexOf('":"');
    if (colon < 0) fault(`${quote(entry)} is not a route and its value`);
    const key = entry.slice(0, colon);
    const parsed = parse(key, entry.slice(colon + 3));
    if (key <= previous) fault(`must be sorted and without repeats, but ${key} is out of order`);
    previous = key;
    return parsed;
  });
}

export function parseScope(key: string): Scope {
  const space = key.indexOf(" ");
  const path = key.slice(space + 1);
  checkPath(path);
  return { key, path, methods: space < 0 ? EVERY_METHOD : parseMethodNames(key.slice(0, space), path) };
}

function parseCost(key: string, value: string): Cost {
  if (!/^(?:0|[1-9]\d{0,8})$/.test(value))
    fault(`the cost of ${quote(key)} must be a whole number of at most 9 digits`);
  const { path, methods } = parseScope(key);
  return { key, path, methods, credits: Number(value) };
}

function parseRateLimits(key: string, value: string): RateLimit[] {
  const { path, methods } = parseScope(key);
  let previous = 0;
  return value.split(",", LIMITS.rateLimits + 1).map((rate) => {
    const [, limit, seconds] = /^([1-9]\d{0,14})\/([1-9]\d{0,11})$/.exec(rate) ?? [];
    const windowSeconds = Number(seconds);
    if (!(windowSeconds > previous))
      fault(`the rate limit of ${key} must be like 10/1,600/3600, shortest window first`);
    previous = windowSeconds;
    return { key, path, methods, limit: Number(limit), windowSeconds };
  });
}

/** Takes the last member off `text`, if `opening` begins one. Gives what is left, and that member's entries. */
function lastMember<T>(
  text: string,
  opening: string,
  most: number,
  parse: (key: string, value: string) => T[],
): { rest: string; entries: T[] } {
  const at = text.indexOf(opening);
  if (at < 0) return { rest: text, entries: [] };
  const name = opening.slice(3, -4);
  if (!text.endsWith('"}}')) fault(`${name} must be an object of strings`);
  const list = text.slice(at + opening.length, -3);
  const entries = list.split('","', most + 1).length > most ? null : parseEntries(list, parse).flat();
  if (!entries || entries.length > most) refuse("LIMIT_EXCEEDED", `a token has at most ${most} ${name}`);
  return { rest: `${text.slice(0, at)}}}`, entries };
}

/** Reads the canonical form only. */
export function parseRoutes(text: string): Routes {
  const end = text.indexOf('"}');
  if (!text.startsWith(`${OPENING}"`) || end <= OPENING.length) {
    fault(`must be like ${OPENING}"/api/orders":"+1"}}}, with sorted keys, no spaces and at least one route`);
  }
  const routes = parseEntries(text.slice(OPENING.length + 1, end), parseRoute);
  const limits = lastMember(text.slice(end + 2), LIMITS_OPENING, LIMITS.rateLimits, parseRateLimits);
  const costs = lastMember(limits.rest, COSTS_OPENING, LIMITS.costs, (key, value) => [parseCost(key, value)]);
  return { name: parseName(costs.rest), routes, costs: costs.entries, rateLimits: limits.entries };
}

function formatEntries(entries: readonly (readonly [key: string, value: string])[]): string {
  const sorted = [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${sorted.map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`).join()}}`;
}

export function formatRoutes({
  name,
  routes,
  costs = [],
  rateLimits = [],
}: Partial<Metering> & { name: string | null; routes: readonly Pick<Route, "path" | "value">[] }): string {
  const rates = new Map<string, string[]>();
  for (const { key, limit, windowSeconds } of [...rateLimits].sort((a, b) => a.windowSeconds - b.windowSeconds)) {
    rates.set(key, [...(rates.get(key) ?? []), `${limit}/${windowSeconds}`]);
  }
  const methods = formatEntries(routes.map(({ path, value }) => [path, value]));
  const members = [`"entities":{"methods":${methods}${name === null ? "" : NAME_OPENING + JSON.stringify(name)}}`];
  if (costs.length > 0) members.push(`"costs":${formatEntries(costs.map(({ key, credits }) => [key, `${credits}`]))}`);
  if (rates.size > 0) members.push(`"rate_limits":${formatEntries([...rates].map(([key, all]) => [key, all.join()]))}`);
  return `{${members.join()}}`;
}

/** For canonical routes. */
export function hasCosts(text: string): boolean {
  return text.includes(COSTS_OPENING);
}

export type QuotaUnit = "request" | "credit";

/** What to call one of `max_requests` beside these canonical routes. With costs, a request may take several. */
export function quotaUnit(text: string): QuotaUnit {
  return hasCosts(text) ? "credit" : "request";
}

/** Whether a verifier from before mixed segments, costs and rate limits would fail to read these routes. */
export function usesNewSpelling(text: string): boolean {
  const { routes, costs, rateLimits } = parseRoutes(text);
  return costs.length + rateLimits.length > 0 || routes.some(({ path }) => path !== "/" && !PATH.test(path));
}

export function hasParameter(path: string): boolean {
  return /\/:|\{/.test(path);
}

export function segmentsOf(route: Pick<Route, "path">): string[] {
  return route.path === "/" ? [] : route.path.slice(1).split("/");
}
