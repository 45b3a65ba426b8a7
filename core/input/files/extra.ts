import { isObject } from "../../shape.ts";
import { type Extra, parseExtra } from "../../token/extra.ts";
import { badValue, Faults, scalarText } from "../faults.ts";
import { documentOf } from "../syntax/document.ts";
import { unwrapJson } from "../syntax/json.ts";
import { namedFields } from "../syntax/names.ts";
import { readAccountId } from "../values/identifiers.ts";
import { readCount } from "../values/numbers.ts";

type Reader = (value: unknown, field: string) => unknown;

const text = (value: unknown, field: string): string =>
  typeof value === "boolean" ? String(value) : scalarText(value, field, "text, or leave it out");

function objectOf(value: unknown, field: string): Record<string, unknown> {
  const given = unwrapJson(value, field);
  return isObject(given) ? given : badValue(field, "it must hold names with their values");
}

/** In the order of `readers`, so that equal data gives equal bytes. */
function readFields(readers: Record<string, Reader>): Reader {
  return (value, field) => {
    const given = namedFields(objectOf(value, field), Object.keys(readers), field);
    const present = Object.entries(readers).filter(([name]) => given[name] !== undefined);
    return Object.fromEntries(
      Faults.map(field, present, ([name, read]) => [name, read(given[name], `${field}.${name}`)]),
    );
  };
}

/** Basis points, or a percentage with its sign. */
function readShare(value: unknown, field: string): number {
  const [, whole, hundredths = ""] = /^(\d+)(?:[.,](\d\d?))?\s?%$/.exec(scalarText(value, field, "250 or 2.5%")) ?? [];
  return whole ? Number(whole + hundredths.padEnd(2, "0")) : readCount(value, field);
}

const readRoyalties: Reader = (value, field) => {
  const shares = new Map<string, number>();
  Faults.map(field, Object.entries(objectOf(value, field)), ([key, share]) => {
    const account = readAccountId(key, field);
    if (shares.has(account)) badValue(field, `${account} is given twice; keep one`);
    shares.set(account, readShare(share, `${field} of ${account}, in basis points or %`));
  });
  return Object.fromEntries([...shares].sort(([a], [b]) => (a < b ? -1 : 1)));
};

const readNumber: Reader = (value, field) => {
  const digits = scalarText(value, field, "a number");
  return /^-?\d{1,15}(\.\d+)?$/.test(digits) ? Number(digits) : badValue(field, "it must be a number such as 7.5");
};

const readMedia = readFields({ url: text, media_type: text });

const readAll = readFields({
  royalties: readRoyalties,
  reference: (value, field) => {
    const given = unwrapJson(value, field);
    return isObject(given) ? JSON.stringify(given) : text(given, field);
  },
  reference_hash: text,
  title: text,
  description: text,
  media: text,
  media_hash: text,
  medias: (value, field) => Faults.map(field, [value].flat(), (media) => readMedia(media, field)),
  external_url: text,
  license: text,
  rarity: readFields({ score: readNumber, max: readNumber, description: text }),
  traits: (value, field) =>
    Object.fromEntries(Object.entries(objectOf(value, field)).map(([name, trait]) => [name, text(trait, field)])),
} satisfies Record<keyof Extra, Reader>);

/** A token's `extra` as the contract takes it, from a JSON or YAML file's bytes or text, or from an object. */
export function readExtra(input: unknown): string {
  if (input === null || input === undefined || (typeof input === "string" && input.trim() === "")) return "";
  const extra = JSON.stringify(readAll(documentOf(input), "extra"));
  parseExtra(extra);
  return extra === "{}" ? "" : extra;
}
