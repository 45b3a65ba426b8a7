import test from "ava";
import fc from "fast-check";
import { archiveSource } from "./archive.ts";

test("the last height is found, and all are read in order, through listings of any page size", async (t) => {
  const heights = fc.uniqueArray(fc.oneof(fc.nat(40), fc.integer({ min: 0, max: 10 ** 12 - 1 })), { maxLength: 30 });
  const property = fc.asyncProperty(heights, fc.integer({ min: 1, max: 5 }), async (unsorted, pageSize) => {
    const all = unsorted.toSorted((a, b) => a - b);
    const list = async (from) => {
      const later = all.filter((height) => height >= from);
      return { heights: later.slice(0, pageSize), more: later.length > pageSize };
    };
    const source = archiveSource({ name: "list", local: true, list, block: async (height) => ({ height }) }, {});
    const { signal } = new AbortController();
    const to = await source.head(signal);
    t.is(to, all.at(-1) ?? null);
    const read = [];
    for await (const { height } of source.read({ from: null, to: to ?? 0, signal, onHead() {} })) read.push(height);
    t.deepEqual(read, all);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
