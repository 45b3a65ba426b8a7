// Makes any value fit for a log line: plain JSON, bounded, and without keys or JWTs.
import { API_KEY_PREFIX } from "../../../chain/api-keys.ts";

const HIDDEN = "[hidden]";
const SECRET_NAME =
  /private_?key|api[-_]?key$|secret|passw(or)?d|^authorization$|^cookie$|signing_bytes_key|basic_auth/i;
/** 64 bytes in base58, which is twice as long as a public key. */
const PRIVATE_KEY = /(?:ed25519:)?\b[1-9A-HJ-NP-Za-km-z]{86,88}\b/g;
/** Also one that is cut short or mistyped, which is most of a secret. */
const API_KEY = new RegExp(`${API_KEY_PREFIX}[0-9A-Z]{26}_\\w+`, "g");
/**
 * A JWT, if the group matches. The start matches by itself so that it is passed over whole: a pattern that failed there
 * would try again from each `-eyJ` inside it, and anyone can put thousands of those in a path that is logged.
 */
const JWT = /\beyJ[\w-]{8,}(\.[\w-]{8,}\.[\w-]*)?/g;
const DEEPEST = 8;
const MOST_VALUES = 2000;
const LONGEST_TEXT = 16_384;

export function redactText(text: string): string {
  // Cut last, so that no key is left in part. The first cut only bounds the work.
  return text
    .slice(0, 2 * LONGEST_TEXT)
    .replace(JWT, (start: string, rest: string | undefined) => (rest === undefined ? start : HIDDEN))
    .replace(API_KEY, HIDDEN)
    .replace(PRIVATE_KEY, HIDDEN)
    .slice(0, LONGEST_TEXT);
}

export function redact(root: unknown): unknown {
  const open = new Set<object>();
  let left = MOST_VALUES;

  function visit(value: unknown): unknown {
    left--;
    if (typeof value === "string") return redactText(value);
    if (typeof value === "bigint") return `${value}`;
    if (typeof value === "function") return undefined;
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Date || value instanceof URL) return visit(value.toJSON());
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
    if (open.has(value)) return "[circular]";
    if (open.size >= DEEPEST || left <= 0) return "[cut]";
    open.add(value);
    const plain = Array.isArray(value) ? value.slice(0, left).map(visit) : fields(value);
    open.delete(value);
    return plain;
  }

  function fields(value: object): object {
    const { name, message, stack, cause } = value instanceof Error ? value : ({} as Partial<Error>);
    const entries = Object.entries(value instanceof Error ? { ...value, name, message, stack, cause } : value);
    return Object.fromEntries(
      entries.slice(0, left).map(([key, each]) => [key, SECRET_NAME.test(key) ? HIDDEN : visit(each)]),
    );
  }

  try {
    return visit(root);
  } catch {
    // A getter has thrown, and logging must not.
    return "[unreadable]";
  }
}
