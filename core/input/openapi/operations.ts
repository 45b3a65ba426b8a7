// https://spec.openapis.org/oas/v3.1.1 and https://spec.openapis.org/oas/v2.0
import { quote, RoditError } from "../../errors.ts";
import { HTTP_METHODS } from "../../terms/routes.ts";
import { badFile } from "../faults.ts";
import { documentOf } from "../syntax/document.ts";
import { INPUT_LIMITS } from "../syntax/encoding.ts";
import { closestName, foldName } from "../syntax/names.ts";
import { asBasePath, basePathOf } from "./base-path.ts";
import { fieldOf, type LocalFiles, type Part, References } from "./references.ts";

export interface Operation {
  method: string;
  /** From the server's root, as the document spells it: with `{id}`, and any final slash. */
  path: string;
  /** Its own, or else the first word of its path, such as `customers` for `/v1/customers/{id}`. */
  tags: string[];
  /** Whether the document hints that its last parameter holds slashes, which a `:parameter` does not match. */
  mayHoldSlashes: boolean;
}

export interface OperationsOptions {
  /** Put before every path, in place of what the document says. `/` for none. */
  basePath?: string;
  /** Without it, a path that refers to another file is refused. */
  files?: LocalFiles;
}

const NOT_OPERATIONS = /^(x-(?!.*any-method)|(summary|description|servers|parameters)$)/i;
const SLASH_MARKS = ["x-multi-segment", "x-ms-skip-url-encoding", "allowReserved"];

const valuesOf = (fields: Map<string, Part>): Record<string, unknown> =>
  Object.fromEntries(Array.from(fields, ([key, { value }]) => [key, value]));

const listOf = (node: unknown, name: string): unknown[] => [fieldOf(node, name) ?? []].flat();

function tagsOf(operation: unknown, path: string): string[] {
  const tags = listOf(operation, "tags").filter((tag) => typeof tag === "string" || typeof tag === "number");
  if (tags.length > 0) return tags.map((tag) => String(tag).trim());
  const word = path.split("/").find((segment) => /^(?!api$|v\d)[a-z][\w.-]*$/i.test(segment));
  return word ? [word] : [];
}

function mayHoldSlashes(path: string, parameters: unknown[]): boolean {
  const name = /\/\{([\w-]+)\}$/.exec(path)?.[1];
  const parameter = parameters.find((each) => fieldOf(each, "name") === name);
  return name !== undefined && (/path$/i.test(name) || SLASH_MARKS.some((mark) => fieldOf(parameter, mark) === true));
}

/** The operations of an OpenAPI 3 or Swagger 2 document: JSON or YAML bytes or text, or an object. */
export function readOperations(
  input: unknown,
  options: OperationsOptions = {},
): { operations: Operation[]; warnings: string[] } {
  const document = documentOf(input, INPUT_LIMITS.openApiBytes);
  if (!/^[23](\.|$)/.test(String(fieldOf(document, "openapi") ?? fieldOf(document, "swagger")).trim())) {
    badFile('this is not an OpenAPI 3 or Swagger 2 document: it has neither "openapi: 3.x" nor "swagger: 2.0"');
  }
  const references = new References(document, options.files);
  const paths = references.fields({ ...references.root, value: fieldOf(document, "paths") }, "paths");
  if (paths.size > INPUT_LIMITS.openApiPaths) badFile(`the document has more than ${INPUT_LIMITS.openApiPaths} paths`);

  const operations: Operation[] = [];
  const warnings = new Set<string>();
  const chosen = options.basePath === undefined ? undefined : asBasePath(options.basePath);
  const usual = chosen ?? basePathOf(document, warnings) ?? asBasePath(String(fieldOf(document, "basePath") ?? ""));

  /** Its path and method say what an operation is, so one whose own reference fails still counts. */
  const operationAt = (part: Part, place: string): unknown => {
    try {
      return valuesOf(references.fields(part, place));
    } catch (error) {
      if (!(error instanceof RoditError)) throw error;
      warnings.add(`tags and servers are not all read: ${error.message}`);
      return part.value;
    }
  };
  const add = (method: string, written: string, operation: unknown, item: unknown): void => {
    const base = chosen ?? basePathOf(operation, warnings) ?? basePathOf(item, warnings) ?? usual;
    const path = `${base}/${written.replace(/^\//, "")}`;
    const parameters = [...listOf(operation, "parameters"), ...listOf(item, "parameters")];
    operations.push({
      method,
      path,
      tags: tagsOf(operation, written),
      mayHoldSlashes: mayHoldSlashes(path, parameters),
    });
  };

  for (const [path, given] of paths) {
    if (path.startsWith("x-")) continue;
    const item = references.fields(given, quote(path));
    for (const [key, part] of item) {
      const method = HTTP_METHODS.find((known) => foldName(known) === foldName(key));
      if (method) add(method, path.trim(), operationAt(part, `${method} ${quote(path)}`), valuesOf(item));
      else if (!NOT_OPERATIONS.test(key)) {
        const likely = closestName(key, HTTP_METHODS)?.toLowerCase();
        const hint = likely ? `; is it ${likely}?` : "";
        warnings.add(`${quote(key)} of ${quote(path)} is left out: it is no HTTP method${hint}`);
      }
    }
  }
  if (operations.length === 0)
    badFile(["the document has no operation under paths", ...warnings].slice(0, 20).join("; "));
  return { operations, warnings: [...warnings] };
}
