import type { FastifyInstance, FastifyReply } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import { customersPlan } from "../../core/pricing/plan-mark.ts";
import { instant } from "../../core/terms/dates.ts";
import { METADATA_FIELDS } from "../../core/terms/metadata.ts";
import type { TokenView } from "../../core/token/lineage.ts";
import { type ListedToken, QUERY_LIMITS, type TokenFilter, type TokenPage } from "../../core/wire/query-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { csvLine, type SendCsv } from "../../shop/http/csv.ts";
import { errorSchema } from "../../shop/http/errors.ts";
import { type ApiLimits, concurrencyLimit } from "../../shop/http/limits.ts";
import { filterQuery } from "./requests.ts";

const FIELDS = [
  "token_id",
  "owner_id",
  "class",
  "parent_id",
  "effective_status",
  "effective_not_after",
  "status",
  "revision",
] as const satisfies (keyof TokenView)[];

const HEADER = [...FIELDS, "issued_at", "updated_at", ...METADATA_FIELDS, "plan"];

function line(token: ListedToken): string {
  if (token.class === null) return csvLine([token.token_id, token.owner_id, ...HEADER.slice(2).map(() => null)]);
  return csvLine([
    ...FIELDS.map((field) => token[field]),
    instant(token.issued_at),
    instant(token.updated_at),
    ...METADATA_FIELDS.map((field) => token.metadata[field]),
    customersPlan(token),
  ]);
}

const schema = {
  tags: ["Tokens"],
  summary: "Every matching token, as CSV",
  description: "Rows are as of the block in the `x-rodit-block` header, or a later one.",
  querystring: filterQuery,
  response: {
    200: { description: "The tokens", content: { "text/csv": { schema: z.string() } } },
    default: errorSchema,
  },
};

export function serveExport(app: FastifyInstance, store: Store, limits: ApiLimits, sendCsv: SendCsv): void {
  async function* pages(filter: TokenFilter, reply: FastifyReply): AsyncGenerator<string> {
    const now = Date.now();
    const read = (cursor?: string): Promise<TokenPage> =>
      store.tokens({ ...filter, limit: QUERY_LIMITS.maxPage, cursor }, now);
    let page = await read();
    reply.header("x-rodit-block", String(page.block?.height ?? ""));
    yield csvLine(HEADER) + page.tokens.map(line).join("");
    while (page.next_cursor !== null) {
      page = await read(page.next_cursor);
      yield page.tokens.map(line).join("");
    }
  }

  const admit = concurrencyLimit(limits.exports, "exports");
  const typed = app.withTypeProvider<ZodTypeProvider>();
  typed.get("/v1/tokens.csv", { schema, exposeHeadRoute: false }, ({ ip, query }, reply) =>
    admit(ip, () => sendCsv(reply, "tokens.csv", pages(query, reply))),
  );
}
