import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import { Folder } from "./folder.ts";

test("a folder has one server, also before that one's running.json is there to see", (t) => {
  const folder = new Folder(mkdtempSync(join(tmpdir(), "rodit-folder-")));
  t.teardown(() => rmSync(folder.root, { recursive: true }));
  const release = folder.claim();
  rmSync(folder.path("running.json"));
  t.throws(() => folder.claim(), { code: "FOLDER_IN_USE" });
  release();
  t.notThrows(() => folder.claim()());
});
