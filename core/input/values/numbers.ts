// Counts, durations and NEAR amounts. All arithmetic is in integers, and nothing is rounded.
import { quote } from "../../errors.ts";
import { badValue, scalarText } from "../faults.ts";

/** `decimal` times `unit`, or null if that is not whole. */
export function scaled(decimal: string, unit: bigint): bigint | null {
  const [whole = "", fraction = ""] = decimal.split(".");
  const product = BigInt(whole + fraction) * unit;
  const divisor = 10n ** BigInt(fraction.length);
  return product % divisor === 0n ? product / divisor : null;
}

/** Digits with thousands marks or a decimal comma as a plain decimal. `1,234` and `1.234` keep their one mark. */
export function plainDecimal(text: string): string | null {
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(text)) return text;
  const grouped = /^([1-9]\d{0,2}([,._'’\s])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?$/.exec(text);
  if (grouped) return `${grouped[1]?.replace(/\D/g, "")}.${grouped[3] ?? ""}`;
  return /^(\d+|\d*[.,]\d+)$/.test(text) ? text.replace(",", ".") : null;
}

function safeNumber(value: bigint, text: string, field: string): number {
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : badValue(field, `${quote(text)} is too large`);
}

/** A whole number of zero or more: `100000`, `100,000`, `100 000`, `100k`, `1e5`. */
export function readCount(value: unknown, field: string): number {
  const text = scalarText(value, field, "a whole number, such as 1000");
  const [, digits = "", suffix = "", exponent] = /^\+?(.*?) ?(k|K|M|[eE]\+?(\d\d?))?$/.exec(text) ?? [];
  if (/^[1-9]\d{0,2}\.\d{3}$/.test(digits) && !suffix) {
    badValue(field, `${quote(text)} is ambiguous, as a point may mark thousands or decimals; write digits only`);
  }
  const decimals = digits.split(/[.,]/)[1] ?? "";
  if (exponent && /[1-9]/.test(decimals) && decimals.length < Number(exponent)) {
    badValue(field, `${quote(text)} may have been rounded by a spreadsheet; write all its digits`);
  }
  // A count has no decimals, so a comma before three digits marks thousands.
  const decimal = plainDecimal(digits)?.replace(",", suffix ? "?" : "");
  const unit = 10n ** BigInt(exponent ?? (suffix === "M" ? 6 : suffix ? 3 : 0));
  const count = decimal && !decimal.includes("?") ? scaled(decimal, unit) : null;
  if (count === null) badValue(field, `${quote(text)} is not a whole number of zero or more; write one such as 1000`);
  return safeNumber(count, text, field);
}

const DAY = 86_400;
const TIME_UNITS: [spelling: RegExp, seconds: number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?|hourly)$/, 3600],
  [/^(d|days?|daily)$/, DAY],
  [/^(w|wks?|weeks?|weekly)$/, 7 * DAY],
  [/^(mos?|months?|monthly)$/, 30 * DAY],
  [/^(y|yrs?|years?|yearly)$/, 365 * DAY],
];
const DURATION_EXAMPLE = "seconds, or a duration such as 90s, 15min, 1h or 30d";

/** ISO 8601's durations, a clock's and a lone unit, all as numbers followed by units. */
function withUnits(text: string): string {
  const [, days, time = ""] = /^p([\d.ymwd]*)(?:t([\d.hms]+))?$/.exec(text) ?? [];
  if (days !== undefined) return days.replace("m", "mo") + time;
  return text.replace(/^(\d+):([0-5]\d):([0-5]\d)$/, "$1h$2m$3s").replace(/^(?:(?:per|an?) )?([a-z]{3,})$/, "1$1");
}

/** Seconds, from `3600`, `1h`, `1h 30min`, `30 days` or `PT1H`. A month is 30 days and a year 365. */
export function readDuration(value: unknown, field: string): number {
  const text = scalarText(value, field, DURATION_EXAMPLE);
  if (/^\+?[\d\s,._'’]+(e\+?\d+)?$/i.test(text)) return readCount(text, field);
  if (/^[\d.]+\s*M$/.test(text)) badValue(field, `${quote(text)} may be minutes or months; write min or mo`);
  const refuse = (): never =>
    badValue(field, `${quote(text)} is not a duration in whole seconds; write ${DURATION_EXAMPLE}`);
  const part = /(\d+(?:\.\d{1,2})?)\s*([a-z]+)(?:,?\s*(?:and )?)/y;
  const spelt = withUnits(text.toLowerCase());
  let seconds = 0n;
  do {
    const [, amount = "", word = ""] = part.exec(spelt) ?? refuse();
    const [, unit] = TIME_UNITS.find(([spelling]) => spelling.test(word)) ?? refuse();
    seconds += scaled(amount, BigInt(unit)) ?? refuse();
  } while (part.lastIndex < spelt.length);
  return safeNumber(seconds, text, field);
}

const YOCTO_PER_NEAR = 10n ** 24n;
/** Several times all the NEAR there is, so a larger figure is surely yoctoNEAR without its unit. */
const MAX_YOCTO = 10n ** 10n * YOCTO_PER_NEAR;

/** YoctoNEAR as a decimal string, from `1.5`, `1.5 NEAR`, `0,25`, `20 milliNEAR` or `1 yocto`. The default unit is NEAR. */
export function readNearAmount(value: unknown, field: string): string {
  const text = scalarText(value, field, "an amount such as 1.5 NEAR");
  const [, digits = "", exponent = "0", prefix = ""] =
    /^(?:Ⓝ ?)?(.*?)(?:e([+-]?\d\d?))?\s?(yocto|milli)?\s?(?:near|Ⓝ)?$/i.exec(text) ?? [];
  const decimal =
    plainDecimal(digits) ?? badValue(field, `${quote(text)} is not an amount; write one such as 1.5 NEAR`);
  if (decimal.includes(",")) {
    badValue(field, `${quote(text)} is ambiguous; write ${decimal.replace(",", "")} or ${decimal.replace(",", ".")}`);
  }
  const power = Number(exponent) + (prefix === "" ? 24 : prefix.toLowerCase() === "milli" ? 21 : 0);
  const yocto = power < 0 ? null : scaled(decimal, 10n ** BigInt(power));
  if (yocto === null) badValue(field, `${quote(text)} is finer than one yoctoNEAR, which is NEAR's 24th decimal`);
  if (yocto > MAX_YOCTO) badValue(field, `${quote(text)} is more NEAR than exists; for yoctoNEAR, add "yocto"`);
  return yocto.toString();
}
