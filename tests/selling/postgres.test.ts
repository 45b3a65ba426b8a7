import { openStore } from "../../indexer/store/index.ts";
import { postgresStore } from "../support/postgres-store.ts";
import { databaseUrl, findProgram, needs } from "../support/services.ts";
import { creditsSuite } from "./credits-suite.ts";
import { noticesSuite } from "./notices-suite.ts";
import type { Suite } from "./stores.ts";
import { usageSuite } from "./usage-suite.ts";

const postgres = postgresStore();

const suite: Suite = {
  test: needs(databaseUrl && findProgram("openssl"), "RODIT_TEST_DATABASE_URL and openssl"),
  store: postgres.store,
  async another(t) {
    const other = await openStore({ databaseUrl: postgres.url() });
    t.teardown(() => other.close());
    return other;
  },
};
usageSuite(suite);
creditsSuite(suite);
noticesSuite(suite);
