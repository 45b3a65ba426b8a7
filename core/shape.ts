// Parsers for untrusted JSON. They are ours because core runs in the contract, where no library fits.
import { quote, refuse } from "./errors.ts";

/** Returns `value` typed, or throws INVALID_ARGUMENT naming `path`. */
export type Parser<T> = (value: unknown, path: string) => T;

export function mustBe(path: string, what: string): never {
  return refuse("INVALID_ARGUMENT", `${path} must be ${what}`);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const string: Parser<string> = (value, path) => (typeof value === "string" ? value : mustBe(path, "a string"));

export const boolean: Parser<boolean> = (value, path) =>
  typeof value === "boolean" ? value : mustBe(path, "true or false");

/** JSON can spell -0, which is not written back so; adding 0 makes it 0. */
export const count: Parser<number> = (value, path) =>
  typeof value === "number" && Number.isSafeInteger(value) && value >= 0 ? value + 0 : mustBe(path, "a whole number");

export function oneOf<const T extends string>(options: readonly T[]): Parser<T> {
  return (value, path) => (options.includes(value as T) ? (value as T) : mustBe(path, `one of ${options.join(", ")}`));
}

/** A missing value reads as null. */
export function nullable<T>(parse: Parser<T>): Parser<T | null> {
  return (value, path) => (value === null || value === undefined ? null : parse(value, path));
}

export function arrayOf<T>(parse: Parser<T>): Parser<T[]> {
  return (value, path) =>
    Array.isArray(value) ? value.map((item, index) => parse(item, `${path}[${index}]`)) : mustBe(path, "a list");
}

export function recordOf<T>(parse: Parser<T>): Parser<Record<string, T>> {
  return (value, path) =>
    isObject(value)
      ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, parse(item, `${path}[${quote(key)}]`)]))
      : mustBe(path, "an object");
}

type Fields<T> = { [Key in keyof T]-?: Parser<T[Key]> };

/** Keeps the listed fields and drops the others: for what a later version may extend. */
export function object<T>(fields: Fields<T>): Parser<T> {
  const names = Object.keys(fields) as (keyof T & string)[];
  return (value, path) => {
    if (!isObject(value)) return mustBe(path, "an object");
    const parsed = {} as T;
    for (const name of names) parsed[name] = fields[name](value[name], `${path}.${name}`);
    return parsed;
  };
}

/** Refuses fields that are not listed: for what is signed or typed, where a misspelt name must not be ignored. */
export function exactObject<T>(fields: Fields<T>): Parser<T> {
  const parse = object(fields);
  const known = new Set(Object.keys(fields));
  return (value, path) => {
    const unknown = isObject(value) ? Object.keys(value).find((name) => !known.has(name)) : undefined;
    if (unknown !== undefined) refuse("INVALID_ARGUMENT", `${path} has an unknown field, ${quote(unknown)}`);
    return parse(value, path);
  };
}

/** `JSON.parse`, giving undefined for what is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
