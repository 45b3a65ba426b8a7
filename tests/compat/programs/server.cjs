// An API as one writes it for @rodit/rodit-auth-be. Only the package's name has changed.
const express = require("express");
const { RoditClient, configureStorageFromConfig, versioningMiddleware } = require("rodit-kit");

// A route module is loaded before the client exists, and makes one of its own.
const early = new RoditClient();
const logger = early.getLogger();
const orders = express.Router();
orders.post("/", async (req, res) => {
  req.logAction = "create-order";
  const result = await req.app.locals.roditClient.send_webhook({ event: "order_created", data: req.body }, req);
  res.status(201).json({ notified: result.success, error: result.error });
});
orders.get("/", (req, res) => res.json({ caller: req.user.roditId, scope: req.permissionScope }));

async function main() {
  configureStorageFromConfig();
  const roditClient = await RoditClient.create("server");
  const performance = roditClient.getPerformanceService();
  const app = express();
  app.locals.roditClient = roditClient;
  app.use(express.json(), roditClient.getLoggingMiddleware(), versioningMiddleware());
  app.use(roditClient.getRateLimitMiddleware()(1000, 900));
  app.use((req, _res, next) => {
    performance.recordRequest(req);
    next();
  });

  app.post("/api/login", (req, res) => roditClient.login_client(req, res));
  app.post("/api/logout", roditClient.authenticate, (req, res) => roditClient.logout_client(req, res));
  app.use("/api/orders", (req, res, next) => early.authenticate(req, res, next), roditClient.authorize, orders);
  app.get("/api/admin", roditClient.authenticate, roditClient.authorize, (_req, res) => res.json({}));
  app.get("/api/health", async (_req, res) => {
    const sessions = await roditClient.getSessionManager().getActiveSessionCount();
    res.json({ sessions, requests: performance.getRequestCount(), own: await roditClient.getConfigOwnRodit() });
  });

  const server = app.listen(roditClient.getConfig().get("SERVERPORT", 3000), "127.0.0.1", () =>
    logger.info("Listening", { port: server.address().port }),
  );
}

main().catch((error) => {
  logger.errorWithContext("Cannot start", { component: "main" }, error);
  process.exit(1);
});
