// Entries by their path's segments, so that a request is not compared with every one.
import { type MethodSet, segmentsOf } from "./routes.ts";
import { fits, fold, isMixed, isOpen, shapeOf, textsOf } from "./segments.ts";

export interface Entry {
  path: string;
  methods: MethodSet;
}

export interface RouteTree<T extends Entry> {
  literals: Map<string, RouteTree<T>> | null;
  /** Those with the most text first. */
  mixed: { shape: string; texts: string[]; gap: number; tree: RouteTree<T> }[];
  parameter: RouteTree<T> | null;
  /** The entries that end here. */
  here: T[];
  /** The entries that end here in `/*`. */
  below: T[];
}

/** For each segment of one of the API's operations, its folded texts; null where it has none. */
export type OperationTexts = readonly (readonly string[] | null)[];

const newTree = <T extends Entry>(): RouteTree<T> => ({
  literals: null,
  mixed: [],
  parameter: null,
  here: [],
  below: [],
});

function branch<T extends Entry>(tree: RouteTree<T>, segment: string, gap: number): RouteTree<T> {
  if (segment[0] === ":") {
    tree.parameter ??= newTree();
    return tree.parameter;
  }
  const shape = shapeOf(segment);
  const known = tree.literals?.get(segment) ?? tree.mixed.find((each) => each.shape === shape)?.tree;
  if (known) return known;
  const added = newTree<T>();
  if (isMixed(segment)) {
    tree.mixed.push({ shape, texts: textsOf(segment), gap, tree: added });
    tree.mixed.sort((a, b) => b.texts.join("").length - a.texts.join("").length);
  } else tree.literals = (tree.literals ?? new Map()).set(segment, added);
  return added;
}

/**
 * Entries of one path keep their order. A tree that is built with `fold` is searched with folded segments, and finds
 * what any router might: as in Fastify, a mixed segment's parameter may then be empty.
 */
export function buildTree<T extends Entry>(entries: readonly T[], spell?: typeof fold): RouteTree<T> {
  const root = newTree<T>();
  for (const entry of entries) {
    const segments = spell ? segmentsOf(entry).map(spell) : segmentsOf(entry);
    const wildcard = segments.at(-1) === "*";
    const tree = (wildcard ? segments.slice(0, -1) : segments).reduce(
      (above, segment) => branch(above, segment, spell ? 0 : 1),
      root,
    );
    (wildcard ? tree.below : tree.here).push(entry);
  }
  // `/x/*` excludes `/x`, but `/*` is everything.
  root.here.push(...root.below);
  return root;
}

export function operationTexts(operation: Pick<Entry, "path">): OperationTexts {
  return segmentsOf(operation).map((segment) => (isOpen(segment) ? null : textsOf(fold(segment))));
}

function withMethod<T extends Entry>(entries: readonly T[], method: MethodSet): T | null {
  for (const entry of entries) if ((entry.methods & method) !== 0) return entry;
  return null;
}

/**
 * The most specific entry that matches: from the left, text before a mixed segment, before a parameter, before `*`.
 * Where the request's `operation` has text, only an entry that has that text too, or `*`, matches.
 */
export function bestMatch<T extends Entry>(
  tree: RouteTree<T>,
  method: MethodSet,
  segments: readonly string[],
  operation?: OperationTexts,
  at = 0,
): T | null {
  if (at === segments.length) return withMethod(tree.here, method);
  const segment = segments[at] as string;
  const needed = operation?.[at];
  const literal = tree.literals?.get(segment);
  let found = literal ? bestMatch(literal, method, segments, operation, at + 1) : null;
  for (let next = 0; !found && next < tree.mixed.length; next++) {
    const { shape, texts, gap, tree: below } = tree.mixed[next] as RouteTree<T>["mixed"][number];
    if (!fits(texts, segment, gap) || (needed && !fits(needed, fold(shape)))) continue;
    found = bestMatch(below, method, segments, operation, at + 1);
  }
  if (!found && tree.parameter && !needed) found = bestMatch(tree.parameter, method, segments, operation, at + 1);
  return found ?? withMethod(tree.below, method);
}

/** Adds every entry that matches to `found`, once. */
export function addMatches<T extends Entry>(
  found: T[],
  tree: RouteTree<T>,
  method: MethodSet,
  segments: readonly string[],
  at = 0,
): void {
  const segment = segments[at];
  if (segment !== undefined) {
    const literal = tree.literals?.get(segment);
    if (literal) addMatches(found, literal, method, segments, at + 1);
    for (const each of tree.mixed)
      if (fits(each.texts, segment, each.gap)) addMatches(found, each.tree, method, segments, at + 1);
    if (tree.parameter) addMatches(found, tree.parameter, method, segments, at + 1);
  }
  for (const entry of segment === undefined ? tree.here : tree.below) {
    if ((entry.methods & method) !== 0 && !found.includes(entry)) found.push(entry);
  }
}
