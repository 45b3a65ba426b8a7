// Each customer's plan, to filter on, and how many changes have a fee that the index does not know.
import { type Kysely, sql } from "kysely";

const PAGE = 5000;

/** Read here and not in SQL, whose JSON refuses some escapes that a token may hold. */
function planIn(state: string): string | null {
  try {
    const { plan } = JSON.parse(JSON.parse(state).extra).traits;
    return typeof plan === "string" && /^[a-z\d _.-]{1,32}$/.test(plan) ? plan : null;
  } catch {
    return null;
  }
}

async function fillPlans(db: Kysely<unknown>): Promise<void> {
  for (let after: string | undefined = ""; after !== undefined; ) {
    const { rows }: { rows: { token_id: string; state: string }[] } = await sql<{ token_id: string; state: string }>`
      select token_id, state from rodit.tokens join rodit.token_states using (token_id)
      where token_id > ${after} and class = 'client' and parent_epoch is null and state like '%traits%'
      order by token_id limit ${sql.lit(PAGE)}`.execute(db);
    const plans = Object.fromEntries(rows.map(({ token_id, state }) => [token_id, planIn(state)]));
    await sql`update rodit.tokens set plan = found.value from json_each_text(${JSON.stringify(plans)}::text::json) found
      where token_id = found.key collate "C" and found.value is not null`.execute(db);
    after = rows.at(-1)?.token_id;
  }
}

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`alter table rodit.tokens add column plan text collate "C"`.execute(db);
  await fillPlans(db);
  await sql`create index tokens_by_plan on rodit.tokens (plan, serial) where plan is not null`.execute(db);

  await sql`alter table rodit.activity add column unknown_fees bigint not null default 0`.execute(db);
  // Fees came with blocks alone, so an index without them knows none, and any other none from before its first block.
  await sql`update rodit.activity set unknown_fees = changes from rodit.index_state s
    where kind in ('mint', 'amend') and fees = 0
      and (not s.receipts or hour + 3600000 <= (s.first_block ->> 'time')::bigint)`.execute(db);
}
