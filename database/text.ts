import { createHash } from "node:crypto";

/** Characters kept of an id, owner or memo. An index entry must fit a third of a Postgres page. */
const KEPT_LENGTH = 256;
export const MAX_STORED_LENGTH = KEPT_LENGTH + 65;

// With the u flag, the surrogate range matches only halves that have no partner.
const UNSTORABLE = /[\0\ud800-\udfff\ufffd]/gu;

/**
 * Any text in a form that Postgres takes. Different texts stay different: NUL, half a surrogate pair and U+FFFD
 * become U+FFFD and four hex digits, and what is too long is cut and followed by its hash.
 */
export function storable(text: string): string {
  const escaped = text.replace(UNSTORABLE, (unit) => `\ufffd${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  if (escaped.length <= KEPT_LENGTH) return escaped;
  const kept = escaped.slice(0, KEPT_LENGTH).replace(/[\ud800-\udbff]$/, "…");
  return `${kept}…${createHash("sha256").update(escaped).digest("hex")}`;
}

export function storableOrNull(text: string | null | undefined): string | null {
  return text === null || text === undefined ? null : storable(text);
}
