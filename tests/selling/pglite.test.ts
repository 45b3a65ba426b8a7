import test from "ava";
import { openStore, type Store } from "../../indexer/store/index.ts";
import { findProgram, needs } from "../support/services.ts";
import { creditsSuite } from "./credits-suite.ts";
import { noticesSuite } from "./notices-suite.ts";
import { usageSuite } from "./usage-suite.ts";

let store: Store;

test.before(async (t) => {
  t.timeout(300_000);
  store = await openStore();
});
test.after.always(() => store?.close());

const suite = { test: test.serial, store: () => store, another: async () => store };
usageSuite(suite);
creditsSuite(suite);
noticesSuite({ ...suite, test: needs(findProgram("openssl"), "openssl") });
