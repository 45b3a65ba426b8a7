// One token's `permissioned_routes`, ready to be searched.
import { buildTree, type Entry, type RouteTree } from "../terms/route-tree.ts";
import { hasParameter, parseRoutes, type Route } from "../terms/routes.ts";
import { fold } from "../terms/segments.ts";

export interface RouteTable {
  grants: RouteTree<Route>;
  hasParameters: boolean;
  /** The routes with a cap, by folded segments; null if there are none. */
  caps: RouteTree<Route> | null;
}

function foldedTree<T extends Entry>(entries: readonly T[]): RouteTree<T> | null {
  return entries.length > 0 ? buildTree(entries, fold) : null;
}

export function compileRoutes(text: string): RouteTable {
  const { routes } = parseRoutes(text);
  return {
 grants: buildTree(routes), hasParameters: routes.some(({ path }) => hasParameter(path)), caps: foldedTree(routes.filter(({ cap }) => cap > 0)) };
}
