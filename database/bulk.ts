// Many rows in one statement: each column travels as one parameter, and `unnest` makes rows of them again.
import { type RawBuilder, sql } from "kysely";

type Cell = string | number | boolean | null;
export type Columns<Row> = Record<string, [type: "text" | "bigint" | "numeric" | "boolean", read: (row: Row) => Cell]>;

const SEPARATOR = "\x1f";
const NULL = "\x1e";

function column(type: string, cells: Cell[]): RawBuilder<unknown> {
  const array = sql.raw(`${type}[]`);
  if (type !== "text") return sql`${`{${cells.map((cell) => cell ?? "null").join(",")}}`}::text::${array}`;
  // Splitting on a separator needs no escaping, and so is much faster than an array literal on JSON text.
  const plain = cells.every((cell) => typeof cell !== "string" || !(cell.includes(SEPARATOR) || cell.includes(NULL)));
  const joined = plain ? cells.map((cell) => cell ?? NULL).join(SEPARATOR) : "";
  return joined ? sql`string_to_array(${joined}::text, ${SEPARATOR}, ${NULL})` : sql`${cells}::${array}`;
}

/** `insert into <table> (<columns>) select <the rows>`, open to an `on conflict` clause. */
export function insertRows<Row>(table: string, columns: Columns<Row>, rows: Row[]): RawBuilder<unknown> {
  const arrays = Object.values(columns).map(([type, read]) => sql`unnest(${column(type, rows.map(read))})`);
  return sql`insert into ${sql.table(table)} (${sql.raw(Object.keys(columns).join(", "))}) select ${sql.join(arrays)}`;
}
