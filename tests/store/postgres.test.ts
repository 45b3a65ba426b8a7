import ava from "ava";
import { openStore, type Store } from "../../indexer/store/index.ts";
import { createDatabase, databaseUrl, needs } from "../support/services.ts";
import { storeBehaviour } from "./behaviour.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");
let database: Awaited<ReturnType<typeof createDatabase>> | undefined;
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

storeBehaviour(test, () => store, 25);
