// A table of handlers on each real router, behind its guard. A handler reports the path as its router understood it.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import type { RequestListener } from "node:http";
import { join } from "node:path";
import { getRequestListener } from "@hono/node-server";
import type { ExecutionContext } from "ava";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import { Hono as QuickHono } from "hono/quick";
import { Hono as TinyHono } from "hono/tiny";
import methodOverride from "method-override";
import { forExpress, forFastify, forHono, type Verifier } from "../../sdk/index.ts";

/** Segments are literals, `:`, `:.json`, or a final `*`. Every handler is below `/api`, where the guard is mounted. */
export interface Handler {
  method: string;
  segments: string[];
}

/** `path` holds decoded segments. */
export type Report = (handler: Handler, path: string[]) => void;

export interface Router {
  /** Without a verifier the routes are bare, as behind the gateway. */
  build(handlers: Handler[], report: Report, verifier?: Verifier): RequestListener | Promise<RequestListener>;
  foldsCase?: boolean;
  /** Whether it is also tried bare, behind the gateway. */
  behindGateway?: boolean;
}

export function pattern(
  segments: string[],
  wildcard: string,
  literal = (text: string) => text,
  parameter = (name: string, suffix: string) => `:${name}${suffix}`,
) {
  const spell = (part: string, at: number) =>
    part[0] === ":" ? parameter(`p${at}`, part.slice(1)) : part === "*" ? wildcard : literal(part);
  return `/${segments.map(spell).join("/")}`;
}

/** `rest` is what a final `*` took; undefined if the router matched the path without it. */
function understood({ segments }: Handler, params: Record<string, string>, rest: string[] | undefined) {
  return segments.flatMap((part, at) => {
    if (part === "*") return rest ?? [];
    return part[0] === ":" ? params[`p${at}`] + part.slice(1) : decodeURIComponent(part);
  });
}

/** A wildcard's final slash is no segment of its own, unless that is all it took. */
const split = (rest: string | undefined) => rest?.replace(/(.)\/$/s, "$1").split("/");

type Placing = "app" | "mounted" | "router" | "halves" | "route";

function onExpress(version: 4 | 5, placing: Placing, strict = false): Router {
  const express = version === 4 ? express4 : express5;
  return {
    foldsCase: !strict,
    behindGateway: placing === "app",
    build(handlers, report, verifier) {
      const rodit = verifier && forExpress(verifier);
      const app = express().set("env", "test").set("strict routing", strict).set("case sensitive routing", strict);
      const router = placing === "router" ? express.Router({ strict, caseSensitive: strict }) : app;
      if (rodit && (placing === "app" || placing === "router")) router.use(rodit.guard);
      if (rodit && placing === "mounted") app.use("/api", rodit.guard);
      if (rodit && placing === "halves") app.use("/api", rodit.authenticate, rodit.authorize);
      router.use(methodOverride("X-HTTP-Method-Override", { methods: null }));
      router.use(methodOverride("_method", { methods: null }));
      for (const handler of handlers) {
        const segments = handler.segments.slice(router === app ? 0 : 1);
        const shift = handler.segments.length - segments.length;
        const path = pattern(segments, version === 4 ? "*" : "{*rest}");
        router[handler.method.toLowerCase()](path, rodit && placing === "route" ? rodit.guard : [], (req, res) => {
          const params = Object.fromEntries(segments.map((_, at) => [`p${at + shift}`, req.params[`p${at}`]]));
          // A mounted router cannot tell `/api` from `/api/`, so both are the one route to it.
          const atMount = router !== app && req.path === "/";
          const rest = atMount ? undefined : split(req.params[0] ?? req.params.rest?.join("/") ?? "");
          report(handler, understood(handler, params, rest));
          res.end();
        });
      }
      if (router !== app) app.use("/api", router);
      return app;
    },
  };
}

function onFastify(routerOptions: Record<string, boolean> = {}): Router {
  return {
    foldsCase: routerOptions.caseSensitive === false,
    behindGateway: true,
    async build(handlers, report, verifier) {
      const app = Fastify({ routerOptions });
      if (verifier) app.addHook("onRequest", forFastify(verifier).guard);
      for (const handler of handlers) {
        const url = pattern(handler.segments, "*", decodeURIComponent);
        try {
          app.route({
            method: handler.method,
            url,
            handler: async ({ params }) => report(handler, understood(handler, params, split(params["*"]))) ?? "",
          });
        } catch (error) {
          if (!/already declared/.test(error.message)) throw error;
        }
      }
      await app.ready();
      return app.routing;
    },
  };
}

function onHono(Kind: typeof Hono, mount: string, strict = true): Router {
  const parameter = (name: string, suffix: string) => (suffix ? `:${name}{[^/]+\\${suffix}}` : `:${name}`);
  return {
    behindGateway: mount === "*",
    build(handlers, report, verifier) {
      const app = new Kind({ strict });
      if (verifier) app.use(mount, forHono(verifier, { ignoresFinalSlash: !strict }).guard);
      for (const handler of handlers) {
        app.on(handler.method, pattern(handler.segments, "*", decodeURIComponent, parameter), (c, next) => {
          const rest = c.req.path.split("/").slice(handler.segments.length);
          // Hono's `/x/*` also takes `/x`, which is another operation.
          if (handler.segments.at(-1) === "*" && rest.length === 0) return next();
          report(handler, understood(handler, c.req.param(), rest.length > 0 ? split(rest.join("/")) : undefined));
          return c.body(null);
        });
      }
      app.onError((_error, c) => c.body(null, 500));
      return getRequestListener(app.fetch, { overrideGlobalObjects: false });
    },
  };
}

/** Debian's own Python is the one that sees Debian's packages. */
const PYTHON = "/usr/bin/python3";
export const hasFastApi = spawnSync(PYTHON, ["-c", "import fastapi, uvicorn"]).status === 0;

export async function startFastApi(t: ExecutionContext) {
  const child = spawn(PYTHON, [join(import.meta.dirname, "routers-fastapi.py")], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  t.teardown(() => void child.kill("SIGKILL"));
  const url = `http://127.0.0.1:${Number(await once(child.stdout, "data"))}`;
  return {
    url,
    /** Takes pairs of a method and a path as FastAPI spells it. */
    serve: (routes: string[][]) => fetch(`${url}/table`, { method: "PUT", body: JSON.stringify(routes) }),
    /** The handler that has answered with this `X-Ran`, and the path as it understood it. */
    ran(handlers: Handler[], header: string): Parameters<Report> {
      const [index, params] = JSON.parse(header);
      return [handlers[index], understood(handlers[index], params, split(params.rest))];
    },
  };
}

export const ROUTERS: Record<string, Router> = {
  ...Object.fromEntries(
    ([4, 5] as const).flatMap((version) => [
      ...(["app", "mounted", "router", "halves", "route"] as const).map((placing) => [
        `Express ${version}, ${placing}`,
        onExpress(version, placing),
      ]),
      [`Express ${version}, strict`, onExpress(version, "app", true)],
      [`Express ${version}, strict and mounted`, onExpress(version, "mounted", true)],
    ]),
  ),
  Fastify: onFastify(),
  "Fastify, lenient": onFastify({
    caseSensitive: false,
    ignoreTrailingSlash: true,
    ignoreDuplicateSlashes: true,
    useSemicolonDelimiter: true,
  }),
  Hono: onHono(Hono, "*"),
  "Hono, mounted": onHono(Hono, "/api/*"),
  "Hono, lenient": onHono(Hono, "/api/*", false),
  "Hono, quick": onHono(QuickHono, "/api/*"),
  "Hono, tiny": onHono(TinyHono, "/api/*"),
};
