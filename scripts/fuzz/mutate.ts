// Small random changes to bytes, text and JSON values.
import type { Random } from "./random.ts";

const ODD_TEXT = [
  ..."\0\t\n\r \"'\\/%#?;:,.*+-=&!|<>[]{}@$0\u00a0\u200b\u2028\ufeff\u0130\u212aß１😀",
  ...["\ud800", "\udc00", "\\u0000", "\\ud800", "%00", "%2e", "%2F", "%c0", "%25", "..", "//", "/*", "::", ": ", "- "],
  ...["__proto__", "constructor", "toString", "null", "true", "NaN", "1e999", "-0", "0x10", "9007199254740993"],
];
const ODD_VALUES = [null, true, false, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e21, 1e308, "", " ", [], {}, [[]], [null]];

/** Changes `text` in one to four places, now and then by repeating a piece thousands of times. */
export function mutateText(random: Random, text: string, words: readonly string[] = ODD_TEXT): string {
  let result = text;
  for (let edits = random.oneIn(2) ? 1 : 1 + random.below(4); edits > 0; edits--) {
    const start = random.below(result.length + 1);
    const piece = result.slice(start, start + random.below(random.oneIn(4) ? 40 : 4));
    const word = random.pick(random.oneIn(2) ? words : ODD_TEXT);
    const digit = String(random.below(10));
    const short = random.pick(["", word, word + piece, piece + piece, piece.toUpperCase(), digit]);
    const long = random.oneIn(300) && (random.oneIn(2) ? word : piece.slice(0, 4)).repeat(2 ** (5 + random.below(11)));
    result = result.slice(0, start) + (long || short) + result.slice(start + piece.length);
  }
  return result;
}

export function mutateBytes(random: Random, bytes: Uint8Array): Buffer {
  const copy = Buffer.from(bytes);
  const at = random.below(copy.length);
  if (random.oneIn(6)) return copy.subarray(0, at);
  if (random.oneIn(6)) return Buffer.concat([copy.subarray(0, at), copy.subarray(random.below(copy.length))]);
  const fill = random.pick([0, 1, 0x7f, 0x80, 0xff, random.below(256)]);
  return copy.fill(fill, at, Math.min(copy.length, at + random.pick([1, 1, 1, 4, 8, 16])));
}

/** A copy of a JSON value with one member changed, dropped, renamed or repeated. */
export function mutateValue(random: Random, value: unknown, words?: readonly string[]): unknown {
  if (typeof value === "string" && !random.oneIn(4)) return mutateText(random, value, words);
  if (typeof value === "number" && random.oneIn(2)) return value + random.pick([-1, 1, 1000, 1e9]);
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  if (entries.length === 0 || random.oneIn(20)) {
    return random.pick([...ODD_VALUES, [value], { value }, JSON.stringify(value)]);
  }
  const at = random.below(entries.length);
  const [key, member] = entries[at] as [string, unknown];
  const otherKey = random.oneIn(2) ? random.pick(ODD_TEXT) : mutateText(random, key);
  const action = random.below(12);
  if (action === 0) entries.splice(at, 1);
  else if (action === 1) entries[at] = [otherKey, member];
  else if (action === 2) entries.push([otherKey, member]);
  else entries[at] = [key, mutateValue(random, member, words)];
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}
