// An instance may freeze between any two statements. It must then hold no lock that another instance needs.
import type { ExecutionContext } from "ava";
import { sql } from "kysely";
import type { UsageBatch } from "../../core/wire/usage-api.ts";
import type { Database } from "../../database/connection.ts";
import { openStore } from "../../indexer/store/index.ts";
import { startNotices } from "../../shop/notices/index.ts";
import { addUsage } from "../../shop/usage/rows.ts";
import { IDENTITY, Ledger } from "../support/index-fixtures.ts";
import { createDatabase, databaseUrl, needs } from "../support/services.ts";
import { until } from "../support/until.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");

async function prepare(t: ExecutionContext) {
  const { url, drop } = await createDatabase();
  t.teardown(drop);
  const store = await openStore({ databaseUrl: url });
  t.teardown(store.close);
  const found = { statements: 0, leftOpen: 0 };
  const watched: Database = store.db.withPlugin({
    transformQuery: ({ node }) => node,
    async transformResult({ result }) {
      const { rows } = await sql`select from pg_stat_activity
        where datname = current_database() and state = 'idle in transaction' and backend_xid is not null`.execute(
        store.db,
      );
      found.statements++;
      found.leftOpen += rows.length;
      return result;
    },
  });
  return { store, watched, found };
}

test("the intake of usage holds no lock between statements", async (t) => {
  const { watched, found } = await prepare(t);
  const row = { token_id: "client", above: [], route: "/a", hour: 0, granted: 1, refused: 0, last: 1 };
  const batch: UsageBatch = {
    ...{ version: 1, network: "testnet", contract_id: "rodit.test.near", reporter_id: "server" },
    ...{ stream: "stream", number: 1, made_at: 1, rows: [row], counters: [] },
  };
  t.deepEqual([await addUsage(watched, batch, "root", 1), await addUsage(watched, batch, "root", 1)], [true, false]);
  t.true(found.statements > 0);
  t.is(found.leftOpen, 0);
});

test("catching up with notices holds no lock between statements", async (t) => {
  const { store, watched, found } = await prepare(t);
  const ledger = new Ledger();
  const { server } = ledger.family();
  const options = { serverId: server.token_id, signer: () => null, onError: (error) => t.fail(`${error}`) };
  await (await startNotices({ ...options, store })).close();
  ledger.time = Date.now();
  ledger.mint(server, { metadata: { webhook_url: "https://customer.example.com/hook" } });
  const writer = await store.acquireWriter(IDENTITY);
  await writer.commit(ledger.seal());
  await writer.release();

  const notices = await startNotices({ ...options, store: { ...store, db: watched } });
  await until("it has caught up", async () => {
    return (await sql`select from rodit.notice_senders where seq = ${ledger.seq}`.execute(store.db)).rows.length;
  });
  await notices.close();
  t.is((await sql`select from rodit.notices`.execute(store.db)).rows.length, 1);
  t.is(found.leftOpen, 0);
});
