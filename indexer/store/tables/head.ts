import { type RawBuilder, sql } from "kysely";
import type { AsOf, IndexHead } from "../../../core/wire/query-api.ts";
import { type Database, row } from "../../../database/connection.ts";
import { storeError } from "../../../database/errors.ts";

const HEAD = sql`json_build_object(
  'network', s.network, 'contract_id', s.contract_id, 'generation', s.generation, 'seq', s.seq, 'block', s.block,
  'loading', s.loading, 'feed_floor', s.feed_floor, 'source', s.source,
  'history', json_build_object('starts_at', s.first_block, 'receipts', s.receipts))`;

export async function readHead(db: Database): Promise<IndexHead> {
  return (await row(db, sql<{ head: IndexHead }>`select ${HEAD} as head from rodit.index_state s`)).head;
}

/** Runs `query` and reads the head in one statement, so at one moment. Rows come as JSON, alike on both databases. */
export function readWithHead<Row>(db: Database, query: RawBuilder<Row>): Promise<{ head: IndexHead; rows: Row[] }> {
  return row(
    db,
    sql<{ head: IndexHead; rows: Row[] }>`
      select ${HEAD} as head, (select coalesce(json_agg(found), '[]') from (${query}) found) as rows
      from rodit.index_state s`,
  );
}

export function asOf({ block, seq }: AsOf): AsOf {
  return { block, seq };
}

/** A side that is not known yet matches anything. */
export function assertIdentity(head: IndexHead, contractId: string | null, network: string | undefined): void {
  const differs = (held: string | null, given?: string | null): boolean => !!held && !!given && held !== given;
  if (!differs(head.contract_id, contractId) && !differs(head.network, network)) return;
  const name = (contract: string | null, on?: string | null): string => (on ? `${contract} on ${on}` : `${contract}`);
  throw storeError(
    "INDEX_MISMATCH",
    `This index holds ${name(head.contract_id, head.network)}, not ${name(contractId, network)}`,
    { remedy: "Use another --dir or DATABASE_URL for that contract, or reset the index." },
  );
}
