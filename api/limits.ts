import { HttpError } from "./errors.ts";

export interface ApiLimits {
  /** Queries under way at once. Default 512. */
  queries: number;
  /** CSV exports under way at once. Default 4. */
  exports: number;
  /** Open feeds. Default 2,000. */
  feeds: number;
  /** A reader of a feed or export that takes nothing for this many milliseconds is dropped. Default 15,000. */
  slowReaderMs: number;
  /** A feed's reader that is more changes behind than this gets a `reset` in their place. Default 100,000. */
  feedBacklog: number;
}

export const DEFAULT_LIMITS: ApiLimits = {
  queries: 512,
  exports: 4,
  feeds: 2000,
  slowReaderMs: 15_000,
  feedBacklog: 100_000,
};

/** Gives a function that runs work while fewer than `size` others do, and refuses with 503 otherwise. */
export function gate(size: number, what: string): <T>(work: () => Promise<T>) => Promise<T> {
  let running = 0;
  return async (work) => {
    if (running >= size) throw new HttpError(503, "BUSY", `This server already has ${size} ${what} under way`);
    running++;
    try {
      return await work();
    } finally {
      running--;
    }
  };
}
