import test from "ava";
import { count } from "./shape.ts";

test("a count of -0 reads as 0", (t) => {
  t.is(count(JSON.parse("-0"), "revision"), 0);
});
