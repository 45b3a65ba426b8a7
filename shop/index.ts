// Logins, usage, notes and income. The last three hold what is not on the chain, so each is read only after a login.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Store } from "../indexer/store/types.ts";
import { factsOf, parseAnyJson, send } from "../sdk/adapters/fastify.ts";
import { refusalAnswer } from "../sdk/verifier/http/answers.ts";
import { SESSION_ROUTES } from "../sdk/verifier/http/endpoints.ts";
import type { Verifier } from "../sdk/verifier/types.ts";
import { csvSender } from "./http/csv.ts";
import { DEFAULT_LIMITS } from "./http/limits.ts";
import { streamsOf } from "./http/stream.ts";
import { serveIncome } from "./income/routes.ts";
import { serveNotes } from "./notes/routes.ts";
import { serveIntake } from "./usage/intake.ts";
import { serveUsage } from "./usage/routes.ts";

export interface AccountOptions {
  store: Store;
  /** The verifier that takes logins. It rejects with an `HttpError` while there is none. */
  verifier(): Promise<Verifier>;
}

/** Adds logins, the intake of usage, and the reading of usage, notes and income to an API from `createApi`. */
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
    serveUsage(accounts, store, csvSender(streamsOf(accounts, DEFAULT_LIMITS.slowReaderMs, () => {})));
    serveNotes(accounts, store);
    serveIncome(accounts, store);
  });
}
