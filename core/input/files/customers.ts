import { base32crockford } from "@scure/base";
import { METADATA_FIELDS, type Metadata } from "../../terms/metadata.ts";
import { badFile, badValue, Faults } from "../faults.ts";
import { decodeText, INPUT_LIMITS, type Source } from "../syntax/encoding.ts";
import { foldName } from "../syntax/names.ts";
import { type Row, readTable } from "../syntax/table.ts";
import { inColumnOrder } from "../values/dates.ts";
import { checkPeriod, readField } from "../values/fields.ts";
import { readAccountId, readPublicKey } from "../values/identifiers.ts";
import { readImportedHash, readImportedKey } from "../values/imported-keys.ts";
import { type Column, type ColumnOptions, type Header, IDENTIFYING, isColumn, readHeader } from "./customer-columns.ts";

export interface Customer {
  line: number;
  /**
   * The row's `id`, or else its label, owner and key. It survives sorting the file, saving it another way and changing
   * the row's terms.
   */
  identity: string;
  /** The same with the letter case of its `id`, where that has one. */
  exactIdentity: string | null;
  owner_id: string | null;
  public_key: string | null;
  /** Of the API key that the customer has now, in lower-case hex. It is a secret, and not for the chain. */
  api_key_sha256: string | null;
  plan: string | null;
  /** The provider's private note. It is not for the chain. */
  note: string | null;
  /** The row's own terms over `defaults`. The label is `userselected_dn`. */
  terms: Partial<Metadata>;
}

export interface CustomersOptions extends ColumnOptions {
  /** Canonical terms for the cells that are empty and the columns that are absent. */
  defaults?: Partial<Metadata>;
}

/** Left out, these fall back to the parent's, which may be no limit. So an empty cell alone does not leave them out. */
const PLAN_LIMITS: Column[] = ["not_after", "max_requests", "maxrq_window", "jwt_duration", "permissioned_routes"];
const OTHER_LIMITS: Column[] = ["allowed_cidr", "allowed_iso3166list", "webhook_cidr"];

function cellsByColumn({ cells }: Row, header: Header): Map<Column, string> {
  const stray = cells.findIndex((cell, index) => cell !== "" && header[index] === undefined);
  if (stray >= 0) {
    badFile(
      `cell ${stray + 1} is under no column; name the column, or put quotes around a value that holds the separator`,
    );
  }
  const filled = cells.filter(Boolean);
  if (/^((grand |sub)?totals?|sum)\b[\s:\d]*$/i.test(filled[0] ?? ""))
    badFile("this row is a total, not a customer; remove it");
  if (cells.length === 1 && header.filter((column) => column !== undefined).length > 1) {
    badFile('this row has one cell, so it is a remark or has another separator; mend it, or start it with "# "');
  }
  const byColumn = new Map<Column, string>();
  header.forEach((column, index) => {
    // Only notes may have several columns.
    if (column) byColumn.set(column, [byColumn.get(column), cells[index]].filter(Boolean).join("; "));
  });
  return byColumn;
}

function readRow(line: number, cells: Map<Column, string>, defaults: Partial<Metadata>): Customer {
  const faults = new Faults();
  const read = (column: Column, reader: (text: string, field: string) => string): string | null => {
    const text = cells.get(column);
    return (text && faults.attempt(column, () => reader(text, column))) || null;
  };
  const plan = cells.get("plan") || null;
  const own: Partial<Metadata> = {};
  for (const field of METADATA_FIELDS) {
    const text = cells.get(field);
    const isLimit = OTHER_LIMITS.includes(field) || PLAN_LIMITS.includes(field);
    if (text === undefined || (field !== "userselected_dn" && /^default$/i.test(text))) continue;
    const hasFallback =
      field in defaults ||
      (plan && PLAN_LIMITS.includes(field)) ||
      (field === "maxrq_window" && own.max_requests === "0");
    faults.attempt(field, () => {
      if (text !== "") own[field] = readField(field, text);
      else if (isLimit && !hasFallback) badValue(field, 'it is empty; write a value, or "default" for the parent\'s');
    });
  }
  const terms = { ...defaults, ...own };
  faults.attempt("not_after", () => checkPeriod(terms));
  const owner_id = read("owner_id", readAccountId);
  const public_key = read("public_key", readPublicKey);
  const hashes = new Set([read("api_key", readImportedKey), read("api_key_sha256", readImportedHash)].filter(Boolean));
  const [api_key_sha256 = null] = hashes;
  if (hashes.size > 1) faults.attempt(null, () => badValue("api_key_sha256", "it is not the SHA-256 of api_key"));
  if (!IDENTIFYING.some((column) => cells.get(column))) {
    faults.attempt(null, () => badFile("the row has no name, owner, public key or id"));
  }
  faults.throwAny("INVALID_FILE");

  const fold = (text: string): string => text.normalize().toLowerCase().replace(/\s+/g, " ");
  const id = cells.get("id");
  const identity = JSON.stringify(id ? [fold(id)] : [fold(own.userselected_dn ?? ""), owner_id, public_key]);
  const exactIdentity = id && id.toLowerCase() !== id.toUpperCase() ? JSON.stringify({ id: id.normalize() }) : null;
  return {
    line,
    identity,
    exactIdentity,
    owner_id,
    public_key,
    api_key_sha256,
    plan,
    note: cells.get("note") || null,
    terms,
  };
}

function orderDates(rows: Row[], column: number): void {
  const spell = inColumnOrder(rows.map(({ cells }) => cells[column] ?? ""));
  for (const { cells } of rows) if (cells[column]) cells[column] = spell(cells[column]);
}

/** Reads a CSV with a customer in each row. Throws one InputError with the faults of all rows, so none is minted. */
export function readCustomers(source: Source, options: CustomersOptions = {}): Customer[] {
  const text = decodeText(source, INPUT_LIMITS.customersBytes);
  const [first, ...rows] = readTable(text, isColumn, INPUT_LIMITS.customers);
  if (!first) badFile("no header was found; the first row names the columns, as in name,owner,public_key,plan");
  const header = readHeader(first, options);
  const spelling = (row: Row): string => row.cells.filter(Boolean).map(foldName).join();
  const headerSpelling = spelling(first);

  const faults = new Faults();
  const customers = new Map<string, Customer>();
  const lineOfKey = new Map<string | null, number>();
  const add = (row: Row): void => {
    const customer = readRow(row.line, cellsByColumn(row, header), options.defaults ?? {});
    const twin = customers.get(customer.exactIdentity ?? customer.identity);
    if (twin) badFile(`this is the same customer as on line ${twin.line}; remove one, or give each its own id`);
    const sharing = customer.api_key_sha256 && lineOfKey.get(customer.api_key_sha256);
    if (sharing) badFile(`this is the same API key as on line ${sharing}; a key opens one token`);
    lineOfKey.set(customer.api_key_sha256, row.line);
    customers.set(customer.exactIdentity ?? customer.identity, customer);
  };
  const body = rows.filter((row) => !/^# /.test(row.cells[0] ?? "") && spelling(row) !== headerSpelling);
  for (const column of ["not_before", "not_after"] as const) orderDates(body, header.indexOf(column));
  for (const row of body) faults.attempt(null, () => add(row), row.line);
  faults.throwAny("INVALID_FILE");
  if (customers.size === 0) badFile("the file has a header but no customers");
  return [...customers.values()];
}

/**
 * The id under which this customer is minted below `parentId`. The contract never uses an id twice, so a run that is
 * repeated cannot mint a double, whatever was lost in between. It is spelt as a ULID, but holds no time.
 */
export async function customerTokenId(
  customer: Pick<Customer, "identity">,
  contractId: string,
  parentId: string,
): Promise<string> {
  const text = JSON.stringify(["rodit-customer-v1", contractId, parentId, customer.identity]);
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)));
  return `0${base32crockford.encode(digest).slice(0, 25)}`;
}
