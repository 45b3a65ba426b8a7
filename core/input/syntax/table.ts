// A CSV as spreadsheets and people write it.
// This build of the parser needs no Node built-ins.
import { parse } from "csv-parse/browser/esm/sync";
import { badFile } from "../faults.ts";

export interface Row {
  /** Where the row starts in the file, from 1. */
  line: number;
  cells: string[];
}

const SEPARATORS = [",", ";", "\t", "|"];
/** How far down the header may be. */
const HEADER_LINES = 50;
const MAX_HEADER_LENGTH = 8192;
const OPEN_QUOTE = 'a quote is not closed, or has text after it; inside quotes, write "" for one';

function parseRows(text: string, delimiter: string, firstLine: number, maxRows: number): Row[] {
  const rows: Row[] = [];
  let line = firstLine;
  const onRecord = (record: string[]): null => {
    // The parser lets a stray quote pass, as in 5" disks. One that runs over lines has swallowed rows.
    if (record.some((cell) => cell.startsWith('"') && cell.includes("\n"))) badFile(OPEN_QUOTE, line);
    const cells = record.map((cell) => cell.trim());
    if (cells.some(Boolean) && rows.push({ line, cells }) > maxRows + 1) {
      badFile(`the file has more than ${maxRows} rows; split it`);
    }
    line += record.join().split("\n").length;
    return null;
  };
  try {
    // With tabs as separators, trimming would swallow empty cells.
    const options = { delimiter, record_delimiter: "\n", relax_column_count: true, trim: delimiter !== "\t" };
    parse(text, { ...options, relax_quotes: true, on_record: onRecord });
  } catch (error) {
    if (!(error instanceof Error) || !("code" in error) || !/QUOTE/.test(String(error.code))) throw error;
    badFile(OPEN_QUOTE, line);
  }
  return rows;
}

function cellsOf(line: string, separator: string): string[] {
  try {
    return parseRows(line.slice(0, MAX_HEADER_LENGTH), separator, 1, 1)[0]?.cells ?? [];
  } catch {
    return [];
  }
}

/**
 * Finds the header and the separator together: the first line with the most cells that `isColumn` knows. What stands
 * above it is a title. Gives the header and then the rows that are not empty, or nothing if there is no header.
 */
export function readTable(text: string, isColumn: (cell: string) => boolean, maxRows: number): Row[] {
  const lines = text.split("\n", HEADER_LINES);
  let best = { known: 0, index: 0, separator: "," };
  lines.forEach((line, index) => {
    for (const separator of SEPARATORS) {
      const known = cellsOf(line, separator).filter(isColumn).length;
      if (known > best.known) best = { known, index, separator };
    }
  });
  if (best.known === 0) return [];
  const start = lines.slice(0, best.index).reduce((length, line) => length + line.length + 1, 0);
  return parseRows(text.slice(start), best.separator, best.index + 1, maxRows);
}
