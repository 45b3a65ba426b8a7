// API keys, OAuth and WebSockets, through the reverse proxy and through nginx with forward-auth.
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import ava, { type ExecutionContext } from "ava";
import { WebSocket, WebSocketServer } from "ws";
import { chromiumPath, launch } from "../support/chromium.ts";
import { needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { guarded, type Mode, nginx, raw, type Setup } from "./support.ts";

const basic = (user: string, password: string) => `Basic ${btoa(`${user}:${password}`)}`;
const CHAT = { permissioned_routes: { "/chat": "GET" } };

/** The API greets with the caller's token id, and then echoes. */
async function withWebSockets(t: ExecutionContext, mode: Mode, setup: Setup = {}) {
  const opened: { socket: WebSocket; req: IncomingMessage }[] = [];
  const stack = await guarded(t, mode, {
    ...setup,
    onServer: (server) =>
      new WebSocketServer({ server, path: "/chat" }).on("connection", (socket, req) => {
        opened.push({ socket, req });
        socket.on("message", (data) => socket.send(data)).send(`${req.headers["x-rodit-token-id"]}`);
      }),
  });
  function connect(path: string, headers = {}, protocols: string[] = []) {
    const socket = new WebSocket(stack.url + path, protocols, { headers });
    t.teardown(() => socket.terminate());
    return once(socket, "message").then(([greeting]) => ({ socket, greeting: `${greeting}` }));
  }
  return { ...stack, opened, connect };
}

for (const mode of ["proxy", "nginx"] as const) {
  const test = mode === "nginx" ? needs(nginx, "nginx") : ava.serial;

  test(`${mode}: the header that held an API key is removed, and no other`, async (t) => {
    const { kit, call, seen } = await guarded(t, mode, { gateway: { publicRoutes: ["GET /status"] } });
    const token = kit.mint();
    const [key, jwt] = [token.apiKey(), `Bearer ${await token.jwt()}`];
    const cases = [
      [{ authorization: `Bearer ${key}` }, { "x-api-key": "the API's own" }],
      [{ authorization: basic(key, "") }, {}],
      [{ authorization: basic("me", key) }, {}],
      [{ "x-api-key": key }, { authorization: basic("me", "the API's own") }],
      [{ "x-api-key": key }, { authorization: jwt }],
      [{ "x-api-key": key, authorization: `Bearer ${key}` }, {}],
    ];
    for (const path of ["/a", "/status"]) {
      for (const [removed, kept] of cases) {
        t.is((await call(`GET ${path}`, { headers: { ...removed, ...kept } })).verdict, "200");
        const caller = { "x-rodit-token-id": path === "/a" ? token.id : undefined };
        t.like(seen.at(-1)?.headers, { authorization: undefined, "x-api-key": undefined, ...kept, ...caller });
      }
    }
    t.is((await call("GET /a", { headers: { "x-api-key": `${key.slice(0, -1)}x` } })).status, 401);
    t.is((await call(`GET /a?api_key=${key}`)).status, 401);
    t.is(seen.length, 2 * cases.length);
  });

  test(`${mode}: a 401 leads to OAuth's token route, whose JWT passes`, async (t) => {
    const { kit, call, seen } = await guarded(t, mode, { kit: { oauth: true } });
    const token = kit.mint();
    const get = async (url: string) => (await call(`GET ${new URL(url).pathname}`)).body;
    const { headers } = await call("GET /a");
    const resource = await get(`${/resource_metadata="([^"]+)"/.exec(`${headers["www-authenticate"]}`)?.[1]}`);
    const server = await get(
      `${new URL("/.well-known/oauth-authorization-server", resource.authorization_servers[0])}`,
    );
    const { body } = await call(`POST ${new URL(server.token_endpoint).pathname}`, {
      headers: { authorization: basic(token.id, token.apiKey()), "content-type": "application/x-www-form-urlencoded" },
      body: "grant_type=client_credentials",
    });
    t.is((await call("GET /a", { jwt: body.access_token })).verdict, "200");
    t.is(seen.length, 1);
  });

  test(`${mode}: a WebSocket is judged at its upgrade, and then carries messages both ways`, async (t) => {
    const { kit, connect, opened } = await withWebSockets(t, mode);
    const token = kit.mint({
      permissioned_routes: { "/chat": "GET", "/other": "GET" },
      max_requests: 2,
      maxrq_window: 0,
    });
    const headers = { "x-api-key": token.apiKey() };
    await t.throwsAsync(connect("/chat"), { message: /401/ });
    await t.throwsAsync(connect("/admin", headers), { message: /403/ });
    await t.throwsAsync(connect("/other", headers), { message: /400/ });
    const { socket, greeting } = await connect("/chat", headers, ["chat"]);
    t.deepEqual([greeting, socket.protocol, opened[0].req.headers["x-api-key"]], [token.id, "chat", undefined]);
    await t.throwsAsync(connect("/chat", headers), { message: /429/ });

    const large = Buffer.alloc(4 << 20, "abc");
    socket.send(large);
    t.true(large.equals((await once(socket, "message"))[0]));
    opened[0].socket.close(4000, "goodbye");
    t.is((await once(socket, "close")).join(), "4000,goodbye");
  });

  test(`${mode}: a JWT that is offered as a subprotocol does not reach the API`, async (t) => {
    const { kit, connect, opened } = await withWebSockets(t, mode);
    const jwt = await kit.mint(CHAT).jwt();
    t.is((await connect("/chat", {}, [jwt, "chat", "other"])).socket.protocol, "chat");
    t.is((await connect("/chat", {}, [jwt])).socket.protocol, jwt);
    t.deepEqual(
      opened.map(({ req }) => req.headers["sec-websocket-protocol"]),
      ["chat, other", undefined],
    );
    t.false(opened.some(({ req }) => req.rawHeaders.join().includes(jwt)));
    await t.throwsAsync(connect("/chat", {}, [`${jwt}x`]), { message: /401/ });
  });
}

needs(chromiumPath && nginx, "Chromium and nginx")("a browser opens a WebSocket with its JWT", async (t) => {
  const browser = await launch();
  t.teardown(() => browser.close());
  const page = await browser.newPage();
  for (const mode of ["proxy", "nginx"] as const) {
    const { kit, url } = await withWebSockets(t, mode);
    const token = kit.mint(CHAT);
    await page.goto(`${url}/.well-known/jwks.json`);
    for (const protocols of [[await token.jwt()], ["chat", await token.jwt()]]) {
      const greeting = page.evaluate(`new Promise((resolve, reject) => Object.assign(
        new WebSocket("/chat", ${JSON.stringify(protocols)}), { onmessage: ({ data }) => resolve(data), onerror: reject }))`);
      t.is(await greeting, token.id);
    }
  }
});

ava.serial("a WebSocket ends with its token, with its caller, and with the gateway", async (t) => {
  const { kit, connect, opened, gateway } = await withWebSockets(t, "proxy");
  const tokens = [kit.mint(), kit.mint(), kit.mint()];
  const sockets: WebSocket[] = [];
  for (const token of tokens) sockets.push((await connect("/chat", await token.headers())).socket);
  const isClosed = (at: number) =>
    [sockets[at], opened[at].socket].every(({ readyState }) => readyState === WebSocket.CLOSED);
  tokens[0].revoke();
  sockets[1].terminate();
  await until("two end on both sides", () => isClosed(0) && isClosed(1));
  t.is(sockets[2].readyState, WebSocket.OPEN);
  await gateway.stop();
  await until("the last ends", () => isClosed(2));
});

ava.serial("a silent WebSocket is closed after the idle time", async (t) => {
  const { kit, connect } = await withWebSockets(t, "proxy", { gateway: { idleTimeout: 1 } });
  const { socket } = await connect("/chat", await kit.mint().headers());
  t.is((await once(socket, "close"))[0], 1006);
});

ava.serial("an upgrade opens no way past the guard", async (t) => {
  const { kit, url, seen } = await guarded(t, "proxy", {
    api: (req, res) => {
      if (req.url === "/h2") req.socket.write("HTTP/1.1 101 Switching\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n");
      else res.end("x".repeat(1 << 20));
    },
  });
  const { authorization } = await kit.mint({ permissioned_routes: { "/a": "GET", "/h2": "GET" } }).headers();
  const get = (path: string) => [`GET ${path} HTTP/1.1`, "Host: api", `Authorization: ${authorization}`];
  const upgrade = ["Connection: Upgrade", "Upgrade: websocket"];
  t.is((await raw(url, [...get("/h2"), ...upgrade])).verdict, "501 UPGRADE_NOT_SUPPORTED");
  // The API declines, so what follows on the connection is no message of a WebSocket.
  const declined = await raw(url, [...get("/a"), ...upgrade, "", ...get("/admin")]);
  t.true(declined.verdict === "200" && declined.text.endsWith(`\r\n${"x".repeat(1 << 20)}`));
  t.is((await raw(url, [...get("/a"), "", ...get("/a"), ...upgrade])).text, "");
  t.false(seen.some((req) => req.url === "/admin"));
});
