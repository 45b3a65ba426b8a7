// The verifier's handlers, with the request fields that RODiT programs read.
import type { ServerResponse } from "node:http";
import { LRUCache } from "lru-cache";
import { pathOf } from "../../../core/access/readings.ts";
import { parseRoutes, type Route } from "../../../core/terms/routes.ts";
import { type Claims, OAUTH_PATHS } from "../../../core/wire/login.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { bodyOf, factsOf, type Next, send } from "../../adapters/express.ts";
import { refuseUpgrade, type Upgrade } from "../../adapters/upgrade.ts";
import { throttled } from "../../host/log.ts";
import { refusalAnswer } from "../../verifier/http/answers.ts";
import { ENDPOINTS } from "../../verifier/http/endpoints.ts";
import type { Caller } from "../../verifier/types.ts";
import { connected, type Identity, type Serving } from "../identity/identity.ts";
import { logger } from "../logging/logger.ts";
import type { ProgramRequest } from "../middleware/requests.ts";

const TERMS = {
  rodit_maxrequests: "max_requests",
  rodit_maxrqwindow: "maxrq_window",
  rodit_permissionedroutes: "permissioned_routes",
  rodit_webhookcidr: "webhook_cidr",
  rodit_allowedcidr: "allowed_cidr",
  rodit_allowediso3166list: "allowed_iso3166list",
  rodit_webhookurl: "webhook_url",
} as const;

/** The JWT's claims, and the caller's terms as they stand now. */
export interface User extends Claims, Record<keyof typeof TERMS, string> {
  /** The same as `sub`. */
  id: string;
  /** The caller's token id. `rodit_id` is the server's. */
  roditId: string;
  /** The caller's owner. `rodit_owner` is the server's. */
  ownerId: string;
  rodit_owner: string;
}

export interface UserRequest extends ProgramRequest {
  /** A `User`. Other packages declare this field too. */
  user?: unknown;
  jwt_token?: string;
  permissionScope?: string;
  commentsRate?: string;
  rateLimit?: { value: number; unlimited: boolean; operation: string; path: string; timeWindow: number };
}

export type Handler = (req: UserRequest, res: ServerResponse) => Promise<void>;
export type Middleware = (req: UserRequest, res: ServerResponse, next: Next) => Promise<void>;

const routesByText = new LRUCache<string, Map<string, Route>>({
  max: 1024,
  memoMethod: (text) => new Map(parseRoutes(text).routes.map((route) => [route.path, route])),
});

export function userOf({ claims, token }: Caller): User {
  const terms = Object.entries(TERMS).map(([claim, field]) => [claim, token.metadata[field]]);
  const names = { id: claims.sub, roditId: token.token_id, ownerId: token.owner_id, rodit_owner: claims.aud };
  return Object.assign(claims, names, Object.fromEntries(terms));
}

function describeCaller(req: UserRequest): void {
  const caller = req.caller as Caller;
  if (req.user !== undefined && req.jwt_token === caller.jwt) return;
  req.user = userOf(caller);
  req.jwt_token = caller.jwt;
}

function describeGrant(req: UserRequest, routePath: string): void {
  const { permissioned_routes } = (req.caller as Caller).token.metadata;
  const { value, cap } = routesByText.memo(permissioned_routes).get(routePath) as Route;
  const path = pathOf(factsOf(req).target).replace(/(.)\/$/, "$1");
  req.permissionScope = "entityAndProperties";
  req.commentsRate = value;
  const operation = path.slice(path.lastIndexOf("/") + 1);
  req.rateLimit = { value: cap, unlimited: cap === 0, operation, path, timeWindow: 60 };
}

const notServing = throttled(logger, "A request cannot be checked");

const notReady = (): Refusal => refusal("SERVER_CONFIG_ERROR", "This API is not ready to check tokens");

export interface Inbound {
  authenticate: Middleware;
  authorize: Middleware;
  login: Handler;
  logout: Handler;
  refresh: Handler;
  oauth: Middleware;
  upgrade: Upgrade;
}

/** Handlers for whichever identity `find` gives at the time of a request. Without one the answer is 503. */
export function inbound(find: () => Identity | undefined): Inbound {
  async function start(req: UserRequest, res: ServerResponse): Promise<Serving | undefined> {
    try {
      return await connected(find()).serve();
    } catch (error) {
      notServing(error);
      send(res, refusalAnswer(notReady(), req));
      return undefined;
    }
  }

  function middleware(half: "authenticate" | "authorize"): Middleware {
    return async (req, res, next) => {
      const guard = (find()?.serving ?? (await start(req, res)))?.guard;
      return guard?.[half](req, res, (error) => {
        if (error) return next(error);
        describeCaller(req);
        if (half === "authorize") describeGrant(req, guard.grantOf(req)?.route as string);
        next();
      });
    };
  }

  function handler(name: "logout" | "refresh"): Handler {
    return async (req, res) => (await start(req, res))?.guard[name](req, res);
  }

  return {
    authenticate: middleware("authenticate"),
    authorize: middleware("authorize"),
    logout: handler("logout"),
    refresh: handler("refresh"),
    async oauth(req, res, next) {
      const path = pathOf(req.originalUrl ?? req.url ?? "");
      if (!Object.values(OAUTH_PATHS).some((start) => path.startsWith(start))) return next();
      return (await start(req, res))?.guard.routes(req, res, next);
    },
    upgrade: (handler) => async (req, socket, head) => {
      socket.on("error", () => socket.destroy());
      const serving = await (async () => connected(find()).serve())().catch(notServing);
      if (!serving) return refuseUpgrade(socket, refusalAnswer(notReady(), req));
      return serving.guard.upgrade((granted) => {
        describeCaller(granted);
        handler(granted, socket, head);
      })(req, socket, head);
    },
    async login(req, res) {
      const serving = await start(req, res);
      if (!serving) return;
      const answer = await ENDPOINTS.login(serving.verifier, factsOf(req), await bodyOf(req));
      const refused = answer.status >= 400 && answer.status < 500;
      // The connection is closed, since one that is left hanging is a resource that anyone could take.
      if (refused && serving.silentLogins) res.destroy();
      else send(res, answer);
    },
  };
}
