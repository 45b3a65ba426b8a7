import type { FastifyInstance } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import { instant } from "../../core/terms/dates.ts";
import { METADATA_FIELDS } from "../../core/terms/metadata.ts";
import type { TokenView } from "../../core/token/lineage.ts";
import { type ListedToken, QUERY_LIMITS, type TokenPage } from "../../core/wire/query-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { csvLine } from "../csv.ts";
import { errorSchema } from "../errors.ts";
import { type ApiLimits, gate } from "../limits.ts";
import type { OpenStream } from "../stream.ts";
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

const HEADER = [...FIELDS, "issued_at", "updated_at", ...METADATA_FIELDS];

function line(token: ListedToken): string {
  if (token.class === null) return csvLine([token.token_id, token.owner_id, ...HEADER.slice(2).map(() => null)]);
  return csvLine([
    ...FIELDS.map((field) => token[field]),
    instant(token.issued_at),
    instant(token.updated_at),
    ...METADATA_FIELDS.map((field) => token.metadata[field]),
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

export function serveExport(app: FastifyInstance, store: Store, limits: ApiLimits, openStream: OpenStream): void {
  const admit = gate(limits.exports, "exports");
  app.withTypeProvider<ZodTypeProvider>().get("/v1/tokens.csv", { schema, exposeHeadRoute: false }, (request, reply) =>
    admit(request.ip, async () => {
      const now = Date.now();
      const read = (cursor?: string): Promise<TokenPage> =>
        store.tokens({ ...request.query, limit: QUERY_LIMITS.maxPage, cursor }, now);
      let page = await read();
      const stream = openStream(reply, {
        "content-type": "text/csv; charset=utf-8",
        "content-disposition": 'attachment; filename="tokens.csv"',
        "x-rodit-block": String(page.block?.height ?? ""),
      });
      try {
        await stream.write(csvLine(HEADER) + page.tokens.map(line).join(""));
        while (page.next_cursor !== null && !stream.closed.aborted) {
          page = await read(page.next_cursor);
          await stream.write(page.tokens.map(line).join(""));
        }
        stream.end();
      } catch (error) {
        request.log.error({ err: error }, "export failed");
        stream.abort();
      }
      return reply;
    }),
  );
}
