import type { Kysely, RawBuilder } from "kysely";

export type Database = Kysely<unknown>;

/** All that differs between the embedded database and a server. */
export interface Connection {
  kind: "pglite" | "postgres";
  db: Database;
  /** For the writer and its lease. Anyone can ask for slow queries, and the index must not wait behind them. */
  writerDb: Database;
  /** Calls `listener` on other processes' commits, and after any time in which one could have been missed. */
  listen(listener: () => void): void;
  /** Called between transactions with the number of rows just written. */
  maintain(rows: number): Promise<void>;
  close(): Promise<void>;
}

export const COMMIT_CHANNEL = "rodit_commit";

export async function rows<Row>(db: Database, query: RawBuilder<Row>): Promise<Row[]> {
  return (await query.execute(db)).rows;
}

/** For a statement that always gives one row. */
export async function row<Row>(db: Database, query: RawBuilder<Row>): Promise<Row> {
  const [first] = await rows(db, query);
  if (first === undefined) throw new Error("The index's state row is missing: was a table of schema rodit emptied?");
  return first;
}
