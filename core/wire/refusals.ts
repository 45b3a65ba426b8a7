/**
 * Why a verifier refuses a login or a request, with the HTTP status of each: 400 for a malformed login, 401 for who,
 * 403 for what, 429 for how often, 503 for what cannot be checked now. The codes are stable; the wording is not.
 */
export const REFUSAL_STATUS = {
  INVALID_REQUEST: 400,
  MISSING_LOGIN_IDENTIFIER: 400,
  LOGIN_IDENTIFIER_AMBIGUOUS: 400,
  MISSING_BASE64URL_SIGNATURE: 400,
  INVALID_LOGIN_TIMESTAMP: 400,
  LOGIN_TIMESTAMP_AMBIGUOUS: 400,
  INVALID_LOGIN_NONCE: 400,

  LOGIN_CHALLENGE_TIMESTAMP_INVALID: 401,
  LOGIN_BASE64URL_SIGNATURE_INVALID: 401,
  LOGIN_VERIFICATION_FAILED: 401,
  LOGIN_AUDIENCE_MISMATCH: 401,
  LOGIN_NONCE_REPLAY: 401,
  RODIT_NOT_FOUND: 401,
  RODIT_NOT_LIVE: 401,
  SMART_CONTRACT_NOT_TRUSTED: 401,
  MISSING_TOKEN: 401,
  INVALID_TOKEN: 401,
  INVALID_API_KEY: 401,
  API_KEYS_OFF: 401,
  TOKEN_EXPIRED: 401,
  INVALIDATED_TOKEN: 401,

  PERMISSION_DENIED: 403,
  ACCOUNT_ROUTES_ONLY: 403,
  PATH_AMBIGUOUS: 403,
  ADDRESS_NOT_ALLOWED: 403,
  ADDRESS_UNKNOWN: 403,
  COUNTRY_NOT_ALLOWED: 403,
  COUNTRY_UNKNOWN: 403,
  COUNTRY_SOURCE_MISSING: 403,

  RATE_LIMIT_EXCEEDED: 429,
  QUOTA_EXHAUSTED: 429,
  TOO_MANY_LOGINS: 429,

  STATE_STALE: 503,
  STATE_UNAVAILABLE: 503,
  STORE_UNAVAILABLE: 503,
  SERVER_CONFIG_ERROR: 503,
} as const;

export type RefusalCode = keyof typeof REFUSAL_STATUS;

/** Where a caller stands against the budget that is nearest to its end. */
export interface RateStatus {
  limit: number;
  remaining: number;
  /** 0 for a prepaid quota. */
  windowSeconds: number;
  /** Seconds until the window ends; null for a prepaid quota. */
  resetSeconds: number | null;
  /** Every budget of the request, for a token that has `rate_limits`. */
  policies?: readonly RatePolicy[];
}

export interface RatePolicy extends Omit<RateStatus, "policies"> {
  name: string;
}

export interface Refusal {
  ok: false;
  status: number;
  code: RefusalCode;
  message: string;
  /** For a refusal by terms, `token_id` and `term` name the token and the field that decide. */
  details?: Record<string, string | number>;
  /** With status 429. */
  rate?: RateStatus;
  /** With status 401 where OAuth is on: the URL at which a client learns how to get a token (RFC 9728). */
  resourceMetadata?: string;
}

export function refusal(code: RefusalCode, message: string, details?: Refusal["details"]): Refusal {
  return { ok: false, status: REFUSAL_STATUS[code], code, message, details };
}
