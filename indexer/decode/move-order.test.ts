import test from "ava";
import fc from "fast-check";
import { inOrderOfExecution } from "./move-order.ts";

const move = (from, to, receipt_id) => ({
  kind: from === null ? "mint" : to === null ? "burn" : "transfer",
  token_id: "1",
  from,
  owner_id: to ?? from,
  receipt_id,
});

test("however a token's events are listed, they end with its real owner", async (t) => {
  const owners = fc
    .array(fc.constantFrom(null, "a", "b", "c"), { minLength: 2, maxLength: 9 })
    .filter((list) => list.every((owner, index) => index === 0 || owner !== list[index - 1]));
  const listed = owners.chain((list) => {
    const moves = list.slice(1).map((to, index) => move(list[index], to, `r${index}`));
    return fc.tuple(fc.constant(list), fc.shuffledSubarray(moves, { minLength: moves.length }));
  });
  const property = fc.asyncProperty(listed, async ([list, moves]) => {
    const ordered = await inOrderOfExecution(moves, async () => list[0]);
    let owner = list[0];
    for (const step of ordered) {
      if (step.from !== owner) return false;
      owner = step.kind === "burn" ? null : step.owner_id;
    }
    return owner === list.at(-1) && ordered.length === moves.length;
  });
  await t.notThrowsAsync(fc.assert(property, { seed: 1, numRuns: 500 }));
});

test("events that contradict each other stay as listed", async (t) => {
  const moves = [move("a", "b", "r1"), move("a", "c", "r2")];
  t.deepEqual(await inOrderOfExecution(moves, async () => "a"), moves);
});
