import { sql } from "kysely";
import type { Database } from "../../database/connection.ts";
import { jsonRows } from "../../database/json-rows.ts";

/** In minor units. `refunded` includes disputes that were lost. */
export interface CardIncome {
  currency: string;
  amount: number;
  refunded: number;
  payments: number;
}

/** What was paid by card from `from` until before `to`, in Unix milliseconds. One row for each currency. */
export function cardIncome(
  db: Database,
  { serverIds, from = 0, to = Number.MAX_SAFE_INTEGER }: { serverIds?: string[]; from?: number; to?: number },
): Promise<CardIncome[]> {
  return jsonRows(
    db,
    sql<CardIncome>`select currency, sum(amount) as amount, sum(refunded) as refunded, count(*) as payments
      from rodit.payments where paid_at >= ${from} and paid_at < ${to}
      and ${serverIds ? sql`server_id = any(${serverIds}::text[])` : sql`true`} group by 1 order by 1`,
  );
}
