import ava from "ava";
import { openStore, type Store } from "../../indexer/store/index.ts";
import { createDatabase, databaseUrl, findProgram, needs } from "../support/services.ts";
import { noticesSuite } from "./notices-suite.ts";
import type { Suite } from "./stores.ts";
import { usageSuite } from "./usage-suite.ts";

let database: Awaited<ReturnType<typeof createDatabase>>;
let store: Store;

ava.before(async () => {
  if (!databaseUrl) return;
  database = await createDatabase();
  store = await openStore({ databaseUrl: database.url });
});
ava.after.always(async () => {
  await store?.close();
  await database?.drop();
});

const suite: Suite = {
  test: needs(databaseUrl && findProgram("openssl"), "RODIT_TEST_DATABASE_URL and openssl"),
  store: () => store,
  async another(t) {
    const other = await openStore({ databaseUrl: database.url });
    t.teardown(() => other.close());
    return other;
  },
};
usageSuite(suite);
noticesSuite(suite);
