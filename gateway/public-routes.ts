// Routes that need no token. They are judged as a token's are, so no spelling of another path passes for one of them.
import { type Access, compileAccess } from "../core/access/access.ts";
import { routeRequest } from "../core/access/route.ts";
import { quote } from "../core/errors.ts";
import { canonicalRoutes, type RouteEntry } from "../core/input/values/routes.ts";
import { apiOf } from "../sdk/host/api-description.ts";
import { messageOf } from "../sdk/host/log.ts";
import { badSetting } from "../sdk/host/settings.ts";
import type { RequestFacts, Verifier } from "../sdk/verifier/types.ts";

const REMEDY = 'Write its methods and then its path, as in "GET /status" or "GET,POST /hooks/*".';

function entryOf(line: string): RouteEntry {
  const [, methods, path] = /^\s*([a-z]+(?:\s*,\s*[a-z]+)*)\s+(\/\S*)\s*$/i.exec(line) ?? [];
  if (!methods || !path) throw badSetting(`${quote(line)} is not a public route`, REMEDY);
  return [path, methods];
}

/** Gives lines such as `GET /status` in the form of a token's `permissioned_routes`. */
export function readPublicRoutes(lines: readonly string[]): string {
  const entries = lines.map(entryOf);
  try {
    return canonicalRoutes(entries, null);
  } catch (error) {
    throw badSetting(`A public route cannot be read: ${messageOf(error)}`, REMEDY, error);
  }
}

export function publicRoutes(verifier: Verifier, lines: readonly string[]): (request: RequestFacts) => boolean {
  if (lines.length === 0) return () => false;
  const { token } = verifier;
  const metadata = { ...token.metadata, permissioned_routes: readPublicRoutes(lines) };
  // As a client, so that a public `:parameter` does not open a sibling either.
  const access: Access = compileAccess([{ ...token, class: "client", metadata }]);
  return (request) => routeRequest(access, request, apiOf(verifier)).refusal === null;
}
