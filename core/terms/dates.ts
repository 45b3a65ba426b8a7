// Times are Unix milliseconds. An end is exclusive: the first millisecond at which the token is no longer valid.
import { quote, refuse } from "../errors.ts";

/** The `not_after` of a token that never ends. */
export const NO_END = "1970-01-01";

const DAY_MS = 86_400_000;
const DAY_LENGTH = "YYYY-MM-DD".length;
const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:T([01]\d|2[0-3]):([0-5]\d):([0-5]\d)Z)?$/;

/** NaN unless `text` is a real day or instant from 1970 on. */
function toTime(text: string): number {
  const match = DATE.exec(text);
  if (!match) return Number.NaN;
  const year = Number(match[1]);
  const month = Number(match[2]);
  const day = Number(match[3]);
  if (year < 1970 || month < 1 || month > 12 || day < 1) return Number.NaN;
  const time = Date.UTC(year, month - 1, day, Number(match[4] ?? 0), Number(match[5] ?? 0), Number(match[6] ?? 0));
  return day <= 28 || time < Date.UTC(year, month, 1) ? time : Number.NaN;
}

function parseDate(text: string, field: string): number {
  const time = toTime(text);
  if (Number.isNaN(time)) {
    refuse("INVALID_TERMS", `${field} must be a date as YYYY-MM-DD or YYYY-MM-DDTHH:MM:SSZ, not ${quote(text)}`);
  }
  return time;
}

export function startOf(notBefore: string): number {
  return parseDate(notBefore, "not_before");
}

/** A day lasts through its end. Infinity for `NO_END`. */
export function endOf(notAfter: string): number {
  if (notAfter === NO_END) return Number.POSITIVE_INFINITY;
  return parseDate(notAfter, "not_after") + (notAfter.length === DAY_LENGTH ? DAY_MS : 0);
}

/** Reads `YYYY-MM-DDTHH:MM:SSZ`, and no bare day. */
export function parseInstant(text: string, field: string): number {
  const time = text.length === DAY_LENGTH ? Number.NaN : toTime(text);
  if (Number.isNaN(time)) refuse("INVALID_ARGUMENT", `${field} must be YYYY-MM-DDTHH:MM:SSZ, not ${quote(text)}`);
  return time;
}

/** `YYYY-MM-DDTHH:MM:SSZ`, rounded down to the second. */
export function instant(time: number): string {
  return `${new Date(time).toISOString().slice(0, 19)}Z`;
}

/** `YYYY-MM-DD` in UTC. */
export function dayOf(time: number): string {
  return instant(time).slice(0, DAY_LENGTH);
}
