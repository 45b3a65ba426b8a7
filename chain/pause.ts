/** Waits, or returns early once `signal` aborts. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, ms);
    signal?.addEventListener("abort", done);
  });
}

/** Milliseconds to wait after that many failures in a row: doubling, capped, and spread so that instances differ. */
export function backOff(failures: number, capMs = 10_000): number {
  return Math.min(capMs, 50 * 2 ** failures) * (0.5 + Math.random() / 2);
}

/** How long a `Retry-After` header asks to wait, as seconds or as a date; 0 without one. */
export function retryAfterMs(header: string | null | undefined): number {
  const wait = /^\d{1,9}$/.test(header ?? "") ? Number(header) * 1000 : Date.parse(header ?? "") - Date.now();
  return Math.max(wait || 0, 0);
}
