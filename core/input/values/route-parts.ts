// A route's path and its methods, as people write them.
import { quote } from "../../errors.ts";
import { HTTP_METHODS, parseRoute } from "../../terms/routes.ts";
import { badValue } from "../faults.ts";
import { closestName } from "../syntax/names.ts";

const ROUTES: string = "permissioned_routes";

function escaped(text: string): string {
  try {
    return encodeURIComponent(text);
  } catch {
    return badValue(ROUTES, "a route holds half a surrogate pair");
  }
}

/**
 * A path as a route spells it, unchecked: `{name}` as a whole segment becomes `:name`, spaces and non-ASCII are
 * escaped, and a final slash is dropped.
 */
export function spellRoute(path: string): string {
  return path
    .replace(/\{([\w. -]+)\}(?:\{[\w. -]+\})*/g, (_, name: string) => `{${name.trim().replace(/[. ]/g, "_")}}`)
    .replace(/(?<=\/)\{([\w-]*)\}(?=\/|$)/g, ":$1")
    .replace(/%[\da-f]{2}/gi, (sequence) => sequence.toUpperCase())
    .replace(/[^\p{Cc}!-~]+/gu, escaped)
    .replace(/([^/])\/$/, "$1");
}

/** A route's key, from the path that a person or an OpenAPI document writes. */
export function readRoutePath(written: string, field = ROUTES): string {
  const text = written.trim();
  if (!text.startsWith("/")) {
    badValue(
      field,
      `${quote(text)} does not start with a slash; a route is a path from the server's root, as /api/orders`,
    );
  }
  const path = spellRoute(text);
  if (/[{}]/.test(path.replace(/\{[\w-]+\}/g, ""))) {
    badValue(field, `in ${quote(text)}, braces must hold a parameter's name, as in /files/{name}.json`);
  }
  if (/\*./.test(path) || /[^/]\*/.test(path)) badValue(field, `in ${quote(text)}, * may stand only as a final /*`);
  return parseRoute(path, "+0").path;
}

/** Sorted, and joined by commas. `fix` is the advice for a word that is like no method. */
export function readMethodNames(words: readonly string[], path: string, field: string, fix: string): string {
  const names = words.map((word) => word.toUpperCase());
  const unknown = names.find((name) => !HTTP_METHODS.some((method) => method === name));
  if (unknown === undefined) return [...new Set(names)].sort().join();
  const likely = /^[A-Z]+$/.test(unknown) && closestName(unknown, HTTP_METHODS);
  return badValue(
    field,
    `${quote(unknown)} for ${path} is not an HTTP method; ${likely ? `did you mean ${likely}?` : fix}`,
  );
}
