// The routes that a token gets from an OpenAPI document.
import { quote, RoditError } from "../../errors.ts";
import { routesOutside } from "../../terms/route-cover.ts";
import { parseRoute, type Route } from "../../terms/routes.ts";
import { badFile, badValue } from "../faults.ts";
import { type Operation, type OperationsOptions, readOperations } from "../openapi/operations.ts";
import { foldRoutes, joinMethods, type NamedRoute, routesBytes } from "../openapi/wildcards.ts";
import { closestName, foldName } from "../syntax/names.ts";
import { canonicalRoutes, readRoutePath } from "../values/routes.ts";

export interface RouteChoice {
  /** Only the operations that have one of these tags. Default: all. */
  tags?: readonly string[];
  /** Puts wildcards in place of routes that do not fit, which grants more. For a root or server. Default: refuse. */
  fold?: boolean;
  /** The bytes that the rest of the token leaves for routes, as an offer counts them. Default with `fold`: 10,000. */
  room?: number;
}

export type OpenApiOptions = OperationsOptions & RouteChoice;

export interface OpenApiRoutes {
  permissioned_routes: string;
  /** What was left out, chosen or widened. Show them. */
  warnings: string[];
}

/** It leaves room for later amendments, and is fixed, so that a root and its server fold a document alike. */
const FOLDED_BYTES = 10_000;
const NAMES_SHOWN = 30;

function some(names: readonly string[]): string {
  const more = names.length > NAMES_SHOWN ? `, and ${names.length - NAMES_SHOWN} more` : "";
  return names.slice(0, NAMES_SHOWN).join(", ") + more;
}

const tagsOf = (operations: readonly Operation[]): string[] => [...new Set(operations.flatMap(({ tags }) => tags))];

function withTags(operations: readonly Operation[], tags: readonly string[]): Operation[] {
  const known = tagsOf(operations);
  const chosen = tags.map((tag) => {
    const alike = known.filter((name) => foldName(name) === foldName(tag));
    if (known.includes(tag) || alike.length === 1) return known.includes(tag) ? tag : alike[0];
    const likely = closestName(tag, known);
    return badValue(
      "tag",
      `no operation has ${quote(tag)}; ${likely ? `is it ${quote(likely)}?` : `use ${some(known)}`}`,
    );
  });
  return operations.filter((operation) => operation.tags.some((tag) => chosen.includes(tag)));
}

/** As Starlette, gRPC, JAX-RS and RFC 6570 spell a last parameter that may hold slashes. */
const LAST_PATTERN = /\/\{(?:[+*]\w+|\w+(?:\*|[:=][^}]+))\}$/;

/** An operation that no route says exactly is left out with a warning, and never widened. */
function routesOf(operations: readonly Operation[], warnings = new Set<string>()): NamedRoute[] {
  const routes = new Map<string, NamedRoute>();
  for (const { method, path: written, mayHoldSlashes } of operations) {
    const wider = `write the route ${quote(written.replace(/\/\{[^{]*$/, "/*"))} in the terms`;
    try {
      if (LAST_PATTERN.test(written)) badValue("path", `its last parameter is a pattern; to grant all there, ${wider}`);
      // Fastify and AWS spell "everything below" as a last parameter.
      const path = readRoutePath(written.replace(/\/\{(\*|\w+\+)\}$/, "/*"));
      const route = { path, value: method };
      routes.set(path, { path, value: joinMethods([route, routes.get(path) ?? route]) });
      if (mayHoldSlashes) warnings.add(`${quote(written)} ends in one segment; if that may hold slashes, ${wider}`);
    } catch (error) {
      if (!(error instanceof RoditError)) throw error;
      warnings.add(`${method} ${quote(written)} is left out: ${error.message.replace(/^\w+: /, "")}`);
    }
  }
  return [...routes.values()];
}

function describeFolding(exact: NamedRoute[], folded: NamedRoute[], others: readonly Operation[]): string[] {
  const wildcards = folded.filter((route) => !exact.includes(route));
  const parsed = wildcards.map(({ path, value }) => parseRoute(path, value));
  const added = others.flatMap((operation) =>
    routesOf([operation]).filter(({ path, value }) => routesOutside([parseRoute(path, value)], parsed).length === 0),
  );
  const named = (routes: NamedRoute[]): string => some(routes.map(({ path, value }) => `${value} ${path}`));
  return [
    `${exact.length} routes do not fit in a token, so ${wildcards.length} wildcards stand for ` +
      `${exact.length - folded.length + wildcards.length} of them. Each also grants its methods on the paths below it ` +
      `that the document does not list: ${named(wildcards)}`,
    ...(added.length > 0 ? [`they also grant operations that were not chosen: ${named(added)}`] : []),
    "the token no longer names each operation. Give the verifier this document too (`openapi`, or the gateway's " +
      "--openapi), so that a client's /orders/:id does not open /orders/export",
  ];
}

/** All that can be routes, however many they are. */
function listRoutes(operations: readonly Operation[]): { routes: NamedRoute[]; warnings: string[] } {
  const found = new Set<string>();
  const routes = routesOf(operations, found);
  const warnings = [...found].slice(0, NAMES_SHOWN);
  if (found.size > NAMES_SHOWN) warnings.push(`and ${found.size - NAMES_SHOWN} more of that kind`);
  if (routes.length === 0) badFile(["the document has no operation that can be a route", ...warnings].join("; "));
  return { routes, warnings };
}

export function routesFromOperations(all: readonly Operation[], choice: RouteChoice = {}): OpenApiRoutes {
  const { tags = [], room = choice.fold ? FOLDED_BYTES : Number.POSITIVE_INFINITY } = choice;
  const operations = tags.length > 0 ? withTags(all, tags) : all;
  let { routes, warnings } = listRoutes(operations);
  if (routesBytes(routes) > room) {
    if (!choice.fold) {
      const size = `${routes.length} routes do not fit in a token (${routesBytes(routes)} bytes, with room for ${room})`;
      const fix = tags.length > 0 ? "choose fewer tags" : `choose some with --tag (${some(tagsOf(all))})`;
      badValue("permissioned_routes", `${size}; ${fix}, or cover some with /path/* in the terms`);
    }
    const folded = foldRoutes(routes, Math.min(room, FOLDED_BYTES));
    const chosen = new Set(operations);
    const others = all.filter((operation) => !chosen.has(operation));
    warnings.push(...describeFolding(routes, folded, others));
    routes = folded;
  }
  const entries = routes.map(({ path, value }): [string, string] => [path, value]);
  return { permissioned_routes: canonicalRoutes(entries, null), warnings };
}

/** The operations of an OpenAPI 3 or Swagger 2 document (JSON or YAML bytes or text, or an object) as routes. */
export function routesFromOpenApi(input: unknown, options: OpenApiOptions = {}): OpenApiRoutes {
  const { operations, warnings } = readOperations(input, options);
  const routes = routesFromOperations(operations, options);
  return { ...routes, warnings: [...warnings, ...routes.warnings] };
}

/** A route for each of a document's operations, in order of their paths. Together they need not fit in a token. */
export function routesToPick(input: unknown): { routes: Route[]; warnings: string[] } {
  const document = readOperations(input);
  const { routes, warnings } = listRoutes(document.operations);
  return {
    routes: routes
      .sort((a, b) => (a.path < b.path ? -1 : 1))
      .flatMap(({ path, value }) => value.split(",").map((method) => parseRoute(path, method))),
    warnings: [...document.warnings, ...warnings],
  };
}
