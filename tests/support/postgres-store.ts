import ava from "ava";
import { openStore, type Store } from "../../indexer/store/index.ts";
import { createDatabase, databaseUrl } from "./services.ts";

/** One index on a database of its own, open from before a file's first test until after its last. */
export function postgresStore(): { store(): Store; url(): string } {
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
  return { store: () => store, url: () => database.url };
}
