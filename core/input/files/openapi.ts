// https://spec.openapis.org/oas/v3.1.1 and https://spec.openapis.org/oas/v2.0
import { quote, RoditError } from "../../errors.ts";
import { isObject } from "../../shape.ts";
import { HTTP_METHODS } from "../../terms/routes.ts";
import { badFile } from "../faults.ts";
import { documentOf } from "../syntax/document.ts";
import { INPUT_LIMITS } from "../syntax/encoding.ts";
import { closestName, foldName } from "../syntax/names.ts";
import { canonicalRoutes, type RouteEntry, readRoutePath } from "../values/routes.ts";

export interface OpenApiOptions {
  /** Put before every path, in place of what the document says. `/` for none. */
  basePath?: string;
}

export interface OpenApiRoutes {
  permissioned_routes: string;
  /** What was left out or chosen. Show them. */
  warnings: string[];
}

type Node = Record<string, unknown>;

const MAX_REFERENCE_HOPS = 16;
const NOT_OPERATIONS = ["$ref", "summary", "description", "servers", "parameters"];

/** The specification's names have one case, but a `basepath` that was ignored would grant the wrong routes. */
function get(node: unknown, name: string): unknown {
  return isObject(node) ? Object.entries(node).find(([key]) => foldName(key) === foldName(name))?.[1] : undefined;
}

function pathItem(document: Node, path: string, item: unknown, hops = 0): Node {
  const reference = get(item, "$ref");
  if (!isObject(item) || typeof reference !== "string") return isObject(item) ? item : {};
  if (!reference.startsWith("#/")) {
    badFile(`${quote(path)} refers to another file, ${quote(reference)}; bundle the document into one file first`);
  }
  let target: unknown = document;
  for (const step of reference.slice(2).split("/")) {
    const name = step.replace(/%7B/gi, "{").replace(/%7D/gi, "}").replaceAll("~1", "/").replaceAll("~0", "~");
    target = isObject(target) && Object.hasOwn(target, name) ? target[name] : undefined;
  }
  if (!isObject(target) || hops === MAX_REFERENCE_HOPS) {
    badFile(`${quote(path)} refers to ${quote(reference)}, which is missing or refers back to it`);
  }
  return { ...pathItem(document, path, target, hops + 1), ...item };
}

const asBase = (path: string): string => `/${path.trim().replace(/^\.?\//, "")}`.replace(/\/\.?$/, "");

function serverBase(server: unknown): string {
  const url = get(server, "url");
  if (typeof url !== "string") return badFile("each entry of servers needs a url");
  const filled = url.trim().replace(/\{([^{}]+)\}/g, (whole, name: string) => {
    const value = get(get(get(server, "variables"), name), "default");
    return typeof value === "string" || typeof value === "number" ? String(value) : whole;
  });
  // People leave the scheme out, as in api.example.com/v1 or localhost:3000.
  const origin = /^(?:[^/]*\/\/[^/]*|localhost\b[^/]*|[^/]+\.[a-z]{2,}(?=\/|$)|[^/]+:\d+)/i;
  const base = asBase(filled.replace(origin, "").replace(/[?#].*/, ""));
  return /[{}]/.test(base) ? badFile(`the server ${quote(url)} has a variable without a default; give it one`) : base;
}

/** The base path of the first server, where `node` lists any. */
function baseOf(node: unknown, warnings: Set<string>): string | undefined {
  const servers = get(node, "servers") ?? [];
  const [base, ...others] = new Set([servers].flat().map(serverBase));
  if (others.length > 0) {
    const named = others.map((other) => quote(other || "/")).join(", ");
    warnings.add(`the servers differ in their base path; the routes are under ${quote(base || "/")}, not ${named}`);
  }
  return base;
}

/**
 * Every operation of an OpenAPI 3 or Swagger 2 document (JSON or YAML bytes or text, or an object) as a route. One
 * that no route says exactly, such as `/files/{name}.json`, is left out with a warning rather than widened.
 */
export function routesFromOpenApi(input: unknown, options: OpenApiOptions = {}): OpenApiRoutes {
  const document = documentOf(input, INPUT_LIMITS.openApiBytes);
  const version = String(get(document, "openapi") ?? get(document, "swagger")).trim();
  if (!isObject(document) || !/^[23](\.|$)/.test(version)) {
    badFile('this is not an OpenAPI 3 or Swagger 2 document: it has neither "openapi: 3.x" nor "swagger: 2.0"');
  }
  const listed = get(document, "paths");
  const paths = Object.entries(isObject(listed) ? listed : {});
  if (paths.length > INPUT_LIMITS.openApiPaths)
    badFile(`the document has more than ${INPUT_LIMITS.openApiPaths} paths`);
  const warnings = new Set<string>();
  const entries: RouteEntry[] = [];

  const chosen = options.basePath === undefined ? undefined : asBase(options.basePath);
  const base = chosen ?? baseOf(document, warnings) ?? asBase(String(get(document, "basePath") ?? ""));
  const baseFor = (operation: unknown, item: Node): string =>
    chosen ?? baseOf(operation, warnings) ?? baseOf(item, warnings) ?? base;
  const add = (method: string, path: string): void => {
    try {
      // Fastify and AWS spell "everything below" as a last parameter.
      entries.push([readRoutePath(path.replace(/\/\{(\*|\w+\+)\}$/, "/*")), method]);
    } catch (error) {
      if (!(error instanceof RoditError)) throw error;
      warnings.add(`${method} ${quote(path)} is left out: ${error.message.replace(/^\w+: /, "")}`);
    }
  };

  for (const [path, given] of paths) {
    if (path.startsWith("x-")) continue;
    const item = pathItem(document, path, given);
    for (const [key, operation] of Object.entries(item)) {
      const method = HTTP_METHODS.find((known) => known === key.trim().toUpperCase());
      if (method) add(method, `${baseFor(operation, item)}/${path.trim().replace(/^\//, "")}`);
      else if (!/^x-(?!.*any-method)/i.test(key) && !NOT_OPERATIONS.includes(key.toLowerCase())) {
        const likely = closestName(key, HTTP_METHODS)?.toLowerCase();
        warnings.add(
          `${quote(key)} of ${quote(path)} is left out: it is no HTTP method${likely ? `; is it ${likely}?` : ""}`,
        );
      }
    }
  }
  if (entries.length === 0)
    badFile(["the document has no operation under paths that can be a route", ...warnings].join("; "));
  return { permissioned_routes: canonicalRoutes(entries, null), warnings: [...warnings] };
}
