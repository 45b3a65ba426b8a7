// Routes as a tree of segments, so that a request is not compared with every entry.
import { EVERY_METHOD, type MethodSet, methodBit, type Route } from "./routes.ts";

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

/** Some of a list's routes: bit N stands for the route at N. */
type RouteSet = bigint;

/** What a list's routes do at one depth of a path. */
interface Depth {
  literals: Map<string, RouteSet>;
  parameter: RouteSet;
  here: RouteSet;
  below: RouteSet;
}

const NONE: RouteSet = BigInt(0);

function byDepth(routes: readonly Route[]): { depths: Depth[]; byMethods: Array<[MethodSet, RouteSet]> } {
  const depths: Depth[] = [];
  const depthAt = (at: number): Depth =>
    (depths[at] ??= { literals: new Map(), parameter: NONE, here: NONE, below: NONE });
  const byMethods = new Map<MethodSet, RouteSet>();
  let bit = BigInt(1);
  for (const route of routes) {
    let at = 0;
    for (const segment of segmentsOf(route)) {
      const depth = depthAt(at++);
      if (segment === "*") depth.below |= bit;
      else if (segment[0] === ":") depth.parameter |= bit;
      else depth.literals.set(segment, (depth.literals.get(segment) ?? NONE) | bit);
    }
    if (route.path === "/*") depthAt(0).here |= bit;
    else if (!route.path.endsWith("*")) depthAt(at).here |= bit;
    for (let rest = route.methods === EVERY_METHOD ? 0 : route.methods; rest !== 0; rest &= rest - 1) {
      byMethods.set(rest & -rest, (byMethods.get(rest & -rest) ?? NONE) | bit);
    }
    if (route.methods === EVERY_METHOD) byMethods.set(EVERY_METHOD, (byMethods.get(EVERY_METHOD) ?? NONE) | bit);
    bit += bit;
  }
  return { depths, byMethods: [...byMethods] };
}

/** The routes that match every path that `route` does. */
function covering(depths: readonly Depth[], route: Route): RouteSet {
  let matching = BigInt(-1);
  let found = NONE;
  let at = 0;
  // No literal starts with a colon or is a star, so the child's parameters match only the parent's.
  for (const segment of segmentsOf(route)) {
    const depth = depths[at++];
    if (!depth) return found;
    if (depth.below) found |= matching & depth.below;
    if (segment === "*") return found;
    const literal = depth.literals.get(segment) ?? NONE;
    matching &= literal && depth.parameter ? literal | depth.parameter : literal || depth.parameter;
  }
  return found | (matching & (depths[at]?.here ?? NONE));
}

/**
 * The child's routes that have a method which no single entry of the parent covers. It narrows a set of the parent's
 * routes segment by segment: the tree may have to try every branch, for more gas than a mint can have.
 */
export function routesOutside(child: readonly Route[], parent: readonly Route[]): Route[] {
  const byPath = new Map(parent.map((route) => [route.path, route.methods]));
  let index: ReturnType<typeof byDepth> | undefined;
  return child.filter((route) => {
    let missing: MethodSet = route.methods & ~(byPath.get(route.path) ?? 0);
    if (missing === 0) return false;
    index ??= byDepth(parent);
    const found = covering(index.depths, route);
    for (const [methods, granting] of index.byMethods) if (missing & methods && found & granting) missing &= ~methods;
    return missing !== 0;
  });
}
