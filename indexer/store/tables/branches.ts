// A branch is a token that has, or had, children, summed up with everything above it.
import { type RawBuilder, sql } from "kysely";
import { LIMITS } from "../../../core/limits.ts";
import { type Database, rows } from "../../../database/connection.ts";
import { ENDS_AT, NOT_AFTER, STANDING, STARTS_AT, WITH_BRANCH } from "./effective.ts";

const COMPUTED = sql`t.token_id, t.parent_id, array_append(b.path, t.token_id), ${STANDING}, ${STARTS_AT}, ${ENDS_AT},
  ${NOT_AFTER}, t.epoch, t.delegable`;

/** The tokens with children whose branch does not follow from their own row and their parent's branch. */
export const WRONG_BRANCHES = sql`
  select t.token_id from rodit.tokens t ${WITH_BRANCH} left join rodit.branches own on own.token_id = t.token_id
  where t.token_id in (select parent_id from rodit.cohorts)
    and (own.token_id, own.parent_id, own.path, own.status, own.starts_at, own.ends_at, own.not_after, own.epoch,
      own.delegable) is distinct from (${COMPUTED})`;

/** Computes the branches of `ids` from their parents' branches, then those below any that changed. */
async function recompute(db: Database, first: RawBuilder<unknown>): Promise<void> {
  let ids = first;
  for (let level = 0; level < LIMITS.levels; level++) {
    const changed = await rows(
      db,
      sql<{ token_id: string }>`
        insert into rodit.branches as old
          (token_id, parent_id, path, status, starts_at, ends_at, not_after, epoch, delegable)
        select ${COMPUTED} from rodit.tokens t ${WITH_BRANCH} where t.token_id = any(${ids})
        on conflict (token_id) do update
        set parent_id = excluded.parent_id, path = excluded.path, status = excluded.status,
          starts_at = excluded.starts_at, ends_at = excluded.ends_at, not_after = excluded.not_after,
          epoch = excluded.epoch, delegable = excluded.delegable
        where old is distinct from excluded
        returning token_id`,
    );
    if (changed.length === 0) return;
    const parents = changed.map(({ token_id }) => token_id);
    ids = sql`array(select token_id from rodit.branches where parent_id = any(${parents}::text[]))`;
  }
}

/** `parents` are those of the tokens just written; `replaced` are written tokens that the index held before. */
export async function updateBranches(db: Database, parents: string[], replaced: string[]): Promise<void> {
  if (parents.length === 0 && replaced.length === 0) return;
  const known = sql`array(select token_id from rodit.branches where token_id = any(${replaced}::text[]))`;
  await recompute(db, sql`${parents}::text[] || ${known}`);
}

/** After a load, in which children may have come before their parents. */
export function recomputeBranches(db: Database): Promise<void> {
  return recompute(db, sql`array(select distinct parent_id from rodit.cohorts)`);
}
