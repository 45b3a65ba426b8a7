import { setMaxListeners } from "node:events";
import { setTimeout as delay } from "node:timers/promises";

/** Rejects with the signal's reason when it aborts. */
export async function sleep(ms: number, signal: AbortSignal): Promise<void> {
  await delay(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
}

/** Runs `work` under a controller that aborts with `parent`, and at the latest when the work ends. */
export async function scoped<T>(parent: AbortSignal, work: (scope: AbortController) => Promise<T>): Promise<T> {
  // Not AbortSignal.any: on Node 20 a long-lived parent keeps a record of every signal made from it.
  parent.throwIfAborted();
  const scope = new AbortController();
  setMaxListeners(0, scope.signal);
  const abort = (): void => scope.abort(parent.reason);
  parent.addEventListener("abort", abort);
  try {
    return await work(scope);
  } finally {
    parent.removeEventListener("abort", abort);
    scope.abort();
  }
}

export function withDeadline<T>(
  ms: number,
  parent: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return scoped(parent, (scope) => {
    const timer = setTimeout(() => scope.abort(new Error(`no answer within ${ms / 1000} s`)), ms);
    return work(scope.signal).finally(() => clearTimeout(timer));
  });
}

/** Stops waiting for work that cannot be cancelled. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/**
 * Yields results in the order in which their jobs started. `start` is asked for jobs until it gives null, and again
 * after each result; the end comes when it gives none and none is running.
 */
export async function* fetchAhead<T>(start: (running: number) => Promise<T> | null): AsyncGenerator<T> {
  const running: Promise<T>[] = [];
  for (;;) {
    for (let job = start(running.length); job; job = start(running.length)) {
      // A failure is reported when its turn comes, or never if an earlier one ends the loop.
      job.catch(() => {});
      running.push(job);
    }
    const first = running.shift();
    if (!first) return;
    yield await first;
  }
}

/** `work` over `items`, at most `width` at once, with the results in order. */
export function mapAhead<I, O>(items: readonly I[], width: number, work: (item: I) => Promise<O>): AsyncGenerator<O> {
  let next = 0;
  return fetchAhead((running) => (running < width && next < items.length ? work(items[next++] as I) : null));
}
