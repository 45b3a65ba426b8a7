// The header of a file of customers.
import { quote } from "../../errors.ts";
import { METADATA_FIELDS, type MetadataField } from "../../terms/metadata.ts";
import { badFile, badValue, Faults } from "../faults.ts";
import { editDistance, foldName } from "../syntax/names.ts";
import type { Row } from "../syntax/table.ts";
import { FIELD_SYNONYMS } from "../values/fields.ts";

const OWN_COLUMNS = {
  id: "customerid externalid",
  owner_id: "owner account accountid nearaccount owneraccount",
  public_key: "key pubkey",
  api_key: "apitoken",
  api_key_sha256: "apikeyhash keyhash",
  plan: "tier",
  note: "notes comment comments remark remarks",
};
export type Column = MetadataField | keyof typeof OWN_COLUMNS;

/** Null for a column that is not read, and undefined for one without a name. */
export type Header = (Column | null | undefined)[];

export const IDENTIFYING: Column[] = ["id", "userselected_dn", "owner_id", "public_key"];

const COLUMN_NAMES = [...METADATA_FIELDS, ...Object.keys(OWN_COLUMNS)] as Column[];
const COLUMNS = new Map<string, Column>([
  ...COLUMN_NAMES.map((name) => [foldName(name), name] as const),
  ...FIELD_SYNONYMS,
  ...Object.entries(OWN_COLUMNS).flatMap(([name, words]) =>
    words.split(" ").map((word) => [word, name as Column] as const),
  ),
]);
const PERSONAL = /^(email|phone|contact|company)$/;
const COMPANY = /^(company|organi[sz]ation|business)(name)?$/;
/** Leaving these out grants nothing. */
const HARMLESS: Column[] = ["id", "userselected_dn", "note"];
/** Billing tools have columns such as `Account No`, and `Zip` is one letter from `ip`. */
const NO_SLIPS = /^(account.*|.{1,3})$/;

/** A time without an offset is UTC already. */
const columnNamed = (cell: string): Column | undefined => COLUMNS.get(foldName(cell).replace(/\(utc\)$/, ""));

export function isColumn(cell: string): boolean {
  return columnNamed(cell) !== undefined || COMPANY.test(foldName(cell));
}

/** The column that `cell` may be meant for, where skipping it could grant more than the file says. */
function slipFor(cell: string): Column | undefined {
  const written = foldName(cell.slice(0, 64).replace(/\(.*\)|\[.*\]/g, ""));
  const letters = (word: string): string => [...word].sort().join();
  const isSlip = ([name, column]: [string, Column]): boolean => {
    if (HARMLESS.includes(column) || NO_SLIPS.test(name)) return false;
    const slips = name.length >= 8 || letters(name) === letters(written) ? 2 : 1;
    return (
      editDistance(written, name) <= slips || (name.length >= 8 && name === foldName(column) && written.includes(name))
    );
  };
  return [...COLUMNS].find(isSlip)?.[1];
}

export interface ColumnOptions {
  /** Passes over columns that are not known, unless they look like a misspelt term. Default: they are refused. */
  skipOtherColumns?: boolean;
  /** Hears of what is not read. */
  notify?(notice: string): void;
}

export function readHeader({ line, cells }: Row, { skipOtherColumns, notify }: ColumnOptions): Header {
  const faults = new Faults();
  const seen = new Set<Column>();
  const others: string[] = [];
  const readName = (cell: string): Column | null => {
    const column = columnNamed(cell);
    if (column) {
      if (seen.has(column) && column !== "note") {
        badValue(quote(cell), `a second column for ${column}; keep one, or start the other's name with #`);
      }
      seen.add(column);
      return column;
    }
    if (cell.startsWith("#") || PERSONAL.test(foldName(cell))) return null;
    if (/^(costs|ratelimits)$/.test(foldName(cell))) {
      badValue(quote(cell), "this term is given in a plan or with --terms. To skip the column, start its name with #");
    }
    const likely = slipFor(cell);
    if (likely) badValue(quote(cell), `unknown column; did you mean ${likely}? To skip it, start its name with #`);
    others.push(quote(cell));
    return null;
  };
  const header = cells.map((cell) => (cell ? faults.attempt(null, () => readName(cell), line) : undefined));
  if (others.length > 0 && !skipOtherColumns) {
    const problem = `these columns are not known: ${others.join(", ")}; to leave them unread, add --skip-other-columns`;
    faults.attempt(null, () => badFile(problem), line);
  }
  faults.throwAny("INVALID_FILE");

  const company = seen.has("userselected_dn") ? undefined : cells.find((cell) => COMPANY.test(foldName(cell)));
  const noLabel =
    company && `${quote(company)} is not read. A column called name would be each token's label, which is public`;
  if (!IDENTIFYING.some((column) => seen.has(column))) {
    badFile(
      `no column tells the customers apart; add name, owner, public_key or id${noLabel ? `. ${noLabel}` : ""}`,
      line,
    );
  }
  if (others.length > 0) notify?.(`These columns are not read: ${others.join(", ")}`);
  if (noLabel) notify?.(noLabel);
  return header;
}
