// Request paths. What a URL parser, or a proxy that decodes, makes of a path that we take must be one of its readings.
import assert from "node:assert/strict";
import { posix } from "node:path";
import { LIMITS } from "../../core/limits.ts";
import { readingsOf } from "../../core/terms/request-path.ts";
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
  ";",
  "%3B",
  "/",
  "\\",
];

function generate(random: Random): string {
  const piece = (): string =>
    random.oneIn(6) ? `%${random.below(256).toString(16).padStart(2, "0")}` : random.pick(PIECES);
  const path = random.list(1, 4, () => `/${random.list(1, 3, piece).join("")}`).join("");
  const target = path + random.pick(["", "", "/", "?next=/../x"]);
  return random.oneIn(2) ? target : mutateText(random, target, PIECES);
}

function decodeOnce(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

function unescaped(text: string): string {
  return decodeOnce(text) === text ? text : unescaped(decodeOnce(text));
}

/** The same however much of each segment was decoded. */
const keyOf = (segments: readonly string[]): string => JSON.stringify(segments.map(unescaped));

function check(target: string): boolean {
  const readings = readingsOf(target);
  if (!readings) return false;
  const known = new Set(readings.map(({ segments }) => keyOf(segments)));
  const sent = target.replace(/\?.*/s, "");
  const once = decodeOnce(sent);
  const cut = (path: string): string => path.replace(/;[^/]*/g, "");
  const onDisk = (path: string): string => posix.normalize(path.replaceAll("\\", "/"));
  const parsed = new URL(target, "http://example.test").pathname;
  for (const path of [sent, parsed, once, cut(sent), cut(once), onDisk(once), onDisk(cut(unescaped(sent)))]) {
    const segments = path
      .replace(/\/$/, "")
      .split("/")
      .slice(1, LIMITS.routeSegments + 2);
    assert(known.has(keyOf(segments)), `${JSON.stringify(path)} is not among the readings`);
    assert(![...path].some((char) => char < " "), "decoding gives a control character");
  }
  return true;
}

export const paths: Target = {
  next(random) {
    const target = generate(random);
    return [target, () => check(target)];
  },
};
