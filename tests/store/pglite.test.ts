import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import { openStore, type Store } from "../../indexer/store/index.ts";
import { IDENTITY, Ledger } from "../support/index-fixtures.ts";
import { storeBehaviour } from "./behaviour.ts";

const dir = mkdtempSync(join(tmpdir(), "rodit-store-"));
const progress: string[] = [];
let store: Store;

test.before(async () => {
  // As a first start that was killed half way leaves it.
  mkdirSync(join(dir, "data"));
  writeFileSync(join(dir, "data", "PG_VERSION"), "broken");
  writeFileSync(join(dir, "creating"), "");
  store = await openStore({ dir, onProgress: (message) => progress.push(message) });
});
test.after.always(async () => {
  await store?.close();
  rmSync(dir, { recursive: true });
});

test.serial("an interrupted first start is begun again, and says so", (t) => {
  t.regex(progress.join(), /Creating the embedded database/);
  t.false(existsSync(join(dir, "creating")));
});

storeBehaviour(test.serial, () => store, 8);

test.serial("the folder opens once at a time, and keeps its rows", async (t) => {
  await store.reset();
  const ledger = new Ledger();
  ledger.family();
  await (await store.acquireWriter(IDENTITY)).commit(ledger.seal());
  await t.throwsAsync(openStore({ dir }), { code: "STORE_LOCKED", message: new RegExp(`process ${process.pid} `) });
  await store.close();
  store = await openStore({ dir });
  t.is((await store.counts()).total, 3);
  t.truthy(await store.tryWriter(IDENTITY));
});
