// Routes as a tree of segments, so that a request is not compared with every entry.
import { methodBit, type Route, segmentsOf } from "./routes.ts";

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

/** The first matching route that `accept` takes, trying the most specific first. */
function find(
  node: RouteNode,
  segments: readonly string[],
  at: number,
  accept: (route: Route) => boolean,
): Route | undefined {
  if (at === segments.length) return node.here.find(accept);
  const literal = node.literals?.get(segments[at] as string);
  return (
    (literal && find(literal, segments, at + 1, accept)) ??
    (node.parameter ? find(node.parameter, segments, at + 1, accept) : undefined) ??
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
  return find(table.grants, segments, 0, (route) => (route.methods & bit) !== 0) ?? null;
}

/** Every capped route that the request matches, the lowest cap first. */
export function capsFor(table: RouteTable, segments: readonly string[]): Route[] {
  const found: Route[] = [];
  if (table.caps) find(table.caps, segments.map(fold), 0, (route) => found.push(route) < 0);
  return found.sort((a, b) => a.cap - b.cap);
}
