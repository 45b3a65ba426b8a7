import express, { type ErrorRequestHandler, type Express, type Request } from "express";
import type { RoditClient } from "../../sdk/index.ts";
import { allowBrowsers } from "./browsers.ts";
import { notesRouter } from "./notes.ts";
import { OPENAPI } from "./openapi.ts";

const callerOf = (req: Request): string => req.caller.tokenId;

/** Express would answer a broken body with a page and a stack trace. */
const answerInJson: ErrorRequestHandler = (error, _req, res, _next) => {
  const message = error.expose ? error.message : "Internal error";
  res.status(error.status ?? 500).json({ error: { code: error.expose ? "BAD_REQUEST" : "INTERNAL_ERROR", message } });
};

export function exampleApi(rodit: RoditClient): Express {
  const app = express();
  let served = 0;
  app.use(allowBrowsers);
  app.use(express.json({ limit: "16kb" }));
  app.get("/openapi.json", (_req, res) => res.json(OPENAPI));

  app.use(rodit.oauth);
  app.post("/api/login", rodit.login_client);
  app.post("/api/logout", rodit.authenticate, rodit.logout_client);

  // From here on, each request has a live token whose terms allow it.
  app.use("/api", rodit.authenticate, rodit.authorize, (_req, _res, next) => {
    served++;
    next();
  });
  app.all("/api/echo", (req, res) =>
    res.json({ caller: callerOf(req), method: req.method, query: req.query, body: req.body }),
  );
  app.use("/api/cruda", notesRouter(callerOf));
  app.get("/api/admin/stats", (_req, res) => res.json({ served, uptime: process.uptime() }));

  app.use((req, res) => {
    const message = `There is no ${req.method} ${req.path}. /openapi.json lists the routes and their methods`;
    res.status(404).json({ error: { code: "NOT_FOUND", message } });
  });
  app.use(answerInJson);
  return app;
}
