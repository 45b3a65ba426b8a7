// A Postgres that says nothing, and one with a certificate of its own.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import ava from "ava";
import { sql } from "kysely";
import pg from "pg";
import { createApi } from "../../api/index.ts";
import { postgresUrl } from "../../chain/postgres-url.ts";
import { openStore } from "../../indexer/store/index.ts";
import { openVerifierStore } from "../../sdk/stores/index.ts";
import { certificate } from "../selling/receiver.ts";
import { postgresStore } from "../support/postgres-store.ts";
import { databaseUrl, findProgram, needs } from "../support/services.ts";
import { Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { startRelay } from "./relay.ts";

const runs = databaseUrl && findProgram("openssl") && findProgram("psql");
const serial = needs(runs, "RODIT_TEST_DATABASE_URL, openssl and psql");
/** These spend their time waiting, so they do it side by side. */
const test = runs ? ava : serial;
const postgres = postgresStore();
/** Far below the two minutes that a working query may take, and far above the deadlines, for a loaded machine. */
const SOON_MS = 40_000;

async function behindRelay(t) {
  const relay = await startRelay(t, postgres.url());
  const store = await openStore({ databaseUrl: relay.url });
  t.teardown(store.close);
  await store.head();
  return { ...relay, store, started: Date.now() };
}

test("a server that falls silent fails /health and a transaction within seconds, and may come back", async (t) => {
  const { store, state, strand, started } = await behindRelay(t);
  const app = createApi({ store });
  let health: Promise<{ statusCode: number }>;
  const transaction = store.db.transaction().execute(async (db) => {
    await store.head();
    state.silent = true;
    strand();
    health = Promise.resolve(app.inject("/health"));
    await sql`select 1`.execute(db);
  });
  await t.throwsAsync(transaction, { code: "STORE_UNAVAILABLE" });
  t.is((await health).statusCode, 503);
  t.true(Date.now() - started < SOON_MS);
  state.silent = false;
  t.is((await app.inject("/health")).statusCode, 200);
});

test("a connection that is stranded while the server lives is given up, the listening one too", async (t) => {
  const { store, strand, started } = await behindRelay(t);
  let listened = 0;
  store.onCommit(() => listened++);
  await until("it listens", () => listened === 1);
  strand();
  await t.throwsAsync(store.head(), { code: "STORE_UNAVAILABLE", message: /gone silent/ });
  await until("it listens again", () => listened === 2, SOON_MS);
  t.true(Date.now() - started < SOON_MS);
});

test("a slow query is waited for", async (t) => {
  t.deepEqual((await sql`select 1 as one from pg_sleep(8)`.execute(postgres.store().db)).rows, [{ one: 1 }]);
});

test("a server that is silent from the start is refused", async (t) => {
  const { url, state } = await startRelay(t, postgres.url());
  state.silent = true;
  await t.throwsAsync(openStore({ databaseUrl: url }), { code: "STORE_UNAVAILABLE" });
});

serial("each sslmode connects, encrypts or refuses as psql does", async (t) => {
  const home = new Workspace();
  t.teardown(() => home.close());
  const root = `sslrootcert=${home.file("root.pem", certificate().cert)}`;
  const modes = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "wrong"];
  const queries = [...modes, ...modes.slice(3, 6).map((mode) => `${mode}&${root}`)];
  const seen = new Set();
  for (const tls of ["off", "on", "only"] as const) {
    const relay = await startRelay(t, postgres.url(), tls);
    const outcomeOf = (connecting: Promise<unknown>) =>
      connecting.then(
        () => (relay.state.encrypted ? "encrypted" : "plain"),
        () => "refused",
      );
    for (const query of queries) {
      // The certificate does not name this host.
      const url = `${relay.url.replace("127.0.0.1", "localhost")}?sslmode=${query}`;
      const env = { PATH: process.env.PATH, HOME: home.root, PGHOSTADDR: "127.0.0.1", PGGSSENCMODE: "disable" };
      const theirs = await outcomeOf(promisify(execFile)(findProgram("psql"), [url, "-wXc", "select 1"], { env }));
      const connect = async () => {
        const client = new pg.Client(await postgresUrl(url, pg.Client, () => {}));
        await client.connect().finally(() => client.end());
      };
      t.is(await outcomeOf(connect()), theirs, `${query}, with TLS ${tls}`);
      seen.add(theirs);
    }
  }
  t.is(seen.size, 3);
});

serial("the index and the verifier's store take sslmode=require, and name verify-full", async (t) => {
  const { url, state } = await startRelay(t, postgres.url(), "only");
  const warnings: string[] = [];
  const warn = (message: string) => void warnings.push(message);
  process.once("warning", ({ message }) => warn(message));
  await (await openStore({ databaseUrl: `${url}?sslmode=require` })).close();
  await (await openVerifierStore(`${url}?sslmode=require`, { logger: { warn } })).close();
  t.true(state.encrypted);
  t.is(warnings.filter((warning) => warning.includes("Use sslmode=verify-full")).length, 2);
});
