// What is known of the API behind a guard, beside any token's grants.
import type { PathReading } from "./request-path.ts";
import { bestMatch, buildTree, type Entry, type OperationTexts, operationTexts, type RouteTree } from "./route-tree.ts";
import { type MethodSet, methodsNamed, parseRoutes, segmentsOf } from "./routes.ts";
import { fold } from "./segments.ts";

/** An operation of an OpenAPI document. */
export interface DocumentedOperation {
  method: string;
  /** Spelt as a route. */
  path: string;
  /** Whether the document ends the path in a slash. */
  finalSlash: boolean;
}

export interface ApiDescription {
  operations?: readonly DocumentedOperation[];
  /** `keep` if the API does not split a path at an encoded slash. Default: `split`. */
  encodedSlashes?: "keep" | "split";
}

export interface Operation extends Entry {
  texts: OperationTexts;
  finalSlash: boolean;
}

export interface Api {
  operations: readonly Operation[];
  tree: RouteTree<Operation>;
  keepsEncodedSlashes: boolean;
}

/** `ownRoutes` is the `permissioned_routes` of the verifier's own token. */
export function compileApi(ownRoutes: string, description: ApiDescription = {}): Api {
  const documented = (description.operations ?? []).map((each) => ({ ...each, methods: methodsNamed(each.method) }));
  const own = parseRoutes(ownRoutes).routes.map((route) => ({ ...route, finalSlash: false }));
  const operations = [...documented, ...own]
    .map(({ path, methods, finalSlash }) => ({ path, methods, finalSlash, texts: operationTexts({ path }) }))
    // Of one path's entries the first is found, and that must be the one that knows of the slash.
    .sort((a, b) => Number(b.finalSlash) - Number(a.finalSlash));
  return { operations, tree: buildTree(operations, fold), keepsEncodedSlashes: description.encodedSlashes === "keep" };
}

/** A document that has none of the token's routes is of another API, or does not say where this one is mounted. */
export function documentsNoRoute(ownRoutes: string, { operations }: ApiDescription): boolean {
  if (!operations) return false;
  const own = buildTree(parseRoutes(ownRoutes).routes);
  return !operations.some((each) => bestMatch(own, methodsNamed(each.method), segmentsOf(each)));
}

/** The operation that a request belongs to: the most specific with its method, in any letter case. */
export function operationOf(api: Api, method: MethodSet, reading: PathReading): Operation | null {
  return bestMatch(api.tree, method, reading.folded);
}
