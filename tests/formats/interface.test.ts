import { readFileSync } from "node:fs";
import test from "ava";
import { LISTING, listInterface } from "./interface.ts";

test("the public interface is as listed", async (t) => {
  const listed = readFileSync(LISTING, "utf8").split("\n");
  const present = (await listInterface()).split("\n");
  const removed = listed.filter((line) => !present.includes(line));
  const added = present.filter((line) => !listed.includes(line));
  t.deepEqual({ removed, added }, { removed: [], added: [] }, "If that is meant, run `npm run interface`.");
});
