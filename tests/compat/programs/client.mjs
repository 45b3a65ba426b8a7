// A customer as one writes it for @rodit/rodit-auth-be: it calls the API, and takes its webhooks.
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import express from "express";
import { config, logger, RoditClient, stateManager, webhookHandler } from "rodit-kit";

const client = await RoditClient.create("client");

const app = express();
const receiver = webhookHandler.createWebhookHandler(stateManager);
receiver.applyMiddleware(app, express);
app.use(express.json());
app.post("/webhook", (req, res) => {
  logger.info("webhook", receiver.processWebhookEvent(req));
  res.json({ received: true });
});
const tls = { key: readFileSync("tls.key"), cert: readFileSync("tls.crt") };
const server = createServer(tls, app).listen(config.get("SERVERPORT", 3000), "127.0.0.1");

const serverUrl = config.get("API.URL");
const { jwt_token } = await client.login_server({ serverUrl });
logger.info("created", await client.request("POST", "/api/orders", { item: "Kaffee für zwei" }));
logger.info("listed", await client.request("GET", "/api/orders"));
await client.request("GET", "/api/admin").catch(({ code, status }) => logger.info("refused", { code, status }));
logger.info("logout", { closed: (await client.logout_server()).sessionClosed });
const after = await fetch(`${serverUrl}/api/orders`, { headers: { authorization: `Bearer ${jwt_token}` } });
logger.info("after", { status: after.status });
server.close();
