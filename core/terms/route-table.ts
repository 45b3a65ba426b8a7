// Routes as a tree of segments, so that neither a request nor a child's route is compared with every entry.
import { type MethodSet, methodBit, type Route } from "./routes.ts";

interface RouteNode {
  literals: Map<string, RouteNode> | null;
  parameter: RouteNode | null;
  /** The routes that end here. */
  here: Route[];
  /** The routes that end here in `/*`. */
  below: Route[];
}

export interface RouteTable {
  grants: RouteNode;
  /** The routes with a cap, by folded segments; null if there are none. */
  caps: RouteNode | null;
}

const newNode = (): RouteNode => ({ literals: null, parameter: null, here: [], below: [] });

const segmentsOf = (route: Route): string[] => (route.path === "/" ? [] : route.path.slice(1).split("/"));

/** Routers may ignore letter case and decode escapes, so a cap does too. */
const fold = (segment: string): string => (segment.includes("%") ? decodeURIComponent(segment) : segment).toLowerCase();

function buildTree(routes: readonly Route[], spell?: (segment: string) => string): RouteNode {
  const root = newNode();
  for (const route of routes) {
    let node = root;
    let wildcard = false;
    for (const segment of segmentsOf(route)) {
      if (segment === "*") wildcard = true;
      else if (segment[0] === ":") node = node.parameter ??= newNode();
      else {
        const key = spell ? spell(segment) : segment;
        node.literals ??= new Map();
        const next = node.literals.get(key) ?? newNode();
        node.literals.set(key, next);
        node = next;
      }
    }
    (wildcard ? node.below : node.here).push(route);
    // `/x/*` excludes `/x`, but `/*` is everything.
    if (wildcard && node === root) root.here.push(route);
  }
  return root;
}

/**
 * The first matching route that `accept` takes, trying the most specific first. With `open`, the segments stand
 * for everything below them, which only a wildcard matches.
 */
function find(
  node: RouteNode,
  segments: readonly string[],
  at: number,
  open: boolean,
  accept: (route: Route) => boolean,
): Route | undefined {
  if (at === segments.length) return (open ? node.below : node.here).find(accept);
  const literal = node.literals?.get(segments[at] as string);
  return (
    (literal && find(literal, segments, at + 1, open, accept)) ??
    (node.parameter ? find(node.parameter, segments, at + 1, open, accept) : undefined) ??
    node.below.find(accept)
  );
}

export function compileRoutes(routes: readonly Route[]): RouteTable {
  const capped = routes.filter((route) => route.cap > 0);
  return { grants: buildTree(routes), caps: capped.length > 0 ? buildTree(capped, fold) : null };
}

/** The most specific route that grants the request, or null. `segments` come from `readPath`. */
export function grantingRoute(table: RouteTable, method: string, segments: readonly string[]): Route | null {
  const bit = methodBit(method);
  return find(table.grants, segments, 0, false, (route) => (route.methods & bit) !== 0) ?? null;
}

/** Every capped route that the request matches, the lowest cap first. */
export function capsFor(table: RouteTable, segments: readonly string[]): Route[] {
  const found: Route[] = [];
  if (table.caps) find(table.caps, segments.map(fold), 0, false, (route) => found.push(route) < 0);
  return found.sort((a, b) => a.cap - b.cap);
}

/** The child's routes that have a method which no single entry of the parent covers. */
export function routesOutside(child: readonly Route[], parent: readonly Route[]): Route[] {
  const byPath = new Map(parent.map((route) => [route.path, route.methods]));
  let tree: RouteNode | undefined;
  return child.filter((route) => {
    let missing: MethodSet = route.methods & ~(byPath.get(route.path) ?? 0);
    if (missing === 0) return false;
    tree ??= buildTree(parent);
    const segments = segmentsOf(route);
    const open = route.path.endsWith("*");
    if (open) segments.pop();
    // No literal starts with a colon, so the child's parameters match only the parent's.
    find(tree, segments, 0, open, (covering) => {
      missing &= ~covering.methods;
      return missing === 0;
    });
    return missing !== 0;
  });
}
