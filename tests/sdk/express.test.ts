// What only Express has: two halves, mount points, and middleware that rewrites a request.
import test from "ava";
import express5 from "express";
import express4 from "express4";
import methodOverride from "method-override";
import { type DecisionEvent, forExpress } from "../../sdk/index.ts";
import { until } from "../support/until.ts";
import { listen, send } from "./servers.ts";
import { makeWorld, routes } from "./world.ts";

for (const [version, express] of [
  [5, express5],
  [4, express4],
]) {
  const on = (title: string, granted: Record<string, string>, mount, body) =>
    test(`Express ${version}: ${title}`, async (t) => {
      const world = await makeWorld(t);
      const client = world.client({ permissioned_routes: routes(granted), max_requests: "3" });
      const app = express().set("env", "test");
      const ran: string[] = [];
      const handler = (name: string) => (_req, res) => res.json(ran.push(name));
      mount(app, forExpress(world.verifier), handler);
      const url = await listen(t, app);
      const jwt = await world.login(client);
      const call = async (line: string, more = {}) => (await send(url, line, { jwt, ...more })).status;
      const used = async () => (await world.verifier.quota(client.id))?.[0]?.used;
      await body(t, { world, client, call, used, ran });
    });

  on(
    "authenticate alone enforces all but the grant, and counts once",
    { "/api/echo": "+0" },
    (app, rodit, handler) => {
      app.use(rodit.authenticate);
      app.post("/api/logout", rodit.logout);
      app.post("/bye", rodit.logout);
      app.get("/api/me", rodit.authenticate, handler("me"));
      app.get("/api/admin", rodit.authorize, handler("admin"));
      app.get("/api/echo", rodit.guard, rodit.authorize, handler("echo"));
    },
    async (t, { world, client, call, used }) => {
      const events: DecisionEvent[] = [];
      world.verifier.onDecision((event) => events.push(event));
      t.deepEqual(
        [await call("GET /api/me"), await call("GET /api/admin"), await call("GET /api/echo")],
        [200, 403, 200],
      );
      t.is(await call("GET /api/x/../me"), 403);
      t.is(await call("POST /bye", { jwt: await world.login(client) }), 200);
      t.is(await used(), 2);
      await until("each is reported", () => events.length >= 4);
      t.deepEqual(events.map(({ code }) => code).sort(), ["PATH_AMBIGUOUS", "PERMISSION_DENIED", null, null]);
      t.deepEqual(
        [await call("GET /api/me"), await call("GET /api/me"), await call("POST /api/logout")],
        [200, 429, 200],
      );
    },
  );

  on(
    "the path that is judged is the whole one that the router runs",
    { "/api/orders": "+1", "/api/orders/:id": "+1", "/old": "+1" },
    (app, rodit, handler) => {
      app.use((req, _res, next) => {
        if (req.url === "/old") req.url = "/api/admin";
        next();
      });
      const orders = express.Router().get("/", handler("list")).get("/:id", handler("read"));
      app.use("/api/orders", rodit.guard, orders);
      app.use("/api", rodit.guard, handler("other"));
    },
    async (t, { call, ran }) => {
      for (const path of ["/old", "/api/orders//7", "/api/orders/7/x"]) t.is(await call(`GET ${path}`), 403, path);
      for (const path of ["/api/orders?x=1", "/api/orders/", "/api/orders/7/"])
        t.is(await call(`GET ${path}`), 200, path);
      t.deepEqual(ran, ["list", "list", "read"]);
    },
  );

  on(
    "a guard on a wildcard route does not take a final slash for the path above",
    { "/files": "+1" },
    (app, rodit, handler) => app.get(version === 5 ? "/files/{*rest}" : "/files/*", rodit.guard, handler("below")),
    async (t, { call }) => t.is(await call("GET /files/"), 403),
  );

  on(
    "a final slash on the guard's own mount point does not reach the routes below",
    { "/api": "+1" },
    (app, rodit, handler) => {
      app.use("/api", rodit.guard);
      app.get(version === 5 ? "/api/{*rest}" : "/api/*", handler("below")).get("/api", handler("api"));
    },
    async (t, { call, ran }) => {
      t.is(await call("GET /api/?x=1"), 200);
      t.deepEqual(ran, ["api"]);
    },
  );

  on(
    "a method that a later middleware takes from the body needs a grant",
    { "/api/notes": "POST,PUT" },
    (app, rodit, handler) => {
      app.use(
        rodit.guard,
        express.json(),
        methodOverride((req) => req.body._method),
      );
      app.put("/api/notes", handler("put")).delete("/api/notes", handler("delete"));
    },
    async (t, { call, ran, used }) => {
      t.is(await call("POST /api/notes", { body: { _method: "delete" } }), 403);
      t.is(await call("POST /api/notes", { body: { _method: "put" } }), 200);
      t.deepEqual(ran, ["put"]);
      t.is(await used(), 1);
    },
  );

  on(
    "the login handler takes a body that has been parsed",
    { "/*": "+0" },
    (app, rodit) => app.use(express.json()).post("/signin", rodit.login),
    async (t, { world, client, call }) => {
      t.is(await call("POST /signin", { body: world.proof(client) }), 200);
      t.is(await call("POST /signin", { body: world.proof(client), headers: { "content-type": "text/plain" } }), 200);
      t.is(await call("POST /signin", { body: {} }), 400);
    },
  );
}
