import test from "ava";
import { planUpdate } from "./plan-update.ts";

const DAY = 86_400;
const update = ([limit, window]: number[], [max_requests, maxrq_window]: number[]) =>
  planUpdate(
    { max_requests: `${limit}`, maxrq_window: `${window}`, permissioned_routes: "old" },
    { max_requests, maxrq_window, permissioned_routes: "new" },
  );

test("a token takes its plan's credits, unless it could lose by that", (t) => {
  const takes = (terms: object) => ({ terms: { ...terms, permissioned_routes: "new" }, keepsCredits: false });
  t.deepEqual(update([100, DAY], [100, DAY]), takes({}));
  t.deepEqual(update([100, DAY], [101, DAY]), takes({ max_requests: "101" }));
  t.deepEqual(update([100, 0], [200, 0]), takes({ max_requests: "200" }));
  t.deepEqual(update([100, DAY], [0, 0]), takes({ max_requests: "0", maxrq_window: "0" }));
  t.deepEqual(update([3000, 30 * DAY], [100, DAY]), takes({ max_requests: "100", maxrq_window: `${DAY}` }));

  const keeps = { terms: { permissioned_routes: "new" }, keepsCredits: true };
  t.deepEqual(update([101, DAY], [100, DAY]), keeps);
  t.deepEqual(update([201, 0], [200, 0]), keeps);
  t.deepEqual(update([0, 0], [100, DAY]), keeps);
  t.deepEqual(update([100, DAY], [2999, 30 * DAY]), keeps);
  t.deepEqual(update([5, 0], [100, DAY]), keeps);
  t.deepEqual(update([5, DAY], [100, 0]), keeps);
});
