// Rails, Laravel and Phoenix run a POST as the method that a `_method` field of its body names. Each reads forms in its
// own way, so the field is looked for in the text without its escapes and spacing.
import { Transform } from "node:stream";
import { compileAccess } from "../core/access/access.ts";
import { routeRequest } from "../core/access/route.ts";
import { HTTP_METHODS } from "../core/terms/routes.ts";
import { type Refusal, refusal } from "../core/wire/refusals.ts";
import type { Caller, RequestFacts } from "../sdk/verifier/types.ts";

/** PHP reads a leading dot as an underscore. Rack takes a body without a type, or without its boundary, as a form. */
const FIELDS: readonly { type: RegExp; field: RegExp }[] = [
  { type: /^[\s;,]*$|^[;,]|urlencoded|multipart/i, field: /[&;][_.]method/i },
  { type: /multipart/i, field: /(?:name\*?=(?:[\w-]{0,20}'[\w-]{0,20}')?|-id:)["'<]?[_.]method/i },
  { type: /json/i, field: /[{,]"_method"/i },
];
/** Longer than any match of a field. */
const OVERLAP = 80;
const ESCAPE = /%([\da-f]{2})|\\u00([\da-f]{2})/gi;
const CUT_ESCAPE = /(?:%[\da-f]?|\\(?:u[\da-f]{0,3})?)$/i;
const FILLER = /[\s\0+\\[\]]+/g;

function plain(text: string): string {
  const unescaped = (_: string, percent?: string, unicode?: string): string =>
    String.fromCharCode(Number.parseInt(percent ?? unicode ?? "", 16));
  return text.replace(ESCAPE, unescaped).replace(FILLER, "");
}

/** Takes a text in pieces, and says whether this one completes a field. */
function finder(fields: typeof FIELDS): (piece: string) => boolean {
  let [before, cut] = ["&", ""];
  return (piece) => {
    const text = cut + piece;
    cut = CUT_ESCAPE.exec(text.slice(-5))?.[0] ?? "";
    // PHP reads a row of equals signs in a part's header as one.
    const seen = (before + plain(text.slice(0, text.length - cut.length))).replace(/={2,}/g, "=");
    before = seen.slice(-OVERLAP);
    return fields.some(({ field }) => field.test(seen));
  };
}

/** Takes a text in pieces, and drops each line's rest from a NUL on, as PHP does before it joins a header's lines. */
function lineCutter(): (piece: string) => string {
  let dropping = false;
  return (piece) => {
    const text = dropping ? `\0${piece}` : piece;
    dropping = text.lastIndexOf("\0") > text.lastIndexOf("\n");
    return text.replace(/\0[^\n]*/g, "");
  };
}

export class OverrideInBody extends Error {
  readonly refusal: Refusal = refusal(
    "PERMISSION_DENIED",
    "A `_method` field in the body needs a grant of every method. Name the method in the query or a header instead",
  );
}

function grantsEveryMethod({ lineage }: Caller, facts: RequestFacts): boolean {
  const asEvery = { ...facts, headers: { "x-http-method-override": HTTP_METHODS.join() } };
  return !routeRequest(compileAccess(lineage), asEvery).refusal;
}

/**
 * Passes a body on, and fails with `OverrideInBody` in place of the piece that completes a `_method` field. Null where
 * there is nothing to look for. `type` is the Content-Type that the API gets.
 */
export function overrideWatch(caller: Caller, facts: RequestFacts, type: string): Transform | null {
  const fields = facts.method === "POST" ? FIELDS.filter((each) => each.type.test(type)) : [];
  if (fields.length === 0 || grantsEveryMethod(caller, facts)) return null;
  const [whole, asPhp, untilNul] = [finder(fields), finder(fields), lineCutter()];
  const isMultipart = /multipart/i.test(type);
  return new Transform({
    transform(piece: Buffer, _encoding, done): void {
      const text = piece.toString("latin1");
      if (whole(text) || (isMultipart && asPhp(untilNul(text)))) done(new OverrideInBody());
      else done(null, piece);
    },
  });
}
