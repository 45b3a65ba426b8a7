// One transaction for each of many tokens.
import { describeFailure, type Failure, fail } from "../io/failure.ts";
import { withLifetime } from "../service/lifetime.ts";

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
    try {
      for (const item of items) {
        if (signal.aborted)
          fail("INTERRUPTED", `Stopped after ${results.length} of ${items.length}`, "Run it for the rest.");
        results.push(await step(item, results.length + 1));
      }
    } catch (error) {
      if (results.length > 0) await report(results, { error: describeFailure(error) });
      throw error;
    }
    await report(results);
  });
}
