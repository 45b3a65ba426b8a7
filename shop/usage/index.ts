// Usage and notes. Neither is on the chain, so each is read only after a login.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import { errorSchema, HttpError } from "../../api/errors.ts";
import { DEFAULT_LIMITS, gate } from "../../api/limits.ts";
import { LOGGED_IN, moment, tokenId, tokenIds } from "../../api/schemas.ts";
import { type OpenStream, streamsOf } from "../../api/stream.ts";
import { type NotesAnswer, USAGE_LIMITS, type UsageQuery } from "../../core/wire/usage-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { factsOf, parseAnyJson, send } from "../../sdk/adapters/fastify.ts";
import { refusalAnswer, SESSION_ROUTES } from "../../sdk/verifier/http/answers.ts";
import type { Caller, Verifier } from "../../sdk/verifier/types.ts";
import { readNote, readNotes, writeNote } from "../notes/queries.ts";
import * as answers from "./answers.ts";
import { usageCsv } from "./csv.ts";
import { serveIntake } from "./intake.ts";
import { readCustomersUsage, readUsage, type Subject } from "./queries.ts";

export interface AccountOptions {
  store: Store;
  /** The verifier that takes logins. It rejects with an `HttpError` while there is none. */
  verifier(): Promise<Verifier>;
}

const QUERIES_AT_ONCE = 32;

const params = z.object({ id: tokenId });
const ids = tokenIds.refine(
  (text) => text.split(",").length <= USAGE_LIMITS.noteIds,
  `must be at most ${USAGE_LIMITS.noteIds}`,
);
const period = {
  from: moment.optional().describe("A day or an instant in UTC, rounded down to its hour. Included."),
  to: moment.optional().describe("A day or an instant in UTC, rounded down to its hour. Excluded."),
};
const usageQuery = z.strictObject({
  ...period,
  interval: z.enum(["hour", "day", "month"]).default("day"),
  format: z.enum(["json", "csv"]).optional().describe("Default: `csv` if `Accept` is `text/csv`, otherwise `json`."),
});
const customersQuery = z.strictObject({
  ...period,
  limit: z.coerce.number().int().min(1).max(USAGE_LIMITS.customers).default(100),
  ids: ids.optional(),
});

function described(summary: string, who: string, answer: object): { summary: string; response: object } {
  const description = `Needs the JWT of ${who}, from POST /api/login.`;
  return {
    summary,
    ...{ tags: ["Usage"], description, ...LOGGED_IN },
    response: { 200: answer, default: errorSchema },
  };
}

function forbid(message: string): never {
  throw new HttpError(403, "NOT_AUTHORIZED", message);
}

function notFound(tokenId: string): never {
  throw new HttpError(404, "TOKEN_NOT_FOUND", `The index holds no token ${tokenId}`);
}

function serveReading(app: FastifyInstance, store: Store, openStream: OpenStream): void {
  const [admit, admitExport] = [gate(QUERIES_AT_ONCE, "queries of usage"), gate(DEFAULT_LIMITS.exports, "exports")];
  const typed = app.withTypeProvider<ZodTypeProvider>();

  /** A burnt token has no lineage, so it is looked for within the caller's own use. */
  async function subjectFor(caller: Caller, tokenId: string): Promise<Subject> {
    if (tokenId === caller.tokenId) return { tokenId, lineage: caller.lineage };
    const lineage = (await store.lineage(tokenId))?.tokens;
    if (lineage && !lineage.some(({ token_id }) => token_id === caller.tokenId)) {
      forbid("Usage is read by the token itself, or by one above it");
    }
    const subject = { tokenId, lineage: lineage ?? caller.lineage };
    if (!lineage && (await readUsage(store.db, subject, {}, Date.now())).series.length === 0) notFound(tokenId);
    return subject;
  }

  async function checkProvider(caller: Caller, tokenId?: string): Promise<void> {
    // A customer is above its own sub-keys, and must not read what the provider has noted on them.
    if (caller.token.class === "client") forbid("Notes are the provider's: log in as a root or server");
    if (tokenId === undefined) return;
    const [, ...above] = (await store.lineage(tokenId))?.tokens ?? notFound(tokenId);
    if (!above.some(({ token_id }) => token_id === caller.tokenId)) forbid("A note is for the tokens above its own");
  }

  async function sendCsv(reply: FastifyReply, subject: Subject, query: UsageQuery): Promise<FastifyReply> {
    const pieces = usageCsv(store.db, subject, query);
    const first = await pieces.next();
    const stream = openStream(reply, {
      "content-type": "text/csv; charset=utf-8",
      "content-disposition": `attachment; filename="usage-${subject.tokenId}.csv"`,
    });
    try {
      for (let piece = first; !piece.done && !stream.closed.aborted; piece = await pieces.next())
        await stream.write(piece.value);
      stream.end();
    } catch (error) {
      reply.log.error({ err: error }, "export failed");
      stream.abort();
    }
    return reply;
  }

  const lineal = "that token or one above it";
  const provider = "a root or server above that token";
  typed.get(
    "/v1/tokens/:id/usage",
    {
      schema: {
        ...described("The use of a token and all under it", lineal, answers.usage),
        params,
        querystring: usageQuery,
      },
      exposeHeadRoute: false,
    },
    ({ ip, caller, params: { id }, query, headers }, reply) => {
      const csv = (query.format ?? (headers.accept === "text/csv" ? "csv" : "json")) === "csv";
      if (csv) return admitExport(ip, async () => sendCsv(reply, await subjectFor(caller, id), query));
      return admit(ip, async () => readUsage(store.db, await subjectFor(caller, id), query, Date.now()));
    },
  );
  typed.get(
    "/v1/tokens/:id/usage/customers",
    {
      schema: {
        ...described("The use of each token below it", lineal, answers.customers),
        params,
        querystring: customersQuery,
      },
    },
    ({ ip, caller, params: { id }, query }) =>
      admit(ip, async () =>
        readCustomersUsage(store.db, await subjectFor(caller, id), { ...query, ids: query.ids?.split(",") }),
      ),
  );
  typed.get(
    "/v1/tokens/:id/note",
    { schema: { ...described("The provider's private note", provider, answers.note), params } },
    async ({ caller, params: { id } }) => checkProvider(caller, id).then(() => readNote(store.db, id)),
  );
  typed.put(
    "/v1/tokens/:id/note",
    {
      schema: {
        ...described("Set the note; an empty one removes it", provider, answers.note),
        params,
        body: z.strictObject({ note: z.string().describe(`At most ${USAGE_LIMITS.noteBytes} bytes.`) }),
      },
    },
    async ({ caller, params: { id }, body }) =>
      checkProvider(caller, id).then(() => writeNote(store.db, id, body.note, Date.now())),
  );
  typed.get(
    "/v1/notes",
    {
      schema: {
        ...described("The notes on several tokens", "a root or server", answers.notes),
        querystring: z.strictObject({ ids }),
      },
    },
    async ({ caller, query }): Promise<NotesAnswer> => {
      await checkProvider(caller);
      return { notes: await readNotes(store.db, query.ids.split(","), caller.tokenId) };
    },
  );
}

/** Adds logins, the intake of usage, and the reading of usage and notes to an API from `createApi`. */
export function serveAccounts(app: FastifyInstance, { store, verifier }: AccountOptions): void {
  app.register(async (intake) => serveIntake(intake, store));
  app.register(async (sessions) => {
    parseAnyJson(sessions);
    for (const { method, path, endpoint } of SESSION_ROUTES) {
      const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> =>
        send(reply, await endpoint(await verifier(), factsOf(request), request.body));
      sessions.route({ method, url: path, schema: { tags: ["Login"] }, handler });
    }
  });
  app.register(async (accounts) => {
    accounts.addHook("onRequest", async (request, reply) => {
      const facts = factsOf(request);
      const decision = await (await verifier()).decide(facts, "account");
      if (!decision.ok) return send(reply, refusalAnswer(decision, facts));
      request.caller = decision.caller;
      reply.headers({ "cache-control": "no-store", ...(decision.newToken && { "new-token": decision.newToken }) });
      return undefined;
    });
    serveReading(
      accounts,
      store,
      streamsOf(accounts, DEFAULT_LIMITS.slowReaderMs, () => {}),
    );
  });
}
