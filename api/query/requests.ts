// What the query routes take. An unknown parameter is refused: a misspelt filter must not list everything.
import { z } from "zod";
import { LIMITS } from "../../core/limits.ts";
import { EFFECTIVE_STATUSES } from "../../core/token/lineage.ts";
import { TOKEN_CLASSES } from "../../core/token/token.ts";
import { QUERY_LIMITS } from "../../core/wire/query-api.ts";
import { MAX_STORED_LENGTH } from "../../database/text.ts";
import { amount, moment } from "../../shop/http/schemas.ts";

const id = z.string().min(1).max(MAX_STORED_LENGTH);

const filter = {
  owner: id.optional().describe("The owner's account."),
  class: z.enum(TOKEN_CLASSES).optional(),
  parent: id.optional().describe("The parent's id."),
  under: id.optional().describe("The id of any ancestor."),
  status: z.enum(EFFECTIVE_STATUSES).optional().describe("The effective status, over the whole lineage."),
  plan: id.optional().describe("The customers on the plan of this name. A sub-key is on no plan."),
  expires_before: moment.optional().describe("Validity is over by this instant, or by the start of this day in UTC."),
  expires_after: moment.optional().describe("Validity lasts beyond this instant, or the start of this day in UTC."),
  q: z
    .string()
    .max(QUERY_LIMITS.searchLength)
    .optional()
    .describe("A literal part of label, id or owner, in any case."),
};

const paging = {
  limit: z.coerce.number().int().min(1).max(QUERY_LIMITS.maxPage).default(QUERY_LIMITS.defaultPage),
  cursor: z.string().max(32).optional().describe("The `next_cursor` of the page before."),
  order: z.enum(["oldest", "newest"]).default("oldest"),
};

export const tokenParams = z.object({ id });
export const viewParams = z.object({ id, view: z.string().max(64) });
export const filterQuery = z.strictObject(filter);
export const pagingQuery = z.strictObject(paging);
export const listQuery = z.strictObject({ ...filter, ...paging });

export const payoutQuery = z.strictObject({
  balance: amount.describe("A sale's price, in yoctoNEAR."),
});

export const activityQuery = z.strictObject({
  interval: z.enum(["hour", "day", "month"]).default("day"),
  from: moment.optional().describe("Included. Rounded down to its hour."),
  to: moment.optional().describe("Excluded. Rounded down to its hour."),
  under: filter.under,
});

export const snapshotQuery = z.strictObject({
  ids: z
    .string()
    .max(LIMITS.snapshotIds * MAX_STORED_LENGTH)
    .describe(`Up to ${LIMITS.snapshotIds} token ids, joined by commas.`),
});
