import { isTokenId } from "../../core/text.ts";
import { PATHS } from "../../core/wire/login.ts";
import type { Logger } from "../host/log.ts";
import { CONSOLE_LOGGER } from "../host/log.ts";
import { badSetting, between, listOf, maxStalenessOf, setting, switchOf } from "../host/settings.ts";
import type { VerifierOptions } from "./types.ts";

/** `VerifierOptions` with the environment and the defaults filled in, and checked. */
export interface Settings {
  accept: ReadonlySet<string>;
  apiKeys: boolean;
  /** In lower case, `x-api-key` among them. */
  apiKeyHeaders: readonly string[];
  oauth: boolean;
  refundFailures: boolean;
  recipients: readonly string[];
  uncountedPaths: ReadonlySet<string>;
  maxStaleness: number;
  sessionSeconds: number;
  maxJwtSeconds: number;
  renewAfter: number;
  loginsPerMinute: number;
  failedLogins: number;
  maxTokens: number;
  readyJwts: number;
  startTimeout: number;
  /** Whether nothing runs between requests, as on Cloudflare Workers. */
  onDemand: boolean;
  logger: Logger;
  now: () => number;
}

export function readSettings(options: VerifierOptions): Settings {
  const accept = listOf(options.accept ?? setting(options, "RODIT_ACCEPT"));
  if (!accept.every(isTokenId)) throw badSetting("`accept` (RODIT_ACCEPT) must list token ids");
  const failedLogins = options.failedLogins ?? setting(options, "RODIT_FAILED_LOGINS") ?? 1000;
  const keyHeaders = listOf(options.apiKeyHeaders ?? setting(options, "RODIT_API_KEY_HEADERS"));
  if (!keyHeaders.every((name) => /^[\w-]+$/.test(name))) {
    throw badSetting("`apiKeyHeaders` (RODIT_API_KEY_HEADERS) must list names of headers");
  }
  return {
    apiKeys: options.apiKeys ?? switchOf(options, "RODIT_API_KEYS") ?? false,
    apiKeyHeaders: [...new Set(["x-api-key", ...keyHeaders.map((name) => name.toLowerCase())])],
    oauth: options.oauth ?? switchOf(options, "RODIT_OAUTH") ?? false,
    refundFailures: options.refundFailures ?? switchOf(options, "RODIT_REFUND_FAILURES") ?? true,
    accept: new Set(accept),
    recipients: options.recipients ?? [],
    uncountedPaths: new Set(options.uncountedPaths ?? [PATHS.logout, PATHS.sessionsLogout, PATHS.refresh]),
    maxStaleness: maxStalenessOf(options),
    sessionSeconds: Math.floor(between("sessionSeconds", options.sessionSeconds ?? 7200, 0, 1e9)),
    maxJwtSeconds: Math.floor(between("maxJwtSeconds", options.maxJwtSeconds ?? 1e12, 1, 1e12)),
    renewAfter: between("renewAfter", options.renewAfter ?? 0.8, 0, 1),
    loginsPerMinute: Math.floor(between("loginsPerMinute", options.loginsPerMinute ?? 6000, 1, 1e9)),
    failedLogins: Math.ceil(between("failedLogins (RODIT_FAILED_LOGINS)", failedLogins, 0, 1e9)),
    maxTokens: Math.floor(between("maxTokens", options.maxTokens ?? 200_000, 200, 1e7)),
    readyJwts: Math.floor(between("readyJwts", options.readyJwts ?? 5000, 1, 1e7)),
    startTimeout: between("startTimeout", options.startTimeout ?? 30, 0.1, 86_400),
    onDemand: globalThis.navigator?.userAgent === "Cloudflare-Workers",
    logger: options.logger ?? CONSOLE_LOGGER,
    now: options.now ?? (() => Date.now()),
  };
}
