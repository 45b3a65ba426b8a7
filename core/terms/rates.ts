import { quote, refuse } from "../errors.ts";
import type { Metadata } from "./metadata.ts";

export interface Rate {
  /** Requests per window; 0 for no limit. */
  limit: number;
  /** 0 for a window that never resets: a prepaid quota. */
  windowSeconds: number;
}

// Few enough digits that a count, and a number of seconds as milliseconds, stay exact in a double.
const DIGITS = { max_requests: 15, maxrq_window: 12, jwt_duration: 12 } as const;

export function parseNumber(field: keyof typeof DIGITS, text: string): number {
  if (text.length > DIGITS[field] || !/^(?:0|[1-9]\d*)$/.test(text)) {
    refuse("INVALID_TERMS", `${field} must be a whole number of at most ${DIGITS[field]} digits, not ${quote(text)}`);
  }
  return Number(text);
}

export function parseRate(metadata: Pick<Metadata, "max_requests" | "maxrq_window">): Rate {
  return {
    limit: parseNumber("max_requests", metadata.max_requests),
    windowSeconds: parseNumber("maxrq_window", metadata.maxrq_window),
  };
}

/** Whether the child allows neither a larger burst nor, in the long run, a higher rate. */
export function rateWithin(child: Rate, parent: Rate): boolean {
  if (parent.limit === 0) return true;
  if (child.limit === 0 || child.limit > parent.limit) return false;
  if (child.windowSeconds === 0) return true;
  return (
    parent.windowSeconds > 0 &&
    BigInt(child.limit) * BigInt(parent.windowSeconds) <= BigInt(parent.limit) * BigInt(child.windowSeconds)
  );
}

/** The fixed window that holds `now`, when the first one began at `firstStart`. All in Unix milliseconds. */
export function windowAt(firstStart: number, windowSeconds: number, now: number): { start: number; end: number } {
  if (windowSeconds === 0) return { start: firstStart, end: Number.POSITIVE_INFINITY };
  const length = windowSeconds * 1000;
  const start = firstStart + Math.floor((now - firstStart) / length) * length;
  return { start, end: start + length };
}
