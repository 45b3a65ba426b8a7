import { type RawBuilder, sql } from "kysely";
import { type Database, row } from "./connection.ts";

/** A query's rows by way of JSON, so that a bigint is a number on both databases. */
export async function jsonRows<Row>(db: Database, query: RawBuilder<Row>): Promise<Row[]> {
  const all = sql<{ found: Row[] }>`select coalesce(json_agg(found), '[]') as found from (${query}) found`;
  return (await row(db, all)).found;
}

export function jsonOf(value: unknown): RawBuilder<unknown> {
  return sql`${JSON.stringify(value)}::text::json`;
}
