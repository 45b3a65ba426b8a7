import { quote } from "../../errors.ts";
import { badValue, scalarText } from "../faults.ts";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/;
const TIME = /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(.*)$/;
const ZONE = /^(?:z|utc|gmt)? ?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$/;
const EXAMPLE = "a date such as 2027-03-31 or 2027-03-31T12:00:00Z";
/** 1 January 1970, as spreadsheets count it. */
const SPREADSHEET_EPOCH_DAYS = 25_569;
const YEAR_LAST = /^(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4})(?!\d)/;

type Day = [year: number, month: number, day: number];
type Refuse = (problem: string) => never;

const spell = (day: Day): string => day.map((part) => String(part).padStart(2, "0")).join("-");

/** Exports hold Unix seconds or milliseconds, or a spreadsheet's count of days. Which, and in what zone, is not certain. */
function hintFor(count: number): string {
  const readings: [what: string, time: number][] = [
    ["Unix seconds", count * 1000],
    ["Unix milliseconds", count],
    ["a spreadsheet's days", (count - SPREADSHEET_EPOCH_DAYS) * 86_400_000],
  ];
  const [what, time] = readings.find(([, ms]) => ms >= Date.UTC(2000, 0) && ms < Date.UTC(2200, 0)) ?? [];
  return time ? `if it counts ${what}, write ${new Date(time).toISOString().slice(0, 19)}Z` : `write ${EXAMPLE}`;
}

function readDay(text: string, refuse: Refuse): Day {
  const parts = text
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .replace(/(\d)(?:st|nd|rd|th)\b(?: of)?/, "$1")
    .split(/[\s,./\u2010-\u2015-]+/);
  const named = parts.find((part) => /^[a-z]{3,}$/.test(part));
  const numbers = parts.filter((part) => part !== named);
  if (/^\d+(\.\d+)?$/.test(text) && parts.length < 3) refuse(`is a number, not a date; ${hintFor(Number(text))}`);
  if (parts.length !== 3 || !numbers.every((part) => /^(\d\d?|\d{4})$/.test(part))) refuse(`is not ${EXAMPLE}`);
  const yearAt = numbers.findIndex((part) => part.length === 4);
  if (yearAt < 0) refuse(`has no year of four digits; write ${EXAMPLE}`);
  const year = Number(numbers[yearAt]);
  const [first = 0, second = 0] = numbers.filter((_, index) => index !== yearAt).map(Number);

  if (named) {
    const month = MONTHS.findIndex((name) => name.startsWith(named)) + 1;
    return month ? [year, month, first] : refuse(`has no month that is known in English; write ${EXAMPLE}`);
  }
  if (yearAt === 1) refuse(`is not ${EXAMPLE}`);
  if (yearAt === 0 || second > 12 || first === second) return [year, first, second];
  if (first > 12) return [year, second, first];
  return refuse(`is ambiguous; write ${spell([year, second, first])} or ${spell([year, first, second])}`);
}

/** Milliseconds from the day's start in UTC. */
function readTime([, hour, minute, second = "0", half, zone = ""]: RegExpExecArray, refuse: Refuse): number {
  const [, sign, zoneHours = "0", zoneMinutes = "0"] =
    ZONE.exec(zone) ?? refuse("has a time zone that is not an offset; write one such as Z or +02:00");
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59 || Number(zoneHours) > 14) {
    refuse("has a time that does not exist");
  }
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  return ((hours * 60 + Number(minute) - offset) * 60 + Number(second)) * 1000;
}

/**
 * Gives `YYYY-MM-DD`, or `YYYY-MM-DDTHH:MM:SSZ` where a time was written. A time without an offset is UTC, whatever
 * this machine's zone. Parts of a second are dropped.
 */
export function readDate(value: unknown, field: string): string {
  const text = scalarText(value instanceof Date ? (value.toJSON() ?? "Invalid Date") : value, field, EXAMPLE);
  const refuse: Refuse = (problem) => badValue(field, `${quote(text)} ${problem}`);
  const plain = text.toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  const time = TIME.exec(plain);
  const day = spell(readDay(plain.slice(0, time?.index), refuse));
  const midnight = new Date(`${day}T00:00:00Z`);
  if (midnight.toJSON()?.slice(0, 10) !== day) refuse("is a day that does not exist");
  const moment = new Date(midnight.getTime() + (time ? readTime(time, refuse) : 0));
  if (moment.getTime() < 0 || moment.getUTCFullYear() > 9999) refuse("is outside the years 1970 to 9999");
  return time ? `${moment.toISOString().slice(0, 19)}Z` : day;
}

/**
 * One `31.12.2030` says that its column's `04.03.2030` has the day first too. Gives a function that respells such a
 * date with the year first. It stays as it is where the dates with its separator show both orders, or neither.
 */
export function inColumnOrder(column: readonly string[]): (text: string) => string {
  const shown = new Set<string>();
  for (const text of column) {
    const [, first, separator, second] = YEAR_LAST.exec(text) ?? [];
    if (Number(first) > 12) shown.add(`day${separator}`);
    if (Number(second) > 12) shown.add(`month${separator}`);
  }
  return (text) =>
    text.replace(YEAR_LAST, (whole, first: string, separator: string, second: string, year: string) => {
      const dayFirst = shown.has(`day${separator}`);
      if (dayFirst === shown.has(`month${separator}`) || Math.max(Number(first), Number(second)) > 12) return whole;
      return dayFirst ? `${year}-${second}-${first}` : `${year}-${first}-${second}`;
    });
}
