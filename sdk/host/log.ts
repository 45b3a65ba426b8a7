export interface Logger {
  warn(message: string): void;
}

export const CONSOLE_LOGGER: Logger = { warn: (message) => console.warn(`rodit: ${message}`) };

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
  return error instanceof Error ? error.message || String((error as { code?: unknown }).code) : String(error);
}
