// One replica of a guarded API. It keeps nothing of its own: sessions, used proofs and counts are in RODIT_STORE_URL.
import type { AddressInfo } from "node:net";
import express from "express";
import { createVerifier, forExpress } from "../../sdk/index.ts";

const verifier = await createVerifier();
const rodit = forExpress(verifier);

const app = express();
app.get("/ready", (_req, res) => res.status(verifier.status().ready ? 200 : 503).json(verifier.status()));
app.use(rodit.routes);
app.use("/api", rodit.guard);
app.get("/api/echo", (req, res) => res.json({ caller: req.caller.tokenId, replica: process.pid }));

const server = app.listen(Number(process.env.PORT ?? 0), "127.0.0.1", (error) => {
  if (error) throw error;
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  if (process.send) process.send(url);
  else console.log(`Listening on ${url}`);
});

function stop(): void {
  server.close(() => void verifier.close().finally(() => process.exit()));
  server.closeIdleConnections();
}
for (const event of ["SIGINT", "SIGTERM", "disconnect"]) process.once(event, stop);
