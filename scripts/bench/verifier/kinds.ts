export const KINDS = [
  "bare",
  "bare again",
  "rodit-kit on memory",
  "rodit-kit on memory, with API keys",
  "rodit-kit on Redis",
  "rodit-kit on Postgres",
  "credits on memory",
  "credits on Redis",
  "credits on Postgres",
  "jose + express-rate-limit",
  "fast-jwt + rate-limiter-flexible",
] as const;
export type Kind = (typeof KINDS)[number];

/** A server's first message. To each later message it answers with its CPU seconds. */
export interface Ready {
  port: number;
  /** Or API keys. */
  jwts: string[];
}
