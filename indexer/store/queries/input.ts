// Checks what a query is given. The API's schemas say the same earlier; commands that open the store rely on this.
import { quote } from "../../../core/errors.ts";
import { startOf } from "../../../core/terms/dates.ts";
import { type Paging, QUERY_LIMITS } from "../../../core/wire/query-api.ts";
import { storeError } from "../../../database/errors.ts";
import { MAX_STORED_LENGTH } from "../../../database/text.ts";

export function invalid(message: string): never {
  throw storeError("INVALID_ARGUMENT", message);
}

/** A day's start or an instant, in Unix milliseconds. Also takes what `toISOString` writes. */
export function moment(text: string, name: string): number {
  const [, whole = text, fraction = "0"] = /^(.{19})(\.\d{1,3})Z$/.exec(text) ?? [];
  try {
    return startOf(whole === text ? text : `${whole}Z`) + Math.round(Number(fraction) * 1000);
  } catch {
    return invalid(
      `${name} must be a day as YYYY-MM-DD or an instant as YYYY-MM-DDTHH:MM:SSZ, from 1970 on, not ${quote(text)}`,
    );
  }
}

/** An id or owner to look up, as the index spells it. */
export function key(text: string, name: string): string {
  if (text.length > MAX_STORED_LENGTH) invalid(`${name} is longer than ${MAX_STORED_LENGTH} characters`);
  if (/[\0\ud800-\udfff]/u.test(text)) invalid(`${name} holds a NUL character or half a surrogate pair`);
  return text;
}

export function choice<T extends string>(value: T, options: readonly T[], name: string): T {
  return options.includes(value) ? value : invalid(`${name} must be one of ${options.join(", ")}, not ${quote(value)}`);
}

export function searchText(text: string): string {
  if (text.length > QUERY_LIMITS.searchLength) invalid(`q is longer than ${QUERY_LIMITS.searchLength} characters`);
  if (text.includes("\n")) invalid("q holds a line break");
  return key(text, "q");
}

export interface Page {
  limit: number;
  /** The position of the last row of the page before. */
  after: number | null;
  newestFirst: boolean;
}

export function readPaging({ limit = QUERY_LIMITS.defaultPage, cursor, order = "oldest" }: Paging): Page {
  if (!Number.isInteger(limit) || limit < 1 || limit > QUERY_LIMITS.maxPage) {
    invalid(`limit must be a whole number from 1 to ${QUERY_LIMITS.maxPage}`);
  }
  if (cursor !== undefined && !/^\d{1,15}$/.test(cursor)) invalid("cursor must be the next_cursor of an earlier page");
  const newestFirst = choice(order, ["oldest", "newest"], "order") === "newest";
  return { limit, after: cursor === undefined ? null : Number(cursor), newestFirst };
}
