// Route lists: both readers, and the tree and the narrowing against a plain comparison of every entry.

import assert from "node:assert/strict";
import { readRoutes } from "../../core/input/values/routes.ts";
import { readingsOf } from "../../core/terms/request-path.ts";
import { routesOutside } from "../../core/terms/route-cover.ts";
import { addMatches, bestMatch, buildTree } from "../../core/terms/route-tree.ts";
import {
  EVERY_METHOD,
  formatRoutes,
  HTTP_METHODS,
  methodBit,
  parseRoutes,
  type Route,
} from "../../core/terms/routes.ts";
import { fold } from "../../core/terms/segments.ts";
import { type Target, unlessRefused } from "./engine.ts";
import { mutateText, mutateValue } from "./mutate.ts";
import { Random } from "./random.ts";

const SEGMENTS = ["a", "a", "b", "A", ":id", ":x", "%C3%A4", "%C3%84", "a%20b", "__proto__", "v1.0", "a:b"];
const MIXED = ["{id}.0", "a{x}", "{x}:{y}", "f({x})"];
const VALUES = ["+0", "+1", "+2", "+5", "+60", "GET", "HEAD", "GET,PUT", "DELETE,POST"];
const WORDS = ['","', '":"', '"}', "/:id", "/{id}", "/*", "GET", ',"name":"x"', "entities", "methods", "%C3"];

function generate(random: Random): Record<string, string> {
  const path = (): string =>
    random.list(0, 3, () => `/${random.pick(random.oneIn(5) ? MIXED : SEGMENTS)}`).join("") +
      (random.oneIn(3) ? "/*" : "") || "/";
  return Object.fromEntries(random.list(1, 5, () => [path(), random.pick(VALUES)]));
}

function canonical(entries: Record<string, string>): string {
  return formatRoutes({ name: null, routes: Object.entries(entries).map(([path, value]) => ({ path, value })) });
}

function matches(
  { path }: Route,
  request: string[],
  spell = (segment: string): string => segment,
  gap = ".+",
): boolean {
  if (path === "/*") return true;
  const wanted = path.split("/").filter(Boolean);
  const fits = wanted.at(-1) === "*" ? request.length >= wanted.length : request.length === wanted.length;
  const patternOf = (part: string): RegExp =>
    new RegExp(
      `^${spell(part)
        .replace(/[$()*+.?[\\\]^|]/g, "\\$&")
        .replace(/\{[\w-]+\}/g, gap)}$`,
      "s",
    );
  return fits && wanted.every((part, at) => /^[:*]/.test(part) || patternOf(part).test(spell(request[at] as string)));
}

function checkRequests(routes: Route[], parent: Route[], random: Random): void {
  const [table, parentTable] = [buildTree(routes), buildTree(parent)];
  const outside = routesOutside(routes, parent);
  assert.deepEqual(routesOutside(routes, routes), [], "a list is wider than itself");
  for (const route of routes) {
    const filler = (): string => random.list(1, random.oneIn(3) ? 2 : 1, () => random.pick(SEGMENTS)).join("/");
    const [reading] = readingsOf(route.path.replace(/(?<=\/)(:[^/]+|\*)/g, filler).replace(/\{[\w-]+\}/g, "v1")) ?? [];
    const request = reading && [...reading.segments];
    if (!request && route.path.length > 4096) continue;
    assert(request, "no request can reach a route");
    const method = random.pick([...HTTP_METHODS, "PURGE"]);
    const granting = routes.filter((each) => each.methods & methodBit(method) && matches(each, request));
    const found = bestMatch(table, methodBit(method), request);
    assert(found ? granting.includes(found) : granting.length === 0, "the tree and the plain comparison disagree");
    if (granting.some((each) => !outside.includes(each))) {
      assert(bestMatch(parentTable, methodBit(method), request), "a narrower child grants what its parent does not");
    }
    const all: Route[] = [];
    addMatches(all, buildTree(routes, fold), EVERY_METHOD, request.map(fold));
    const matching = routes.filter((each) => matches(each, request, (s) => decodeURIComponent(s).toLowerCase(), ".*"));
    assert.deepEqual(new Set(all), new Set(matching), "a cap would be missed");
  }
}

function checkCanonical(text: string, seed: number): boolean {
  const parsed = unlessRefused(() => parseRoutes(text));
  if (!parsed) return false;
  assert.equal(formatRoutes(parsed), text, "two spellings of one list are taken");
  const listed = parsed.routes.map(({ path, value }) => [path, value]);
  assert.deepEqual(Object.entries(JSON.parse(text).entities.methods), listed, "JSON.parse reads other routes");
  const random = new Random(seed);
  checkRequests(parsed.routes, parseRoutes(canonical(generate(random))).routes, random);
  return true;
}

function checkTyped(text: string, seed: number): boolean {
  const read = unlessRefused(() => readRoutes(text));
  if (read === undefined) return false;
  assert.equal(readRoutes(read), read, "the canonical form changes when it is read again");
  assert(checkCanonical(read, seed), "the contract refuses the canonical form");
  return true;
}

export const routes: Target = {
  next(random) {
    const [entries, seed] = [generate(random), random.below(2 ** 31)];
    if (random.oneIn(2)) {
      const text = random.oneIn(4) ? canonical(entries) : mutateText(random, canonical(entries), WORDS);
      return [text, () => checkCanonical(text, seed)];
    }
    const shape = random.pick([entries, { entities: entries }, { entities: { name: "shop", methods: entries } }]);
    const list = Object.keys(entries).map((path) => `get ${path}`);
    const text = random.oneIn(4)
      ? mutateText(random, list.join("; "), WORDS)
      : JSON.stringify(mutateValue(random, shape, WORDS));
    return [text, () => checkTyped(text, seed)];
  },
};
