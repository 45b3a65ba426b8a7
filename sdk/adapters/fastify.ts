import type { FastifyInstance, FastifyReply, FastifyRequest, onRequestHookHandler } from "fastify";
import { takesFinalSlash } from "../../core/access/readings.ts";
import { refusalAnswer, SESSION_ROUTES, setGrantHeaders } from "../verifier/http/answers.ts";
import type { Answer, Caller, Check, Decision, RequestFacts, Verifier } from "../verifier/types.ts";
import { readJson } from "./body.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Set behind a guard. */
    caller: Caller;
  }
}

export interface FastifyGuard {
  /** A plugin that serves login, logout, refresh and the JWKS at their usual paths. */
  routes(app: FastifyInstance): Promise<void>;
  /** An `onRequest` hook that enforces every term, and sets `request.caller`. It lets the routes of `routes` pass. */
  guard: onRequestHookHandler;
  /** An `onRequest` hook for account routes: no grant and no quota. */
  account: onRequestHookHandler;
}

const OPEN = Symbol("open");
/** The `config` of a route that the guard lets pass. */
export const UNGUARDED = { [OPEN]: true };

/** Bodies are read as JSON whatever their content type, and are undefined if that fails. */
export function parseAnyJson(app: FastifyInstance, maxBytes?: number): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, payload, done) => {
    void readJson(payload.iterator({ destroyOnReturn: false }), maxBytes).then((body) => {
      payload.resume();
      done(null, body);
    });
  });
}

export function factsOf(request: FastifyRequest): RequestFacts {
  const { raw, method, url: target } = request;
  const slashIsSegment = /\/(?:\?|$)/.test(target) && takesFinalSlash(request.routeOptions.url ?? "/", target);
  return { method, target, headers: request.headers, peer: raw.socket?.remoteAddress, slashIsSegment };
}

export function send(reply: FastifyReply, { status, headers, body }: Answer): FastifyReply {
  // As text, so that a route's response schema cannot drop a field of the error.
  return reply.code(status).headers(headers).type("application/json; charset=utf-8").send(JSON.stringify(body));
}

/**
 * @example
 * const rodit = forFastify(verifier);
 * app.register(rodit.routes);
 * app.addHook("onRequest", rodit.guard);
 */
export function forFastify(verifier: Verifier): FastifyGuard {
  const GRANTED = Symbol("granted");

  function hook(check: Check): onRequestHookHandler {
    return (request, reply, done) => {
      const marks = request as unknown as Record<symbol, boolean>;
      if (marks[GRANTED] || OPEN in (request.routeOptions.config ?? {})) return done();
      const facts = factsOf(request);
      const finish = (decision: Decision): void => {
        if (!decision.ok) return void send(reply, refusalAnswer(decision, facts));
        request.caller = decision.caller;
        marks[GRANTED] = check === "request";
        setGrantHeaders({ setHeader: (name, value) => reply.header(name, value) }, decision);
        done();
      };
      const decision = verifier.decide(facts, check);
      return decision instanceof Promise ? void decision.then(finish).catch(done) : finish(decision);
    };
  }

  return {
    async routes(app) {
      parseAnyJson(app);
      for (const { method, path, endpoint } of SESSION_ROUTES) {
        app.route({
          method,
          url: path,
          config: UNGUARDED,
          handler: async (request, reply) => send(reply, await endpoint(verifier, factsOf(request), request.body)),
        });
      }
    },
    guard: hook("request"),
    account: hook("account"),
  };
}
