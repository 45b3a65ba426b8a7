import test from "ava";
import { describeProgress, progressMeter } from "./progress.ts";

test("time left allows for a chain that grows", (t) => {
  const lines = [];
  let now = 0;
  const meter = progressMeter(
    "blocks",
    (progress) => lines.push(describeProgress(progress)),
    () => now,
  );
  // Three blocks a second against a chain that adds two, and then one that outruns us.
  for (const [at, done, total] of [
    [0, 0, 6000],
    [1000, 3, 6002],
    [10_000, 30, 6020],
    [20_000, 40, 6100],
  ]) {
    now = at;
    meter(done, total);
  }
  t.deepEqual(lines, [
    "30 of 6,020 blocks (0%), 3.0 a second, 100 min left",
    "40 of 6,100 blocks (0%), 2.0 a second, not gaining",
  ]);
});
