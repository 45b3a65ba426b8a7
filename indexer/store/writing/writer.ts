import { sql, type Transaction } from "kysely";
import { asError } from "../../../core/errors.ts";
import type { IndexHead } from "../../../core/wire/query-api.ts";
import { COMMIT_CHANNEL, type Connection, rows } from "../../../database/connection.ts";
import { storeError } from "../../../database/errors.ts";
import { assertIdentity, readHead } from "../tables/head.ts";
import { writePlainEvents } from "../tables/plain-tokens.ts";
import type { Commit, CommitHook, Writer, WriterOptions } from "../types.ts";
import { applyLoadEnd, assertGapless, blockJson, prepareChanges, prepareLoad } from "./apply.ts";
import type { Lease } from "./lease.ts";

export interface WriterContext {
  connection: Connection;
  lease: Lease;
  hooks: readonly CommitHook[];
  /** Tells this process's listeners, who need not wait for the database's notice. */
  onCommitted(): void;
  onError(error: Error): void;
}

const NOTIFY = sql`pg_notify(${COMMIT_CHANNEL}, '')`;

export async function inWriteTransaction(
  { connection, lease, onCommitted }: WriterContext,
  work: (transaction: Transaction<unknown>, head: IndexHead) => Promise<void>,
): Promise<void> {
  let failure: unknown;
  try {
    await connection.writerDb.transaction().execute(async (transaction) => {
      try {
        await lease.assertHeld(transaction);
        await work(transaction, await readHead(transaction));
        await sql`select ${NOTIFY}`.execute(transaction);
      } catch (error) {
        // Kept, because a rollback on a dead connection fails too, and would hide the cause.
        failure = error;
        throw error;
      }
    });
  } catch (error) {
    throw failure ?? error;
  }
  onCommitted();
}

export async function openWriter(context: WriterContext, options: WriterOptions): Promise<Writer> {
  const { connection, lease, hooks } = context;
  const { contractId, network, source = null, receipts = true, idleMs = Infinity } = options;
  await inWriteTransaction(context, async (transaction, head) => {
    // An index without a single block holds nothing to protect, so a mistyped contract id does not claim it.
    const isEmpty = head.block === null && !head.loading;
    if (!isEmpty) assertIdentity(head, contractId, network);
    await sql`update rodit.index_state set contract_id = ${contractId}, source = ${source}, receipts = ${receipts},
      network = ${network ?? (isEmpty ? null : head.network)}`.execute(transaction);
  });

  let queue: Promise<unknown> = Promise.resolve();
  let waiting = 0;
  let workedAt = performance.now();
  const stillWorking = (): void => {
    workedAt = performance.now();
  };
  // A slow or failing database is no reason to be relieved: it is every instance's.
  lease.offerWhen(() => waiting === 0 && performance.now() - workedAt > idleMs);
  /** Set while calls wait behind one that failed. They fail too, or the cursor would pass what was never written. */
  let failed: { error: unknown } | null = null;
  const enqueue = (work: () => Promise<void>, written: number): Promise<void> => {
    waiting++;
    const result = queue.then(async () => {
      try {
        if (failed) throw failed.error;
        await work();
      } catch (error) {
        failed = { error };
        throw error;
      } finally {
        stillWorking();
        if (--waiting === 0) failed = null;
      }
    });
    const maintain = (): Promise<void> =>
      connection.maintain(written).catch((error) => context.onError(asError(error)));
    queue = result.then(maintain, () => {});
    return result;
  };
  /** A call that fails before it is queued must stop those behind it all the same. */
  const prepared = (prepare: () => () => Promise<void>, written: number): Promise<void> => {
    try {
      return enqueue(prepare(), written);
    } catch (error) {
      return enqueue(() => Promise.reject(error), 0);
    }
  };

  /** What this writer last committed. */
  let known: { seq: number } | null = null;

  /** One statement, which does not wait for the disk: a cursor that a crash sets back over empty blocks loses nothing. */
  const moveCursor = async ({ block }: Commit): Promise<boolean> => {
    if (!known) return false;
    const moved = await rows(
      connection.writerDb,
      sql`update rodit.index_state set block = ${blockJson(block)}::text::json
        where seq = ${known.seq} and not loading and (block->>'height')::bigint < ${block.height} and ${lease.isCurrent}
        returning set_config('synchronous_commit', 'off', true), ${NOTIFY}`,
    );
    if (moved.length > 0) context.onCommitted();
    return moved.length > 0;
  };

  const prepareCommit = (commit: Commit): (() => Promise<void>) => {
    const { block, changes, plainEvents = [] } = commit;
    const applyAll = prepareChanges(changes);
    return async () => {
      if (changes.length + plainEvents.length === 0 && (await moveCursor(commit))) return;
      const committed = known?.seq ?? 0;
      known = null;
      let seq = 0;
      await inWriteTransaction(context, async (transaction, head) => {
        if (head.loading) {
          throw storeError("INDEX_NOT_READY", "A load of the index was begun and not finished", {
            remedy: "Run the indexer with an RPC URL, so that it can load the contract's state again.",
          });
        }
        // As after a change to a replica that was behind. Going on would move the cursor past what it has lost.
        if (head.seq < committed) {
          throw storeError("STORE_UNAVAILABLE", `The database has gone back from change ${committed} to ${head.seq}`);
        }
        const height = head.block?.height ?? -1;
        const start = changes.findIndex(({ change }) => change.seq > head.seq);
        const fresh = start < 0 ? [] : changes.slice(start);
        assertGapless(head.seq, fresh);
        seq = head.seq + fresh.length;
        if (block.height <= height && fresh.length === 0) return;

        await (fresh.length === changes.length ? applyAll : prepareChanges(fresh))(transaction, head);
        if (seq === 0) {
          const unseen = plainEvents.filter((event) => event.block.height > height);
          await writePlainEvents(transaction, unseen);
        }
        const first = commit.firstBlock ?? changes[0]?.block ?? plainEvents[0]?.block ?? block;
        await sql`update rodit.index_state set seq = ${seq}, block = ${blockJson(block)}::text::json,
          first_block = coalesce(first_block, ${blockJson(first)}::text::json)`.execute(transaction);
        if (fresh.length > 0) for (const hook of hooks) await hook(transaction, fresh);
      });
      known = { seq };
    };
  };

  return {
    lost: lease.lost,
    commit: (commit) =>
      prepared(() => prepareCommit(commit), 1 + commit.changes.length + (commit.plainEvents?.length ?? 0)),
    load: (page) =>
      prepared(() => {
        const apply = prepareLoad(page);
        return () => inWriteTransaction(context, apply);
      }, page.tokens.length),
    finishLoad: (end) =>
      enqueue(async () => {
        known = null;
        await inWriteTransaction(context, (db, head) => applyLoadEnd(db, head, end));
        known = { seq: end.seq };
      }, 1),
    stillWorking,
    release: () => queue.then(lease.release),
  };
}
