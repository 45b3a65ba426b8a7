import type { FastifyInstance } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { z } from "zod";
import { quote } from "../../core/errors.ts";
import { splitPayout } from "../../core/token/extra.ts";
import { VIEW_NAMES } from "../../core/views/index.ts";
import type { SnapshotAnswer } from "../../core/wire/query-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { errorSchema, HttpError } from "../../shop/http/errors.ts";
import { type ApiLimits, concurrencyLimit } from "../../shop/http/limits.ts";
import * as answers from "./answers.ts";
import type { LoadReferences } from "./references.ts";
import * as requests from "./requests.ts";
import { readViews } from "./views.ts";

function described(
  tag: string,
  summary: string,
  answer: z.ZodType,
): { tags: string[]; summary: string; response: unknown } {
  return { tags: [tag], summary, response: { 200: answer, default: errorSchema } };
}

async function found<T>(tokenId: string, answer: Promise<T | null>): Promise<T> {
  const value = await answer;
  if (value === null) throw new HttpError(404, "TOKEN_NOT_FOUND", `The index holds no token ${quote(tokenId)}`);
  return value;
}

export function serveQueries(server: FastifyInstance, store: Store, limits: ApiLimits, load: LoadReferences): void {
  const app = server.withTypeProvider<ZodTypeProvider>();
  const admit = concurrencyLimit(limits.queries, "queries");
  const params = requests.tokenParams;

  app.get(
    "/v1/tokens",
    {
      schema: {
        ...described("Tokens", "List and search tokens", answers.tokenPageSchema),
        querystring: requests.listQuery,
      },
    },
    ({ ip, query }) => admit(ip, () => store.tokens(query)),
  );
  app.get(
    "/v1/tokens/:id",
    { schema: { ...described("Tokens", "One token", answers.tokenSchema), params } },
    ({ ip, params: { id } }) => admit(ip, () => found(id, store.token(id))),
  );
  app.get(
    "/v1/tokens/:id/history",
    {
      schema: {
        ...described("Tokens", "A token's changes, also after it is burnt", answers.historySchema),
        params,
        querystring: requests.pagingQuery,
      },
    },
    ({ ip, params: { id }, query }) => admit(ip, () => store.history(id, query)),
  );
  app.get(
    "/v1/tokens/:id/ancestors",
    { schema: { ...described("Tokens", "From the parent up to the root", answers.ancestorsSchema), params } },
    ({ ip, params: { id } }) => admit(ip, () => found(id, store.ancestors(id))),
  );
  app.get(
    "/v1/tokens/:id/children",
    {
      schema: {
        ...described("Tokens", "The tokens directly below", answers.tokenPageSchema),
        params,
        querystring: requests.pagingQuery,
      },
    },
    ({ ip, params: { id }, query }) =>
      admit(ip, async () => {
        const page = await store.tokens({ ...query, parent: id });
        if (page.tokens.length === 0) await found(id, store.token(id));
        return page;
      }),
  );
  app.get(
    "/v1/tokens/:id/views",
    { schema: { ...described("Tokens", "All of a token's typed views", answers.viewsSchema), params } },
    ({ ip, params: { id } }) => admit(ip, () => found(id, readViews(store, id, load))),
  );
  app.get(
    "/v1/tokens/:id/views/:view",
    {
      schema: { ...described("Tokens", "One view by name, or null", answers.viewSchema), params: requests.viewParams },
    },
    ({ ip, params: { id, view } }) =>
      admit(ip, async () => {
        const { views, block, seq } = await found(id, readViews(store, id, load));
        const name = VIEW_NAMES.find((known) => known === view);
        return { view: (name && views[name]) ?? null, block, seq };
      }),
  );
  app.get(
    "/v1/tokens/:id/payout",
    {
      schema: {
        ...described("Tokens", "How a sale's price is split (NEP-199)", answers.payoutSchema),
        params,
        querystring: requests.payoutQuery,
      },
    },
    ({ ip, params: { id }, query }) =>
      admit(ip, async () => {
        const token = await found(id, store.token(id));
        if (token.class === null)
          throw new HttpError(400, "INVALID_ARGUMENT", "The index knows no royalties of a plain NEP-171 token");
        return { ...splitPayout(token.extra, token.owner_id, query.balance), block: token.block };
      }),
  );
  app.get(
    "/v1/counts",
    {
      schema: {
        ...described("Totals", "Count tokens by status and class", answers.countsSchema),
        querystring: requests.filterQuery,
      },
    },
    ({ ip, query }) => admit(ip, () => store.counts(query)),
  );
  app.get(
    "/v1/stats",
    {
      schema: {
        ...described("Totals", "Mints, other changes and fees over time", answers.activitySchema),
        querystring: requests.activityQuery,
      },
    },
    ({ ip, query }) => admit(ip, () => store.activity(query)),
  );
  app.get(
    "/v1/collection",
    { schema: described("State", "The contract's admin and metadata", answers.collectionSchema) },
    ({ ip }) => admit(ip, store.collection),
  );
  app.get(
    "/v1/snapshot",
    {
      schema: {
        ...described("State", "Tokens with all their ancestors, at one moment", answers.snapshotSchema),
        querystring: requests.snapshotQuery,
      },
    },
    ({ ip, query }) =>
      admit(ip, async (): Promise<SnapshotAnswer> => {
        const { head, seq, tokens } = await store.snapshot(query.ids.split(",").filter((id) => id !== ""));
        return { seq, tokens, network: head.network, contract_id: head.contract_id, block: head.block };
      }),
  );
}
