import { hasCode } from "../../chain/errors.ts";
import { backOff } from "../../chain/pause.ts";
import { asError } from "../../core/errors.ts";
import { sleep } from "../support/timing.ts";
import type { ReadOptions } from "./source.ts";

/** Repeats `attempt` with back-off until it works, the read is aborted, or the source says that it never will. */
export async function retrying<T>(
  read: Pick<ReadOptions, "signal" | "onRetry">,
  attempt: () => Promise<T>,
): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      read.signal.throwIfAborted();
      if (hasCode(error, "SOURCE_REFUSED", "BLOCKS_MISSING")) throw error;
      read.onRetry(asError(error));
      await sleep(backOff(failures), read.signal);
    }
  }
}
