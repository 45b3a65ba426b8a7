import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { getRequestListener } from "@hono/node-server";
import test from "ava";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { WebSocket, WebSocketServer } from "ws";
import { forExpress, forFastify, forFetch, forHono, RoditClient } from "../../sdk/index.ts";
import { createTestKit } from "../../sdk/testing/index.ts";
import { until } from "../support/until.ts";
import { addApiKey, keyWorld, removeKey } from "./key-world.ts";
import { listen } from "./servers.ts";
import { routes } from "./world.ts";

/** Sends a line, and stays open. */
const endless = (cancelled: () => void) =>
  new Response(new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("open\n")), cancel: cancelled }));
const viaNode = (handler) => getRequestListener(handler, { overrideGlobalObjects: false, errorHandler: () => {} });

/** Each gives a listener whose one route streams, and tells `seen` of the grant. */
const STREAMING = {
  Express: (verifier, seen) =>
    express().use(forExpress(verifier).guard, (req, res) => {
      seen(req.grant);
      res.write("open\n");
    }),
  async Fastify(verifier, seen) {
    const app = Fastify().addHook("onRequest", forFastify(verifier).guard);
    app.get("/stream", (request, reply) => {
      seen(request.grant);
      return reply.send(endless(() => {}));
    });
    await app.ready();
    return app.routing;
  },
  Hono: (verifier, seen) =>
    viaNode(
      new Hono().use(forHono(verifier).guard).get("/stream", (c) => {
        seen(c.get("grant"));
        return endless(() => {});
      }).fetch,
    ),
  fetch: (verifier, seen) =>
    viaNode(
      forFetch(verifier).guard((_request, _caller, _env, grant) => {
        seen(grant);
        return endless(() => {});
      }),
    ),
};

async function openStream(url: string, key: string) {
  const reader = (await fetch(`${url}/stream`, { headers: { authorization: `Bearer ${key}` } })).body.getReader();
  await reader.read();
  const stream = { closed: false };
  const close = () => Object.assign(stream, { closed: true });
  reader.read().then(close, close);
  return stream;
}

for (const [name, build] of Object.entries(STREAMING)) {
  test(`${name}: a stream is closed when its key is removed, and another key's goes on`, async (t) => {
    const { world, customer, apiKey, publicKey } = await keyWorld(t);
    const signals = [];
    const url = await listen(t, await build(world.verifier, (grant) => signals.push(grant.signal)));
    const [ending, staying] = [
      await openStream(url, apiKey),
      await openStream(url, addApiKey(world, customer.id).apiKey),
    ];
    removeKey(world, customer.id, publicKey);
    await until("the stream is closed", () => ending.closed);
    await sleep(500);
    t.deepEqual([staying.closed, signals[0].reason?.code, signals[1].aborted], [false, "INVALID_API_KEY", false]);
  });
}

test("a fetch handler's source is cancelled with its stream, also if nobody has asked for the signal", async (t) => {
  const { world, customer, apiKey } = await keyWorld(t);
  let cancelled = false;
  const handler = forFetch(world.verifier).guard(() => endless(() => (cancelled = true)));
  const stream = await openStream(await listen(t, viaNode(handler)), apiKey);
  world.source.update(customer.id, { status: "suspended" });
  await until("both ends are closed", () => stream.closed && cancelled);
  t.true(cancelled);
});

const ENDINGS = {
  "the token is revoked": ({ world, customer }) => world.source.update(customer.id, { status: "revoked" }),
  "the token is burnt": ({ world, customer }) => world.source.burn(customer.id),
  "the token is sold": ({ world, customer }) => world.source.transfer(customer.id, "buyer.test.near"),
  "an ancestor is suspended": ({ world }) => world.source.update(world.root.id, { status: "suspended" }),
  "the token expires": ({ world, customer }) => {
    world.source.amend(customer.id, { not_after: "2027-03-10" });
    world.advance(86_400);
  },
  "the key expires": ({ world, customer }) => {
    const keys = world.source.token(customer.id).keys.map((key) => ({ ...key, expires_at: "2027-03-10T12:01:00Z" }));
    world.source.update(customer.id, { keys });
    world.advance(60);
  },
};

for (const [what, happen] of Object.entries(ENDINGS)) {
  test(`the signal of a key's grant and of a JWT's aborts when ${what}, unless it has been settled`, async (t) => {
    const keys = await keyWorld(t);
    const { world, customer, apiKey } = keys;
    const grants = [
      await world.decide(apiKey),
      await world.decide(await world.login(customer)),
      await world.decide(apiKey),
    ];
    const [byKey, byJwt, settled] = grants.map(({ signal }) => signal);
    world.verifier.settle(grants[2], 200);
    happen(keys);
    await until("both have aborted", () => byKey.aborted && byJwt.aborted);
    t.false(settled.aborted);
  });
}

test("an open answer outlives its JWT, a top-up, and a verifier that is being closed", async (t) => {
  const { world, customer } = await keyWorld(t);
  const { signal } = await world.decide(await world.login(customer));
  world.advance(4000);
  world.source.amend(customer.id, { max_requests: "7" });
  await sleep(900);
  await world.verifier.close();
  await sleep(500);
  t.false(signal.aborted);
});

async function socketServer(t, rodit, idOf = (req) => req.caller.tokenId) {
  const sockets = new WebSocketServer({ noServer: true });
  const server = createServer().listen(0, "127.0.0.1");
  server.on(
    "upgrade",
    rodit.upgrade((req, socket, head) =>
      sockets.handleUpgrade(req, socket, head, (ws) => {
        req.grant.signal.addEventListener("abort", () => ws.close(1008));
        ws.send(`${idOf(req)} ${req.headers["sec-websocket-protocol"]}`);
      }),
    ),
  );
  await once(server, "listening");
  t.teardown(() => void server.close());
  return (path: string, protocols: string[], headers = {}) => {
    const ws = new WebSocket(`ws://127.0.0.1:${server.address().port}${path}`, protocols, { headers });
    t.teardown(() => ws.terminate());
    const first = new Promise((resolve) =>
      ws.on("message", (data) => resolve(`${data}`)).on("error", ({ message }) => resolve(message)),
    );
    return { ws, first };
  };
}

for (const [name, adapter] of Object.entries({ forExpress, forFastify, forHono, forFetch })) {
  test(`${name}: a WebSocket is judged at its upgrade, counted once, and closed with its token`, async (t) => {
    const { world, customer, apiKey } = await keyWorld(t);
    world.source.amend(customer.id, {
      permissioned_routes: routes({ "/live": "GET" }),
      max_requests: "3",
      maxrq_window: "60",
    });
    const connect = await socketServer(t, adapter(world.verifier));
    const headers = { "x-api-key": apiKey };
    const jwt = await world.login(customer);
    t.regex(await connect("/live", []).first, /401/);
    t.regex(await connect("/live", [apiKey]).first, /401/, "a key is no subprotocol");
    t.regex(await connect("/other", [], headers).first, /403/);

    const open = [connect("/live", [], headers), connect("/live", [jwt, "chat"]), connect("/live", [jwt])];
    const greetings = await Promise.all(open.map(({ first }) => first));
    t.deepEqual(
      greetings,
      [undefined, "chat", jwt].map((protocol) => `${customer.id} ${protocol}`),
    );
    t.regex(await connect("/live", [], headers).first, /429/);
    world.source.update(customer.id, { status: "revoked" });
    t.deepEqual(await Promise.all(open.map(async ({ ws }) => (await once(ws, "close"))[0])), [1008, 1008, 1008]);
  });
}

test("the facade guards a WebSocket and sets req.user, and refuses one while it has no server", async (t) => {
  const kit = await createTestKit({ apiKeys: true });
  const customer = kit.mint({ permissioned_routes: { "/live": "GET" } });
  const headers = { "x-api-key": customer.apiKey() };
  const connect = await socketServer(t, new RoditClient(), (req) => req.user?.roditId);
  t.regex(await connect("/live", [], headers).first, /503/);

  const rodit = await RoditClient.create({ role: "server", ...kit.options });
  t.teardown(() => rodit.close().then(() => kit.close()));
  t.regex(await connect("/live", []).first, /401/);
  t.regex(await connect("/other", [], headers).first, /403/);
  const { ws, first } = connect("/live", ["chat"], headers);
  t.is(await first, `${customer.id} chat`);
  customer.revoke();
  t.is((await once(ws, "close"))[0], 1008);
});
