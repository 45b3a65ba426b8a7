// One transaction for each of many tokens.
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { describeFailure, type Failure, fail } from "../io/failure.ts";
import { withLifetime } from "../service/lifetime.ts";

/** How long a transaction may take after Ctrl-C. The rest of the time to stop is for the report. */
const LAST_STEP_MS = 10_000;

/**
 * Runs `step` on each item, and then `report` on the results. After a failure or a first Ctrl-C it reports those that
 * it has, since they may hold API keys that are shown only once.
 */
export async function inTurn<Item, Result>(
  items: readonly Item[],
  step: (item: Item, position: number) => Promise<Result>,
  report: (results: Result[], stopped?: { error: Failure }) => Promise<void> | void,
): Promise<void> {
  await withLifetime(async ({ signal }) => {
    const results: Result[] = [];
    const stop = (): never =>
      fail("INTERRUPTED", `Stopped after ${results.length} of ${items.length}`, "Run it for the rest.");
    const overdue = once(signal, "abort").then(() => setTimeout(LAST_STEP_MS, null, { ref: false }));
    try {
      for (const item of items) {
        if (signal.aborted) stop();
        results.push((await Promise.race([step(item, results.length + 1), overdue])) ?? stop());
      }
    } catch (error) {
      if (results.length > 0) await report(results, { error: describeFailure(error) });
      throw error;
    }
    await report(results);
  });
}
