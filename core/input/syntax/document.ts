import { isScalar, LineCounter, type Node, parseDocument, visit } from "yaml";
import { quote } from "../../errors.ts";
import { badFile, InputError } from "../faults.ts";
import { decodeText, INPUT_LIMITS, isSource, type Source } from "./encoding.ts";
import { afterComments, exactNumber, readJson } from "./json.ts";

const TOO_DEEP = `the YAML is more than ${INPUT_LIMITS.depth} levels deep, or an alias holds itself`;
const MAX_ALIASES = 10_000;

const YAML_PROBLEMS: Record<string, string> = {
  TAB_AS_INDENT: "YAML is indented with spaces, not tabs",
  MULTIPLE_DOCS: "a second YAML document starts here; keep one",
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is uneven, or a value with ": " in it needs quotes',
  MULTILINE_IMPLICIT_KEY: 'this line is not "name: value"; start a comment with #',
  BAD_ALIAS: "a value that starts with * or & needs quotes",
  TAG_RESOLVE_FAILED: "a value that starts with ! needs quotes",
  RESOURCE_EXHAUSTION: TOO_DEEP,
};

function checkDepth(value: unknown, depth: number): void {
  if (depth > INPUT_LIMITS.depth) badFile(TOO_DEEP);
  if (typeof value === "object" && value !== null) for (const item of Object.values(value)) checkDepth(item, depth + 1);
}

/** A value comes after a colon, a dash or a comma. Those in prose count too, which errs on the safe side. */
function checkYamlSize(text: string): void {
  const { yamlBytes, yamlValues } = INPUT_LIMITS;
  if (text.length <= yamlBytes && text.split(/[:-]\s|,/, yamlValues + 1).length <= yamlValues) return;
  const limit = `${yamlBytes >> 20} MiB or ${yamlValues} values`;
  badFile(`the YAML is over ${limit}; give it as JSON, which \`npx yaml --json --single --merge < FILE\` prints`);
}

function readYaml(text: string): unknown {
  const lineCounter = new LineCounter();
  const lineOf = (node: Node): number => lineCounter.linePos(node.range?.[0] ?? 0).line;
  // The core schema keeps Norway's NO and dates as text. The library's own check of keys takes quadratic time.
  const options = { schema: "core", merge: true, resolveKnownTags: false, uniqueKeys: false } as const;
  const document = parseDocument(text, { ...options, lineCounter, prettyErrors: false, logLevel: "error" });
  const problem = document.errors[0] ?? document.warnings.find(({ code }) => code in YAML_PROBLEMS);
  if (problem) {
    const cause = YAML_PROBLEMS[problem.code] ?? `this is not valid YAML: ${quote(problem.message)}`;
    badFile(cause, lineCounter.linePos(problem.pos[0]).line);
  }
  visit(document, {
    Map(_, map): void {
      const seen = new Set<string>();
      for (const { key } of map.items) {
        if (!isScalar(key)) badFile("a name must be plain text; put it in quotes", lineOf(map));
        const name = key.source ?? "";
        if (seen.has(name)) badFile(`${quote(name)} is given twice; keep one`, lineOf(key));
        seen.add(name);
      }
    },
    Scalar(_, scalar): void {
      if (typeof scalar.value === "number") scalar.value = exactNumber(scalar.source ?? "");
    },
  });
  return document.toJS({ maxAliasCount: MAX_ALIASES });
}

/**
 * Reads JSON (comments and trailing commas allowed) or YAML. A number that would not be written back the same way,
 * such as `1.000` or one above 2^53, comes as its text.
 */
export function readDocument(source: Source, maxBytes: number = INPUT_LIMITS.documentBytes): unknown {
  const text = decodeText(source, maxBytes);
  const body = afterComments(text);
  if (body === "") badFile("the file is empty");
  if (body.startsWith("<")) badFile("the file is HTML or XML, not JSON or YAML");
  // Broken JSON is often valid YAML with another meaning, so what starts as JSON must be JSON.
  if (/^[[{]/.test(body) && !/^['\w]/.test(afterComments(body.slice(1)))) return readJson(text);
  checkYamlSize(text);
  try {
    // Text copied from a web page has no-break spaces where YAML needs plain ones.
    const value = readYaml(text.replace(/^[ \u00a0]+|[:-]\u00a0/gm, (spaces) => spaces.replaceAll("\u00a0", " ")));
    checkDepth(value, 1);
    return value;
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof RangeError) badFile(TOO_DEEP);
    return badFile(`this is not valid YAML: ${quote(error instanceof Error ? error.message : String(error))}`);
  }
}

/** For readers that take a file or what it would hold. */
export function documentOf(input: unknown, maxBytes?: number): unknown {
  return isSource(input) ? readDocument(input, maxBytes) : input;
}
