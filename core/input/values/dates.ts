import { quote } from "../../errors.ts";
import { badValue, scalarText } from "../faults.ts";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/;
const TIME = /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(.*)$/;
const ZONE = /^(?:z|utc|gmt)? ?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$/;
const EXAMPLE = "a date such as 2027-03-31 or 2027-03-31T12:00:00Z";

type Day = [year: number, month: number, day: number];
type Refuse = (problem: string) => never;

const spell = (day: Day): string => day.map((part) => String(part).padStart(2, "0")).join("-");

function readDay(text: string, refuse: Refuse): Day {
  const parts = text
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .replace(/(\d)(?:st|nd|rd|th)\b(?: of)?/, "$1")
    .split(/[\s,./\u2010-\u2015-]+/);
  const named = parts.find((part) => /^[a-z]{3,}$/.test(part));
  const numbers = parts.filter((part) => part !== named);
  if (/^\d+(\.\d+)?$/.test(text) && parts.length < 3) refuse(`is a number, not a date; write ${EXAMPLE}`);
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
