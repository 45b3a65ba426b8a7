import test from "ava";
import fc from "fast-check";
import { History } from "./state.ts";

test("history gives each retained height the state that it had", (t) => {
  const write = fc.tuple(fc.constant("table"), fc.constantFrom("a", "b", "c"), fc.constantFrom("", "x", "y", null));
  const property = fc.property(fc.array(fc.array(write, { maxLength: 4 }), { size: "medium" }), (blocks) => {
    const history = new History(3, 0, []);
    const copies = [new Map()];
    for (const writes of blocks) {
      const rows = new Map(copies.at(-1));
      for (const [, key, value] of writes) value === null ? rows.delete(key) : rows.set(key, value);
      history.apply(copies.push(rows) - 1, writes);
    }
    t.true(history.earliest <= Math.max(0, blocks.length - 3));
    const sorted = (rows) => [...rows].sort();
    for (let height = history.earliest; height < copies.length; height++) {
      t.deepEqual(sorted(history.at(height).entries("table")), sorted(copies[height]));
    }
  });
  fc.assert(property, { seed: 1 });
});
