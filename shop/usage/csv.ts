import { instant } from "../../core/terms/dates.ts";
import type { UsageQuery } from "../../core/wire/usage-api.ts";
import type { Database } from "../../database/connection.ts";
import { csvLine } from "../http/csv.ts";
import { usageLines } from "./queries.ts";
import type { Subject } from "./scope.ts";

const COLUMNS = ["customer_id", "owner_id", "label", "token_id", "route", "granted", "refused", "credits"] as const;

/** The file in pieces. The first holds the header, and comes only once the query has been found good. */
export async function* usageCsv(db: Database, subject: Subject, query: UsageQuery): AsyncGenerator<string> {
  let header = csvLine(["start", ...COLUMNS]);
  for await (const lines of usageLines(db, subject, query)) {
    yield header +
      lines.map((line) => csvLine([instant(line.start), ...COLUMNS.map((column) => line[column])])).join("");
    header = "";
  }
}
