// Makes a list of routes fit in a token, by putting wildcards in place of some.
import { formatRoutes, type Route } from "../../terms/routes.ts";

/** A path, and its method names joined by commas. */
export type NamedRoute = Pick<Route, "path" | "value">;

const entryBytes = ({ path, value }: NamedRoute): number => `\\"${path}\\":\\"${value}\\",`.length;
const sumOf = (routes: readonly NamedRoute[]): number => routes.reduce((sum, route) => sum + entryBytes(route), 0);

/** As an offer counts them: inside a JSON string. */
export function routesBytes(routes: readonly NamedRoute[]): number {
  return JSON.stringify(formatRoutes({ name: null, routes })).length;
}

export function joinMethods(routes: readonly NamedRoute[]): string {
  return [...new Set(routes.flatMap(({ value }) => value.split(",")))].sort().join();
}

interface Fold {
  wildcard: NamedRoute;
  replaced: NamedRoute[];
  saving: number;
}

/** The wildcards after `depth` segments that would save room, the greatest saving first. */
function foldsAt(routes: Iterable<NamedRoute>, depth: number): Fold[] {
  const groups = new Map<string, { path: string; replaced: NamedRoute[] }>();
  for (const route of routes) {
    const segments = route.path.split("/");
    if (segments.length <= depth + 1) continue;
    const path = `${segments.slice(0, depth + 1).join("/")}/*`;
    // A parameter's name makes no difference to what it matches.
    const key = path.replace(/\/:[\w-]+(?=\/)/g, "/:");
    const group = groups.get(key) ?? { path, replaced: [] };
    groups.set(key, group);
    group.replaced.push(route);
  }
  return Array.from(groups.values(), ({ path, replaced }) => {
    const wildcard = { path, value: joinMethods(replaced) };
    return { wildcard, replaced, saving: sumOf(replaced) - entryBytes(wildcard) };
  })
    .filter(({ saving }) => saving > 0)
    .sort((a, b) => b.saving - a.saving || (a.wildcard.path < b.wildcard.path ? -1 : 1));
}

/**
 * Folds routes into wildcards until they take at most `maxBytes`. A deeper wildcard grants less, so all of those are
 * used before any that is nearer the root. Each has only the methods of the routes that it replaces.
 */
export function foldRoutes(given: readonly NamedRoute[], maxBytes: number): NamedRoute[] {
  const routes = new Set(given);
  let excess = routesBytes(given) - maxBytes;
  for (let depth = Math.max(...given.map(({ path }) => path.split("/").length)); depth >= 0; depth--) {
    for (const { wildcard, replaced, saving } of foldsAt(routes, depth)) {
      if (excess <= 0) return [...routes];
      for (const route of replaced) routes.delete(route);
      routes.add(wildcard);
      excess -= saving;
    }
  }
  return [...routes];
}
