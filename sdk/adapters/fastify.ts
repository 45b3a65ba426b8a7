import type { FastifyInstance, FastifyReply, FastifyRequest, onRequestHookHandler } from "fastify";
import { pathOf, takesFinalSlash } from "../../core/access/readings.ts";
import { OAUTH_PATHS } from "../../core/wire/login.ts";
import { refusalAnswer, setGrantHeaders } from "../verifier/http/answers.ts";
import { findOAuthEndpoint, SESSION_ROUTES } from "../verifier/http/endpoints.ts";
import type { Answer, Caller, Check, Decision, Grant, RequestFacts, Verifier } from "../verifier/types.ts";
import { readJson } from "./body.ts";
import { followAnswer } from "./open-answer.ts";
import { type Upgrade, upgradeGuard } from "./upgrade.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Set behind a guard. */
    caller: Caller;
    grant: Grant;
  }
}

export interface FastifyGuard {
  /** A plugin that serves login, logout, refresh, the JWKS and OAuth at their usual paths. */
  routes(app: FastifyInstance): Promise<void>;
  /** An `onRequest` hook that enforces every term, and sets `request.caller` and `request.grant`. It lets the routes of `routes` pass. */
  guard: onRequestHookHandler;
  /** An `onRequest` hook for account routes: no grant and no quota. */
  account: onRequestHookHandler;
  /** For a WebSocket server on `app.server`. With `@fastify/websocket`, `guard` is enough. */
  upgrade: Upgrade;
}

const OPEN = Symbol("open");
/** The `config` of a route that the guard lets pass. */
export const UNGUARDED: object = { [OPEN]: true };

/** Bodies are read as JSON whatever their content type, and are undefined if that fails. */
export function parseAnyJson(app: FastifyInstance, maxBytes?: number, parse?: (text: string) => unknown): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, payload, done) => {
    void readJson(payload.iterator({ destroyOnReturn: false }), maxBytes, parse).then((body) => {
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
        request.grant = decision;
        marks[GRANTED] = check === "request";
        setGrantHeaders({ setHeader: (name, value) => reply.header(name, value) }, decision);
        done();
        followAnswer(verifier, decision, reply.raw);
      };
      const decision = verifier.decide(facts, check);
      return decision instanceof Promise ? void decision.then(finish).catch(done) : finish(decision);
    };
  }

  /** A plugin of its own, since its one body is a form. */
  async function oauthRoutes(app: FastifyInstance): Promise<void> {
    parseAnyJson(app, undefined, (text) => text);
    const { token, authorize, serverMetadata, resourceMetadata } = OAUTH_PATHS;
    const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<unknown> => {
      const endpoint = findOAuthEndpoint(verifier, request.method, pathOf(request.url));
      return endpoint ? send(reply, await endpoint(verifier, factsOf(request), request.body)) : reply.callNotFound();
    };
    app.post(token, { config: UNGUARDED }, handler);
    for (const url of [authorize, serverMetadata, `${serverMetadata}/*`, resourceMetadata, `${resourceMetadata}/*`]) {
      app.get(url, { config: UNGUARDED }, handler);
    }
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
      if (verifier.oauth) await app.register(oauthRoutes);
    },
    upgrade: upgradeGuard(verifier),
    guard: hook("request"),
    account: hook("account"),
  };
}
