// JSON that people store on chain. NEAR aborts on deep nesting, so depth is measured before anything is parsed.
import { quote, refuse } from "./errors.ts";
import { isObject, mustBe, type Parser, tryJson } from "./shape.ts";

const MAX_JSON_DEPTH = 8;

// Splitting is native code, which costs far less gas than a loop or a pattern over every character.
const without = (text: string, part: string): string => text.split(part).join("");

function isTooDeep(json: string): boolean {
  const pieces = without(without(json, "\\\\"), '\\"').split('"');
  let depth = 0;
  for (const character of pieces.filter((_, index) => index % 2 === 0).join("")) {
    if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_JSON_DEPTH) return true;
  }
  return false;
}

/**
 * With `compact`, the text must be what `JSON.stringify` writes. That shuts out repeated keys, rounded numbers and
 * the spellings that QuickJS reads but other parsers do not.
 */
export function parseJsonObject(json: string, path: string, compact: boolean): Record<string, unknown> {
  if (isTooDeep(json)) mustBe(path, `at most ${MAX_JSON_DEPTH} levels deep`);
  const value = tryJson(json);
  if (!isObject(value)) return mustBe(path, "a JSON object");
  const written = JSON.stringify(value);
  if (compact && written !== json) mustBe(path, "compact JSON, without spaces or repeated keys");
  if (written.includes("\\u") && /\\u(0000|d)/.test(without(written, "\\\\"))) {
    mustBe(path, "free of NUL and unpaired surrogates");
  }
  return value;
}

/** An object whose keys are all optional, returned as it is. Unlisted keys are refused unless `keepOthers`. */
export function partial<T>(fields: { [Key in keyof T]-?: Parser<T[Key]> }, keepOthers = false): Parser<T> {
  const checks = new Map<string, Parser<unknown>>(Object.entries(fields));
  return (value, path) => {
    if (!isObject(value)) return mustBe(path, "an object");
    for (const key of Object.keys(value)) {
      const check = checks.get(key);
      if (check) check(value[key], `${path}.${key}`);
      else if (!keepOthers) refuse("INVALID_ARGUMENT", `${path} has an unknown field, ${quote(key)}`);
    }
    return value as T;
  };
}

export function matching(pattern: RegExp, what: string): Parser<string> {
  return (value, path) => (typeof value === "string" && pattern.test(value) ? value : mustBe(path, what));
}
