import { refuse } from "./errors.ts";

const NOT_ASCII = /[^\0-\x7f]/;
const SURROGATE_PAIRS = /[\ud800-\udbff][\udc00-\udfff]/g;
const UNSTORABLE = /[\0\ud800-\udfff]/;

/** The UTF-8 length of well-formed text. */
export function utf8Bytes(text: string): number {
  return NOT_ASCII.test(text) ? unescape(encodeURIComponent(text)).length : text.length;
}

/** What `text` takes up inside a JSON string, and so inside an event. */
function escapedBytes(text: string): number {
  return utf8Bytes(JSON.stringify(text)) - 2;
}

/** Refuses what Postgres or UTF-8 cannot hold (NUL and half a surrogate pair), and text over `maxBytes` as escaped. */
export function checkText(text: string, field: string, maxBytes: number): void {
  if (text.length > maxBytes || escapedBytes(text) > maxBytes) {
    refuse("LIMIT_EXCEEDED", `${field} is longer than ${maxBytes} bytes`);
  }
  if (UNSTORABLE.test(text) && UNSTORABLE.test(text.replace(SURROGATE_PAIRS, ""))) {
    refuse("INVALID_TERMS", `${field} holds a NUL character or half a surrogate pair`);
  }
}

/** A ULID, in upper case. */
export function isTokenId(value: unknown): value is string {
  return typeof value === "string" && value.length === 26 && /^[0-7][0-9A-HJKMNP-TV-Z]+$/.test(value);
}

export function isAccountId(value: unknown): value is string {
  return (
    typeof value === "string" && value.length >= 2 && value.length <= 64 && /^[a-z\d]+(?:[._-][a-z\d]+)*$/.test(value)
  );
}

/** YoctoNEAR in decimal, small enough that a few of them add up within 128 bits. */
export function isAmount(value: unknown): value is string {
  return typeof value === "string" && value.length <= 36 && /^(?:0|[1-9]\d*)$/.test(value);
}

/** An http or https URL in ASCII, without a user name, that every parser reads alike. */
export function isHttpUrl(text: string): boolean {
  return /^https?:\/\/(?:[a-zA-Z\d][\w.-]*|\[[\da-fA-F:.]+\])(?::\d{1,5})?(?:[/?#][!#-;=?-[\]-_a-~]*)?$/.test(text);
}
