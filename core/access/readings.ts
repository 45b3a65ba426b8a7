// A router or a middleware may run a request as another method, or read a final slash as a segment. Each such reading
// needs a grant, so that no allowed request reaches a handler that the token does not grant.

import { pathOf } from "../terms/request-path.ts";

export { pathOf };

/** The parts of a request that say which handler it is for. */
export interface RoutedRequest {
  method: string;
  /** The path and query that the router runs, from the server's root, not decoded. */
  target: string;
  /** With lower-case names, as Node gives them. */
  headers: Record<string, string | string[] | undefined>;
  /** True if the router may read a final slash as an empty segment, so that this reading needs a grant too. */
  slashIsSegment?: boolean;
}

/** `_method`, and the names that PHP or a nested-query parser turn into it. */
const OVERRIDE_PARAMETER = /^\s*[_. []method(?:$|[[\0])|^\[_method\]/i;

/** The methods that the request asks to be run as; null for the usual request, which names none. */
export function overridesOf({ headers, target }: RoutedRequest): string[] | null {
  const query = target.indexOf("?");
  const mayBeInQuery = query >= 0 && /%|method/i.test(target);
  const named = [headers["x-http-method-override"], headers["x-http-method"], headers["x-method-override"]];
  if (!mayBeInQuery && !named.some(Boolean)) return null;
  for (const [name, value] of new URLSearchParams(mayBeInQuery ? target.slice(query + 1).replaceAll(";", "&") : "")) {
    if (OVERRIDE_PARAMETER.test(name)) named.push(value);
  }
  const methods = named.flat().flatMap((value) => value?.split(",") ?? []);
  return [...new Set(methods.map((method) => method.trim().toUpperCase()).filter(Boolean))];
}

/** Every method that the request may be run as, first its own. */
export function methodsOf(request: RoutedRequest): string[] {
  const overrides = overridesOf(request);
  return overrides ? [request.method, ...overrides] : [request.method];
}

/** For a router whose routes are not known. The root has no spelling without its slash. */
export function mayTakeFinalSlash(target: string): boolean {
  return pathOf(target) !== "/";
}

/** Whether the route `pattern`, which the router chose for `target`, has matched its final slash with a parameter. */
export function takesFinalSlash(pattern: string, target: string): boolean {
  const path = pathOf(target);
  return path.endsWith("/") && !pattern.endsWith("/") && pattern.split("/").length >= path.split("/").length;
}
