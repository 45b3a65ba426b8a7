// Routes as a tree of segments, so that a request is not compared with every entry.
import { type MethodSet, methodBit, type Route, segmentsOf } from "./routes.ts";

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

function withMethod(routes: readonly Route[], method: MethodSet): Route | null {
  for (let at = 0; at < routes.length; at++) {
    const route = routes[at] as Route;
    if ((route.methods & method) !== 0) return route;
  }
  return null;
}

/** Tries the most specific first. */
function findGrant(node: RouteNode, segments: readonly string[], at: number, method: MethodSet): Route | null {
  if (at === segments.length) return withMethod(node.here, method);
  const literal = node.literals?.get(segments[at] as string);
  return (
    (literal && findGrant(literal, segments, at + 1, method)) ??
    (node.parameter && findGrant(node.parameter, segments, at + 1, method)) ??
    withMethod(node.below, method)
  );
}

function joined(one: readonly Route[], other: readonly Route[]): readonly Route[] {
  return one.length === 0 ? other : other.length === 0 ? one : [...one, ...other];
}

/** Every match, the most specific first. A segment is folded only if the tree has not been left by then. */
function findCaps(node: RouteNode, segments: readonly string[], at: number): readonly Route[] {
  if (at === segments.length) return node.here;
  const literal = node.literals?.get(fold(segments[at] as string));
  const general = node.parameter ? joined(findCaps(node.parameter, segments, at + 1), node.below) : node.below;
  return literal ? joined(findCaps(literal, segments, at + 1), general) : general;
}

export function compileRoutes(routes: readonly Route[]): RouteTable {
  const capped = routes.filter((route) => route.cap > 0);
  return { grants: buildTree(routes), caps: capped.length > 0 ? buildTree(capped, fold) : null };
}

/** The most specific route that grants the request, or null. `segments` come from `readPath`. */
export function grantingRoute(table: RouteTable, method: string, segments: readonly string[]): Route | null {
  return findGrant(table.grants, segments, 0, methodBit(method));
}

/** Every capped route that the request matches, the lowest cap first. */
export function capsFor(table: RouteTable, segments: readonly string[]): readonly Route[] {
  const found = table.caps ? findCaps(table.caps, segments, 0) : [];
  return found.length > 1 ? [...found].sort((a, b) => a.cap - b.cap) : found;
}
