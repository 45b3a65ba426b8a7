import { createHash } from "node:crypto";
import { quote, RoditError } from "../../../core/errors.ts";
import { unwrapJson } from "../../../core/input/syntax/json.ts";
import { readDate } from "../../../core/input/values/dates.ts";
import { isObject, tryJson } from "../../../core/shape.ts";
import { startOf } from "../../../core/terms/dates.ts";
import { parseAddress } from "../../../core/terms/networks.ts";
import { isHttpUrl } from "../../../core/text.ts";

type Target = Record<string, unknown> | null;

function invalid(message: string): never {
  throw new RoditError("INVALID_ARGUMENT", message);
}

/** A copy with the keys sorted at every level. */
function canonicalizeObject(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(canonicalizeObject);
  if (!isObject(value) || value instanceof Date) return value;
  const names = Object.keys(value).sort();
  return Object.fromEntries(names.map((name) => [name, canonicalizeObject(value[name])]));
}

function ensureProtocol(url: string): string {
  return !url || /^https?:\/\//i.test(url) ? url : `https://${url}`;
}

/** Gives the canonical value and sets `target[field]` to it. Null for none; it throws for one that is wrong. */
function validator(read: (value: unknown, field: string) => string) {
  return (value: unknown, field: string = "value", target: Target = null): string | null => {
    const result = value === undefined || value === null || value === "" ? null : read(value, field);
    if (target) target[field] = result;
    return result;
  };
}

export const utils = {
  canonicalizeObject,
  ensureProtocol,

  /** The hex SHA-512 of compact JSON with sorted keys. */
  calculateCanonicalHash: (value: unknown): string =>
    createHash("sha512")
      .update(JSON.stringify(canonicalizeObject(value)))
      .digest("hex"),

  parseMetadataJson(json: unknown, fallback: unknown = {}): unknown {
    return (typeof json === "string" ? tryJson(json) : json) ?? fallback;
  },

  /** True for an IPv4 or IPv6 CIDR, and for several joined by commas, as a token has them. */
  isValidIpRange: (ranges: unknown): boolean =>
    typeof ranges === "string" &&
    ranges.split(",").every((range) => {
      const [, host = "", length] = /^([\da-f.:]+)\/(\d{1,3})$/i.exec(range.trim()) ?? [];
      return parseAddress(host) !== null && Number(length) <= (host.includes(":") ? 128 : 32);
    }),

  base64urlToBase64: (text: string): string => Buffer.from(text, "base64url").toString("base64"),

  validateAndSetDate: validator(readDate),

  validateAndSetJson: validator((value, field) => {
    const parsed = unwrapJson(value, field);
    return typeof parsed === "object" ? JSON.stringify(parsed) : invalid(`${field} must be a JSON object or list`);
  }),

  validateAndSetUrl: validator((value, field) => {
    const text = String(value).trim();
    const url = text.includes("://") ? text : ensureProtocol(text);
    return isHttpUrl(url) && URL.canParse(url) ? url : invalid(`${field} must be an http(s) URL, not ${quote(text)}`);
  }),

  /** From Unix seconds to the ISO time that a login signs. */
  async unixTimeToDateString(seconds: number | string): Promise<string> {
    const date = new Date(Number(seconds) * 1000);
    return Number.isNaN(date.getTime()) ? invalid("A time is a number of Unix seconds") : date.toISOString();
  },

  /** To Unix seconds. A day gives its start in UTC. */
  dateStringToUnixTime: async (date: string): Promise<number> => startOf(readDate(date, "date")) / 1000,
};
