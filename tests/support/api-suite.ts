// Tests of the HTTP API, each with an empty index on Postgres and servers on loopback.

import type { ExecutionContext } from "ava";
import { type ApiOptions, createApi } from "../../api/index.ts";
import type { Store } from "../../indexer/store/index.ts";
import { IDENTITY, Ledger } from "./index-fixtures.ts";
import { postgresStore } from "./postgres-store.ts";
import { databaseUrl, needs } from "./services.ts";

async function prepare(t: ExecutionContext, store: Store, url: string) {
  await store.reset();
  const writer = await store.acquireWriter(IDENTITY);
  t.teardown(writer.release);
  const ledger = new Ledger();
  const serve = async (options: Partial<ApiOptions> = {}, port = 0) => {
    const app = createApi({ store, ...options });
    t.teardown(() => app.close());
    const url = await app.listen({ host: "127.0.0.1", port });
    const get = async (path: string) => {
      const response = await fetch(url + path);
      return { status: response.status, body: await response.json() };
    };
    return { app, url, get };
  };
  return { store, writer, ledger, serve, databaseUrl: url, commit: () => writer.commit(ledger.seal()) };
}

export function apiSuite() {
  const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");
  const postgres = postgresStore();
  return (title: string, body: (t: ExecutionContext, given: Awaited<ReturnType<typeof prepare>>) => Promise<void>) =>
    test(title, async (t) => body(t, await prepare(t, postgres.store(), postgres.url())));
}
