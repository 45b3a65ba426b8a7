import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { asError } from "../../core/errors.ts";
import type { Collection } from "../../core/token/collection.ts";
import { type Connection, rows } from "../../database/connection.ts";
import { isStoreError, storeError } from "../../database/errors.ts";
import { openDatabase } from "../../database/open.ts";
import { countTokens } from "./queries/counts.ts";
import { historyQueries } from "./queries/history.ts";
import { tokenQueries } from "./queries/tokens.ts";
import { WRONG_BRANCHES } from "./tables/branches.ts";
import { WRONG_COHORTS } from "./tables/cohorts.ts";
import { asOf, assertIdentity, readHead, readWithHead } from "./tables/head.ts";
import type { CommitHook, Store, StoreOptions, Writer, WriterOptions } from "./types.ts";
import { applyReset } from "./writing/apply.ts";
import { currentHolder, forgetHolder, isHolderIdle, takeLease } from "./writing/lease.ts";
import { inWriteTransaction, openWriter, type WriterContext } from "./writing/writer.ts";

export { isStoreError } from "../../database/errors.ts";
export type * from "./types.ts";

const ACQUIRE_POLL_MS = 250;

function storeOn(connection: Connection, onError: (error: Error) => void): Store {
  const { db } = connection;
  const hooks: CommitHook[] = [];
  const listeners = new Set<() => void>();
  const writers = new Set<Writer>();
  let closing: Promise<void> | undefined;

  const onCommitted = (): void => {
    for (const listener of listeners) listener();
  };
  const lease = async (relieve = false): Promise<WriterContext | null> => {
    const taken = await takeLease(connection.writerDb, relieve, onError);
    return taken && { connection, lease: taken, hooks, onCommitted, onError };
  };

  const tryWriter = async (options: WriterOptions, relieve = false): Promise<Writer | null> => {
    // Checked before the lease too, so that a standby for the wrong contract fails now and not at a take-over.
    const head = await readHead(connection.writerDb);
    if (head.block) assertIdentity(head, options.contractId, options.network);
    const context = await lease(relieve);
    if (!context) return null;
    const writer = await openWriter(context, options).catch(async (error: unknown) => {
      await context.lease.release();
      if (isStoreError(error, "WRITER_FENCED")) return null;
      throw error;
    });
    if (!writer) return null;
    writers.add(writer);
    writer.lost.addEventListener("abort", () => writers.delete(writer));
    return { ...writer, release: () => writer.release().finally(() => writers.delete(writer)) };
  };

  return {
    kind: connection.kind,
    db,
    ...tokenQueries(db),
    ...historyQueries(db),
    head: () => readHead(db),
    counts: (filter = {}, now = Date.now()) => countTokens(db, filter, now),
    async collection() {
      const { head, rows } = await readWithHead(
        db,
        sql<{ collection: Collection | null }>`select collection from rodit.index_state`,
      );
      return { collection: rows[0]?.collection ?? null, ...asOf(head) };
    },
    async wrongSummaries() {
      // One statement, so that a commit beside it is no difference. A load brings them up to date only at its end.
      const found = await rows(
        db,
        sql<{ token_id: string | null }>`select token_id from (${WRONG_BRANCHES} union ${WRONG_COHORTS}) wrong
          where not (select loading from rodit.index_state)`,
      );
      return found.map(({ token_id }) => token_id);
    },

    tryWriter: (options) => tryWriter(options),
    async acquireWriter(options, signal, canRelieve) {
      let failing = false;
      for (;;) {
        signal?.throwIfAborted();
        try {
          const writer = await tryWriter(options, canRelieve?.());
          if (writer) return writer;
          failing = false;
        } catch (error) {
          if (closing || !isStoreError(error, "STORE_UNAVAILABLE")) throw error;
          if (!failing) onError(asError(error));
          failing = true;
        }
        await sleep(ACQUIRE_POLL_MS, undefined, { signal });
      }
    },
    currentWriter: () => currentHolder(db),
    isWriterIdle: () => isHolderIdle(db),
    addCommitHook: (hook) => void hooks.push(hook),
    onCommit(listener) {
      connection.listen(onCommitted);
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },

    async reset() {
      const context = await lease();
      if (!context) {
        const holder = (await currentHolder(db)) ?? "another process";
        const remedy = "Stop every indexer on this database first.";
        throw storeError("STORE_LOCKED", `The index is being written by ${holder}`, { remedy });
      }
      await inWriteTransaction(context, applyReset).finally(context.lease.release);
    },
    close() {
      closing ??= Promise.all([...writers].map((writer) => writer.release())).then(connection.close);
      return closing;
    },
  };
}

/** Opens the index on Postgres, or else on the embedded database. */
export async function openStore(options: StoreOptions = {}): Promise<Store> {
  const connection = await openDatabase(options);
  // The folder's lock proves that whoever held the lease is gone.
  if (connection.kind === "pglite") await forgetHolder(connection.db);
  return storeOn(connection, options.onError ?? ((): void => {}));
}
