// Request paths. Every path that we take must mean the same to the URL parsers and to a proxy that decodes it.
import assert from "node:assert/strict";
import { posix } from "node:path";
import { readPath } from "../../core/terms/request-path.ts";
import type { Target } from "./engine.ts";
import { mutateText } from "./mutate.ts";
import type { Random } from "./random.ts";

const PIECES = [
  "%2f",
  "%5C",
  "%2e",
  "%3F",
  "api",
  "a",
  "B",
  "1",
  ".",
  "..",
  "...",
  "%20",
  "%c3%a4",
  "%F0%9F%98%80",
  "%25",
  "%252e",
  "2e",
  "[",
  "|",
];

function generate(random: Random): string {
  const piece = (): string =>
    random.oneIn(6) ? `%${random.below(256).toString(16).padStart(2, "0")}` : random.pick(PIECES);
  const path = random.list(1, 4, () => `/${random.list(1, 3, piece).join("")}`).join("");
  const target = path + random.pick(["", "", "/", "?next=/../x"]);
  return random.oneIn(2) ? target : mutateText(random, target, PIECES);
}

function segmentsOf(path: string): string[] {
  return path.replace(/\/$/, "").split("/").slice(1);
}

function check(target: string): boolean {
  const segments = readPath(target);
  if (!segments) return false;
  const path = `/${segments.join("/")}`;
  assert.deepEqual(readPath(path), segments, "the path changes when it is read again");
  const decoded = segments.map(decodeURIComponent);
  const parsed = segmentsOf(new URL(target, "http://example.test").pathname);
  assert.deepEqual(parsed.map(decodeURIComponent), decoded, "the URL parser reads other segments");
  const once = decodeURIComponent(path);
  const twice = once.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  for (const text of [once, twice]) {
    const normal = posix.normalize(text.replaceAll("\\", "/"));
    assert.equal(segmentsOf(normal).length, segments.length, "decoding changes the number of segments");
    assert(![...text].some((char) => char < " " || "?#;".includes(char)), "decoding gives a delimiter or a control");
  }
  return true;
}

export const paths: Target = {
  next(random) {
    const target = generate(random);
    return [target, () => check(target)];
  },
};
