import test from "ava";
import { SettledCache } from "./bounded.ts";

test("a settled cache stays within its size, and always has the latest value", (t) => {
  const cache = new SettledCache<number, string>(100);
  const keys = Array.from({ length: 20_000 }, (_, key) => key);
  const lost = keys.filter((key) => {
    cache.set(key, `${key}`);
    return cache.get(key) !== `${key}`;
  });
  t.deepEqual(lost, []);
  const held = keys.filter((key) => cache.get(key) !== undefined).length;
  t.true(held >= 89 && held <= 101, `${held} are held`);
});

test("a value that was replaced or deleted never comes back, whether it was let in or not", (t) => {
  const cache = new SettledCache<number, string>(100);
  const seen = new Set();
  for (let key = 0; key < 2000; key++) {
    cache.set(key, "old");
    cache.set(key, "new");
    if (key % 2 === 0) cache.delete(key);
    seen.add(`${key % 2} ${cache.get(key)}`);
  }
  for (let key = 0; key < 2000; key++) if (cache.get(key) === "old") seen.add("old");
  t.deepEqual([...seen], ["0 undefined", "1 new"]);
});

test("a busy key gets into a full cache", (t) => {
  const cache = new SettledCache<number, string>(100);
  for (let key = 0; key < 1000; key++) cache.set(key, "once");
  let misses = 0;
  for (let key = 1000; key < 6000; key++) {
    if (cache.get(-1) === undefined) {
      misses++;
      cache.set(-1, "busy");
    }
    cache.set(key, "once");
  }
  t.true(misses < 2500, `${misses} misses`);
});
