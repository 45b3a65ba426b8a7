import { quote } from "../../core/errors.ts";
import { isTokenId } from "../../core/text.ts";
import { PATHS } from "../client/wire.ts";
import { badSetting, setting } from "./connection.ts";
import type { Logger, VerifierOptions } from "./types.ts";

/** `VerifierOptions` with the environment and the defaults filled in, and checked. */
export interface Settings {
  accept: ReadonlySet<string>;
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
  logger: Logger;
  now: () => number;
}

export function listOf(value: string | readonly string[] | undefined): string[] {
  return [value ?? []].flat().flatMap((text) => text.split(/[\s,]+/).filter(Boolean));
}

export function between(name: string, value: number | string, least: number, most: number): number {
  const number = Number(value);
  if (number >= least && number <= most) return number;
  throw badSetting(`${name} must be a number from ${least} to ${most}, not ${quote(String(value))}`);
}

export function maxStalenessOf(options: Pick<VerifierOptions, "maxStaleness" | "env">): number {
  const seconds = options.maxStaleness ?? setting(options, "RODIT_MAX_STALENESS") ?? 120;
  return between("maxStaleness (RODIT_MAX_STALENESS), in seconds,", seconds, 0.1, 1e9);
}

export function readSettings(options: VerifierOptions): Settings {
  const accept = listOf(options.accept ?? setting(options, "RODIT_ACCEPT"));
  if (!accept.every(isTokenId)) throw badSetting("`accept` (RODIT_ACCEPT) must list token ids");
  const failedLogins = options.failedLogins ?? setting(options, "RODIT_FAILED_LOGINS") ?? 1000;
  return {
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
    logger: options.logger ?? { warn: (message) => console.warn(`rodit: ${message}`) },
    now: options.now ?? (() => Date.now()),
  };
}

const REPEAT_AFTER_MS = 60_000;

/** Logs a fault of one subject at most once a minute, since each request would repeat it. */
export function throttled(logger: Logger, subject: string): (error: unknown) => void {
  let quietUntil = 0;
  return (error) => {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + REPEAT_AFTER_MS;
    logger.warn(`${subject}: ${messageOf(error)}`);
  };
}

/** A failed connection to a name with several addresses has a code and no message. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || String((error as NodeJS.ErrnoException).code) : String(error);
}
