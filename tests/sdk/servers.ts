// The same small API on each framework, and a caller that sends a path exactly as it is written.
import { once } from "node:events";
import { createServer, request as httpRequest, type IncomingHttpHeaders, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { ExecutionContext } from "ava";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import { methodOverride as honoOverride } from "hono/method-override";
import methodOverride from "method-override";
import {
  type Caller,
  forExpress,
  forFastify,
  forFetch,
  forHono,
  type RoditEnv,
  type Verifier,
} from "../../sdk/index.ts";

/** In order of precedence. `/*` is spelt as each router wants it. */
const HANDLERS = [
  ["GET", "/api/public/*"],
  ["DELETE", "/api/public/*"],
  ["GET", "/api/publicity"],
  ["GET", "/api/admin"],
  ["GET", "/api/echo"],
  ["POST", "/api/echo"],
  ["DELETE", "/api/echo"],
  ["GET", "/api/search"],
  ["GET", "/api/orders"],
  ["GET", "/api/orders/*"],
] as const;

/** Called by each handler; gives the body. */
type Run = (handler: string, caller: Caller) => object;
type Build = (verifier: Verifier, run: Run) => RequestListener | Promise<RequestListener>;

function onExpress(express, wildcard: string, halves: boolean): Build {
  return (verifier, run) => {
    const rodit = forExpress(verifier);
    const app = express().set("env", "test");
    app.use(rodit.routes);
    app.get("/account", rodit.account, (req, res) => res.json(run("account", req.caller)));
    app.use("/api", ...(halves ? [rodit.authenticate, rodit.authorize] : [rodit.guard]));
    app.use(methodOverride("X-HTTP-Method-Override", { methods: null }));
    app.use(methodOverride("_method", { methods: null }));
    for (const [method, path] of HANDLERS) {
      app[method.toLowerCase()](path.replace("*", wildcard), (req, res) =>
        res.json(run(`${method} ${path}`, req.caller)),
      );
    }
    return app;
  };
}

export const FRAMEWORKS: Record<string, Build> = {
  "Express 5": onExpress(express5, "{*rest}", false),
  "Express 4": onExpress(express4, "*", false),
  "Express 5, in halves": onExpress(express5, "{*rest}", true),
  "Express 4, in halves": onExpress(express4, "*", true),

  async Fastify(verifier, run) {
    const rodit = forFastify(verifier);
    const app = Fastify();
    app.get("/account", { onRequest: rodit.account }, async (request) => run("account", request.caller));
    app.register(async (api) => {
      api.addHook("onRequest", rodit.guard);
      api.register(rodit.routes);
      for (const [method, url] of HANDLERS) {
        api.route({ method, url, handler: async (request) => run(`${method} ${url}`, request.caller) });
      }
      api.setNotFoundHandler((_request, reply) => reply.code(404).send({}));
    });
    await app.ready();
    return app.routing;
  },

  Hono(verifier, run) {
    const rodit = forHono(verifier);
    const app = new Hono<RoditEnv>();
    app.use(rodit.routes);
    app.get("/account", rodit.account, (c) => c.json(run("account", c.get("caller"))));
    app.use("/api/*", rodit.guard);
    app.use(honoOverride({ app, header: "X-HTTP-Method-Override" }));
    for (const [method, path] of HANDLERS)
      app.on(method, path, (c) => c.json(run(`${method} ${path}`, c.get("caller"))));
    return getRequestListener(app.fetch, { overrideGlobalObjects: false });
  },

  fetch(verifier, run) {
    const rodit = forFetch(verifier);
    const account = rodit.account((_request, caller) => Response.json(run("account", caller)));
    const api = rodit.guard((request, caller) => {
      const { pathname } = new URL(request.url);
      const found = HANDLERS.find(
        ([method, path]) =>
          method === request.method.replace("HEAD", "GET") &&
          (path.endsWith("*") ? pathname.startsWith(path.slice(0, -1)) : pathname === path),
      );
      return found ? Response.json(run(found.join(" "), caller)) : Response.json({}, { status: 404 });
    });
    return getRequestListener(
      async (request, env) =>
        (await rodit.routes(request, env)) ?? (request.url.endsWith("/account") ? account : api)(request, env),
      { overrideGlobalObjects: false },
    );
  },
};

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  // biome-ignore lint/suspicious/noExplicitAny: a test reads whatever JSON came back
  body: any;
  /** `200`, or the status and the refusal's code. */
  verdict: string;
}

export interface Sending {
  jwt?: string;
  headers?: Record<string, string>;
  body?: object | string;
}

export function send(url: string, line: string, { jwt, headers, body }: Sending = {}): Promise<Reply> {
  const [method, path] = line.split(" ");
  const all = {
    ...(jwt && { authorization: `Bearer ${jwt}` }),
    ...(body !== undefined && { "content-type": "application/json" }),
    ...headers,
  };
  return new Promise((resolve, reject) => {
    const outgoing = httpRequest(url, { method, path, headers: all }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = text && response.headers["content-type"]?.includes("json") ? JSON.parse(text) : text;
      const status = response.statusCode as number;
      resolve({
        status,
        headers: response.headers,
        body: json,
        verdict: `${status} ${json?.error?.code ?? ""}`.trim(),
      });
    });
    outgoing.on("error", reject).end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

/** Listens on loopback until the test ends, and gives the URL. */
export async function listen(t: ExecutionContext, listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.teardown(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export async function serve(t: ExecutionContext, verifier: Verifier, framework = "Express 5") {
  /** The handlers that have run. */
  const ran: string[] = [];
  const listener = await (FRAMEWORKS[framework] as Build)(verifier, (handler, caller) => {
    ran.push(handler);
    return { handler, caller: caller.tokenId };
  });
  const url = await listen(t, listener);
  return { url, ran, call: (line: string, sending?: Sending) => send(url, line, sending) };
}
