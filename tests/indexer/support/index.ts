import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ava, { type ExecutionContext } from "ava";
import { sql } from "kysely";
import { type BlockSource, type IndexerOptions, startIndexer, streamSource } from "../../../indexer/index.ts";
import { openStore } from "../../../indexer/store/index.ts";
import type { Store } from "../../../indexer/store/types.ts";
import { createDatabase, databaseUrl } from "../../support/services.ts";
import { CONTRACT, type Message } from "./blocks.ts";
import { serveNeardata } from "./neardata-server.ts";

/** One store for a file of serial tests, emptied on each call: Postgres where there is one, since it starts faster. */
export function sharedStore(): () => Promise<Store> {
  let database: Awaited<ReturnType<typeof createDatabase>> | undefined;
  let store: Store | undefined;
  ava.after.always(async () => {
    await store?.close();
    await database?.drop();
  });
  return async () => {
    if (databaseUrl) database ??= await createDatabase();
    store ??= await openStore({ databaseUrl: database?.url });
    await store.reset();
    return store;
  };
}

export function tempDir(t: ExecutionContext): string {
  const dir = mkdtempSync(join(tmpdir(), "rodit-indexer-"));
  t.teardown(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export async function neardata(t: ExecutionContext, messages: Message[]) {
  const server = await serveNeardata(messages);
  t.teardown(server.stop);
  return server;
}

export function listSource(messages: Message[]): BlockSource {
  return streamSource(
    async function* () {
      yield* messages;
    },
    { last: messages.at(-1)?.block.header.height },
  );
}

type Options = Omit<IndexerOptions, "contractId"> & { contractId?: string };

/** Starts an indexer that keeps its log, and stops with the test. */
export function running(t: ExecutionContext, options: Options) {
  const lines: string[] = [];
  const write = (level: string) => (fields: object, message: string) => {
    lines.push(`${level} ${message} ${JSON.stringify(fields)}`);
  };
  const log = { info: write("info"), warn: write("warn"), error: write("error") };
  const indexer = startIndexer({ contractId: CONTRACT, log, ...options });
  t.teardown(indexer.stop);
  return { ...indexer, lines };
}

export async function indexOnce(t: ExecutionContext, options: Options) {
  const indexer = running(t, { once: true, ...options });
  await indexer.done;
  return { ...indexer.status(), lines: indexer.lines };
}

/** Every stored state by id, in order of minting. */
export async function storedTokens(store: Store) {
  const { tokens } = await store.states(await store.tokenIds(null, 100_000));
  return new Map(tokens.toSorted((a, b) => a.serial - b.serial).map((token) => [token.token_id, token]));
}

/** Tables whose rows depend on who wrote and in which batches, and not on the chain alone. */
const NOT_FROM_THE_CHAIN = /^(writer_lease|index_state|cohorts)$|migration/;

/** All that the index holds, in a form that two indexes of one chain share. */
export async function allRows(store: Store) {
  const listed = await sql<{
    name: string;
  }>`select tablename as name from pg_tables where schemaname = 'rodit'`.execute(store.db);
  const tables: Record<string, string[]> = {};
  for (const { name } of listed.rows.filter((table) => !NOT_FROM_THE_CHAIN.test(table.name))) {
    const { rows } = await sql<{ row: string }>`select t::text as row from ${sql.id("rodit", name)} t`.execute(
      store.db,
    );
    tables[name] = rows.map(({ row }) => row).sort();
  }
  const { block, seq, history, network } = await store.head();
  return { tables, block, seq, history, network, counts: await store.counts(), collection: await store.collection() };
}
