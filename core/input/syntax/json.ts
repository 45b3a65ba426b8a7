// JSON with comments and trailing commas. `JSON.parse` would keep the last of two equal keys, round long numbers,
// and quote the text in its errors, which for credentials is a private key.
import { quote } from "../../errors.ts";
import { tryJson } from "../../shape.ts";
import { badFile, badValue, InputError } from "../faults.ts";
import { INPUT_LIMITS } from "./encoding.ts";

/** A number where that loses nothing, not even its spelling; otherwise the digits as text. */
export function exactNumber(spelling: string): number | string {
  const value = Number(spelling);
  return String(value) === spelling && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : spelling;
}

const SPACE = /\s+|(?:\/\/|#).*|\/\*[\s\S]*?\*\//y;
const STRING = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/y;
const NUMBER = /[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORD = /true|false|null/y;

class JsonReader {
  private at = 0;
  private readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  document(): unknown {
    const value = this.value(1);
    return this.peek() === "" ? value : this.fail("there is more text after the JSON's end");
  }

  private fail(problem: string): never {
    return badFile(problem, this.text.slice(0, this.at).split("\n").length);
  }

  private expected(what: string): never {
    const next = this.peek();
    if (next === "") this.fail("the JSON ends too early; a closing bracket is missing, or the file is cut short");
    if (/['“”„‘’]/.test(next)) this.fail('JSON needs straight double quotes (")');
    return this.fail(`the JSON needs ${what} here`);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private peek(): string {
    while (this.match(SPACE));
    return this.text.charAt(this.at);
  }

  private take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.at++;
    return found;
  }

  private string(): string {
    const value = tryJson(this.match(STRING) ?? this.fail("a string has no closing quote on its line"));
    return typeof value === "string" ? value : this.fail("a string holds a tab or a lone backslash; write \\t or \\\\");
  }

  private items(close: string, readItem: () => void): void {
    while (!this.take(close)) {
      readItem();
      if (!this.take(",") && this.peek() !== close) this.expected(`a comma or ${close}`);
    }
  }

  private value(depth: number): unknown {
    if (depth > INPUT_LIMITS.depth) this.fail(`the JSON is more than ${INPUT_LIMITS.depth} levels deep`);
    if (this.take("[")) {
      const list: unknown[] = [];
      this.items("]", () => list.push(this.value(depth + 1)));
      return list;
    }
    if (this.take("{")) {
      const entries = new Map<string, unknown>();
      this.items("}", () => {
        const key = this.peek() === '"' ? this.string() : this.expected("a name in double quotes");
        if (entries.has(key)) this.fail(`${quote(key)} is given twice; keep one`);
        if (!this.take(":")) this.expected("a colon");
        entries.set(key, this.value(depth + 1));
      });
      return Object.fromEntries(entries);
    }
    if (this.peek() === '"') return this.string();
    const number = this.match(NUMBER);
    return number ? exactNumber(number) : tryJson(this.match(WORD) ?? this.expected("a value"));
  }
}

export function readJson(text: string): unknown {
  return new JsonReader(text).document();
}

/** The text from its first character that is neither space nor comment. */
export function afterComments(text: string): string {
  let at = 0;
  for (SPACE.lastIndex = 0; SPACE.test(text); ) at = SPACE.lastIndex;
  return text.slice(at);
}

const MAX_ESCAPES = 4;

/** Opens a value that is JSON inside a string, however often it was quoted or escaped. Other values pass through. */
export function unwrapJson(value: unknown, field: string): unknown {
  let inner = value;
  try {
    for (let round = 0; round <= MAX_ESCAPES && typeof inner === "string"; round++) {
      const text = inner.trim();
      if (/^[[{](?:\s|\\+n)*\\+"/.test(text)) inner = readJson(`"${text}"`);
      else if (/^[[{]/.test(text) || typeof tryJson(text) === "string") inner = readJson(text);
      else return text;
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    badValue(field, error.message.replace(/^line \d+: /, ""));
  }
  return inner;
}

/** The entries of a list, given as one, as JSON, or as text with commas, semicolons or spaces between them. */
export function listItems(value: unknown, field: string, example: string, separator = /[\s,;]+/): string[] {
  const list = unwrapJson(value, field) ?? [];
  const items = (Array.isArray(list) ? list : [list]).flatMap((item: unknown) =>
    typeof item === "string" || typeof item === "number"
      ? String(item).split(separator)
      : badValue(field, `it must be a list of plain values, such as ${example}`),
  );
  return items.map((item) => item.trim()).filter(Boolean);
}
