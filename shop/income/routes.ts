import type { FastifyInstance } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import type { IncomeAnswer } from "../../core/wire/income-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { described, forbid, notFound, params } from "../http/account-routes.ts";
import { count, moment, text } from "../http/schemas.ts";
import { readIncome } from "./queries.ts";

const units = text.describe("In the currency's smallest unit: yoctoNEAR, cents, yen.");
const answer: z.ZodType<IncomeAnswer> = z.object({
  token_id: text,
  income: z.array(z.object({ currency: text, received: units, refunded: units, net: units, display: text })),
  unknown_fees: count.describe("Mints and amendments that the income in NEAR lacks, since their fee is not known."),
});

const schema = {
  ...described("What a root or server has earned, for each currency", "that root or server, or its root", answer),
  params,
  querystring: z.strictObject({
    from: moment.optional().describe("Included. Rounded down to its hour."),
    to: moment.optional().describe("Excluded. Rounded down to its hour."),
  }),
};

export function serveIncome(app: FastifyInstance, store: Store): void {
  const typed = app.withTypeProvider<ZodTypeProvider>();
  typed.get("/v1/tokens/:id/income", { schema }, async ({ caller, params: { id }, query }) => {
    const lineage = (await store.lineage(id))?.tokens ?? [];
    const provider = lineage[0] ?? notFound(id);
    if (provider.class === "client" || !lineage.some(({ token_id }) => token_id === caller.tokenId)) {
      forbid("Income is that of a root or server, and is read by itself or by its root");
    }
    return readIncome(store, provider, query);
  });
}
