import type { RequestHandler } from "express";

/** Lets pages such as the console call this API. Any may: a caller proves itself by a header, never by a cookie. */
export const allowBrowsers: RequestHandler = (req, res, next) => {
  res.set({ "access-control-allow-origin": "*", "access-control-expose-headers": "*" });
  if (req.method !== "OPTIONS" || !req.get("access-control-request-method")) return next();
  res.set({
    "access-control-allow-methods": "*",
    "access-control-allow-headers": "authorization, content-type, x-api-key",
  });
  res.status(204).end();
};
