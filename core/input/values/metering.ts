// `costs` and `rate_limits`, as people write them.
import { quote } from "../../errors.ts";
import { isObject } from "../../shape.ts";
import { type Cost, parseScope, type RateLimit, type Scope } from "../../terms/routes.ts";
import { badValue, Faults, scalarText } from "../faults.ts";
import { unwrapJson } from "../syntax/json.ts";
import { readCount, readDuration } from "./numbers.ts";
import { readMethodNames, readRoutePath } from "./route-parts.ts";

const EXAMPLES = { costs: "{POST /api/render: 5}", rate_limits: "{/*: 10 per 1s}" };
const MAX_COST = 999_999_999;

type Field = keyof typeof EXAMPLES;

/** `/a`, or `GET /a`, or `GET, POST /a`. */
function readScope(written: string, field: Field): Scope {
  const slash = written.indexOf("/");
  if (slash < 0) badValue(field, `${quote(written)} names no path; write it as in ${EXAMPLES[field]}`);
  const path = readRoutePath(written.slice(slash), field);
  const words = written
    .slice(0, slash)
    .split(/[\s,;|]+/)
    .filter(Boolean);
  const forAll = /^(\*|all|any|)$/i.test(words.join());
  return parseScope(
    forAll ? path : `${readMethodNames(words, path, field, "write one such as GET, or none for all")} ${path}`,
  );
}

function readEntries<T>(value: unknown, field: Field, read: (scope: Scope, value: unknown) => T[]): T[] {
  if (typeof value === "string" && /^none$/i.test(value.trim())) return [];
  const given = unwrapJson(value, field);
  // A list with one entry on each line is a common slip in YAML.
  const maps: unknown[] = [given].flat();
  if (!maps.every(isObject))
    badValue(field, `it must hold routes with their values, as in ${EXAMPLES[field]}, or be none`);
  const keys = new Set<string>();
  return Faults.map(field, maps.flatMap(Object.entries), ([written, item]) => {
    const scope = readScope(written, field);
    if (keys.has(scope.key)) badValue(field, `${scope.key} is given twice; keep one`);
    keys.add(scope.key);
    return read(scope, item);
  }).flat();
}

export function readCosts(value: unknown): Cost[] {
  return readEntries(value, "costs", (scope, item) => {
    const field = `costs: ${scope.key}`;
    const text = scalarText(item, field, "a whole number of credits, such as 5");
    const credits = /^free$/i.test(text) ? 0 : readCount(text.replace(/\s*credits?$/i, ""), field);
    return credits <= MAX_COST ? [{ ...scope, credits }] : badValue(field, `a cost is at most ${MAX_COST}`);
  });
}

/** `10 per 1s`, `10/s`, `100 requests a minute`. */
function readRate(text: string, field: string): Pick<RateLimit, "limit" | "windowSeconds"> {
  const [, count, window] =
    /^(.+?) ?(?:r|reqs?|requests?|calls?)? ?(?:\/| (?:per|every|in|an?) ) ?(.+)$/i.exec(text) ?? [];
  if (!count || !window) badValue(field, `${quote(text)} is not a rate; write a number and its window, as 10 per 1s`);
  const limit = readCount(count, field);
  const windowSeconds = readDuration(window.replace(/^(?=[a-z]{1,2}$)/i, "1"), field);
  if (limit === 0) badValue(field, "a limit of 0 could mean none or all; leave out the limit, or the route's grant");
  return windowSeconds > 0 ? { limit, windowSeconds } : badValue(field, "its window must be at least 1 second");
}

export function readRateLimits(value: unknown): RateLimit[] {
  return readEntries(value, "rate_limits", (scope, item) => {
    const field = `rate_limits: ${scope.key}`;
    const texts = [item].flat().map((each) => scalarText(each, field, "a rate such as 10 per 1s").replace(/\s+/g, " "));
    // A comma parts two rates only after a whole one, since it may also mark thousands.
    const rates = texts
      .flatMap((text) => text.split(/(?<=[a-z]|\/\d{1,12}) ?[,;] ?| and (?=\d)/i))
      .map((text) => readRate(text, field));
    if (rates.length === 0) badValue(field, "it lists no rate; write one such as 10 per 1s");
    if (new Set(rates.map(({ windowSeconds }) => windowSeconds)).size < rates.length) {
      badValue(field, "two of its limits have the same window; keep one");
    }
    return rates.map((rate) => ({ ...scope, ...rate }));
  });
}
