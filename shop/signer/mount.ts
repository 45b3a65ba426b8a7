// The signer's routes in Express and Fastify. They check logins themselves, and need no grant and no quota.
import type { FastifyInstance } from "fastify";
import { pathOf } from "../../core/access/readings.ts";
import { SIGNER_PATHS } from "../../core/wire/signer-api.ts";
import * as express from "../../sdk/adapters/express.ts";
import * as fastify from "../../sdk/adapters/fastify.ts";
import type { Signer, SignerRoute } from "./signer.ts";

/** Room for terms at the contract's limit, escaped twice. */
const MAX_BODY_BYTES = 65_536;

const SUMMARIES: Record<SignerRoute, string> = {
  plans: "What is for sale",
  quote: "The fee and the deposit of a sale, renewal or top-up",
  signclient: "Sign the offer of a new client token",
  renew: "Sign a renewal",
  topup: "Sign a top-up",
  signserver: "Sign the offer of a server token",
  signroot: "Sign the offer of a root token",
  signportal: "Sign a client's offer for a server that has bound this portal's key",
  offers: "What has been signed",
};

const ROUTES = (Object.keys(SIGNER_PATHS) as SignerRoute[]).map((route) => ({
  route,
  path: SIGNER_PATHS[route],
  method: route === "plans" || route === "offers" ? ("GET" as const) : ("POST" as const),
}));

/**
 * Mount it before the guard.
 *
 * @example
 * app.use(rodit.routes, signerForExpress(signer));
 * app.use("/api", rodit.guard);
 */
export function signerForExpress(signer: Signer): express.Middleware {
  return (req, res, next) => {
    const path = pathOf(req.originalUrl ?? req.url ?? "");
    const found = ROUTES.find((each) => each.path === path && each.method === req.method);
    if (!found) return next();
    const serve = async (): Promise<void> => {
      const body = found.method === "GET" ? undefined : await express.bodyOf(req, MAX_BODY_BYTES);
      express.send(res, await signer.handle(found.route, express.factsOf(req), body));
    };
    return serve().catch(next);
  };
}

/**
 * A plugin whose routes the guard lets pass.
 *
 * @example
 * app.register(signerForFastify(signer));
 */
export function signerForFastify(signer: Signer): (app: FastifyInstance) => Promise<void> {
  return async (app) => {
    fastify.parseAnyJson(app, MAX_BODY_BYTES);
    for (const { route, path, method } of ROUTES) {
      app.route({
        method,
        url: path,
        config: fastify.UNGUARDED,
        schema: { tags: ["Signer"], summary: SUMMARIES[route] },
        handler: async (request, reply) =>
          fastify.send(reply, await signer.handle(route, fastify.factsOf(request), request.body)),
      });
    }
  };
}
