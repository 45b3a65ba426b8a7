// `rodit gateway` and `rodit explain` beside a real `rodit dev`.
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import { closeSync, constants, existsSync, openSync, writeSync } from "node:fs";
import ava from "ava";
import { relay } from "../sdk/relay.ts";
import { listen, send } from "../sdk/servers.ts";
import { certificate, listenTls } from "../selling/receiver.ts";
import { createDatabase, databaseUrl, needs } from "../support/services.ts";
import { type Stack, startStack } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { nginx, startNginx } from "./support.ts";

const test = ava.serial;
let stack: Stack;

test.before(async () => {
  stack = await startStack();
});
test.after.always(() => stack?.close());

async function gateway(...args: string[]) {
  const running = stack.start("gateway", "--port", "0", "--json", ...args);
  const [line] = await running.printed(/^\{.*\n/);
  return { running, ...JSON.parse(line) };
}

/** These variables hold for this one gateway. */
function gatewayWith(env: Record<string, string>, ...args: string[]) {
  Object.assign(stack.env, env);
  const started = gateway(...args);
  for (const name of Object.keys(env)) delete stack.env[name];
  return started;
}

const whoCalls = (req, res) => res.end(req.headers["x-rodit-token-id"]);

test("explain names the term and the token that decide", async (t) => {
  const terms = stack.file("terms.json", {
    permissioned_routes: { "/api/orders/:id": "GET", "/api/search": 10 },
    ...{ allowed_cidr: "203.0.113.0/24", allowed_iso3166list: "DE" },
    ...{ not_after: "2090-12-31", max_requests: 100, maxrq_window: "1h" },
  });
  const { token_id } = await stack.rodit("mint", "client", "--terms", terms);
  const explain = (line: string) => stack.rodit("explain", token_id, ...line.split(" "));

  const allowed = await explain("get https://api.example.com/api/search?q=1 --country deu --time 2090-12-31T23:59:59Z");
  t.like(allowed, { allowed: true, request: { method: "GET", path: "/api/search?q=1", country: "DE" } });
  t.deepEqual(allowed.grants.slice(0, 2), [
    { token_id, route: "/api/search", value: "+10" },
    { token_id: stack.tokens.server, route: "/api/*", value: "+0" },
  ]);
  t.deepEqual(allowed.limits, [
    { token_id, route: null, limit: 100, window_seconds: 3600 },
    { token_id, route: "/api/search", limit: 10, window_seconds: 60 },
  ]);
  t.deepEqual(allowed.unchecked, [{ token_id, term: "allowed_cidr", value: "203.0.113.0/24" }]);

  const refusals = [
    ["GET /api/orders/7?_method=DELETE", "PERMISSION_DENIED", "permissioned_routes"],
    ["GET /api/orders/7 --address 198.51.100.1", "ADDRESS_NOT_ALLOWED", "allowed_cidr"],
    ["GET /api/orders/7 --address ::ffff:203.0.113.5 --country FR", "COUNTRY_NOT_ALLOWED", "allowed_iso3166list"],
    ["GET /api/orders/7 --time 2091-01-01", "RODIT_NOT_LIVE", "not_after"],
  ];
  for (const [line, code, term] of refusals) {
    t.like(await explain(line), { allowed: false, code, decided_by: { token_id, term } });
  }
  const document = stack.file("orders.json", { openapi: "3.1.0", paths: { "/api/orders/export": { get: {} } } });
  t.like(await explain(`GET /api/orders/export --openapi ${document}`), { allowed: false, code: "PERMISSION_DENIED" });
  t.like(await explain("GET /api/orders/a%2Fb --encoded-slashes keep"), { allowed: true });
  const dated = await stack.run("explain", token_id, "GET", "/api/orders/export", "--time", "2090-01-01");
  t.regex(dated.stdout, /^Allowed.*OpenAPI document.*Only dates are judged as of --time/s);
  const { stdout } = await stack.run("explain", token_id, "GET", "/api/orders/../\u001b[2J");
  t.regex(stdout, /^Refused with 403 PATH_AMBIGUOUS: GET \/api\/orders\/\.\.\/\\u001b/);
  const plain = await stack.run("explain", token_id, "GET", "/api/search");
  t.log(plain.stdout);
  t.regex(plain.stdout, /^Allowed.*\/api\/search: 10 per 60 s.*give --address/s);
});

test("explain and gateway refuse what they cannot use", async (t) => {
  const explain = ["explain", stack.tokens.client, "GET"];
  const faults: [string[], RegExp][] = [
    [[...explain, "api/echo"], /not a path/],
    [[...explain, "/api/echo", "--country", "DE,FR"], /not one country/],
    [[...explain, "/api/echo", "--address", "10.0.0.0/8"], /not an IP address/],
    [["gateway"], /nothing to guard/],
    [["gateway", "--forward-auth"], /No proxy is trusted/],
    [["gateway", "--upstream", "http://127.0.0.1/v1"], /not just a scheme/],
    [["gateway", "--public", "/status"], /not a public route/],
    [["gateway", "--public", "GTE /status"], /"GTE" for \/status is not an HTTP method/],
    [["gateway", "--cors", "https://app.example.com/page"], /origin .* is not just a scheme/],
    [["gateway", "--metrics", "localhost"], /port must be/],
  ];
  for (const [args, message] of faults) t.regex((await stack.refused(...args)).message, message);
});

needs(nginx, "nginx")("gateway --forward-auth guards an API behind nginx", async (t) => {
  const started = await gateway("--forward-auth", "--trusted-proxies", "loopback");
  const url = await startNginx(t, started.url, await listen(t, whoCalls));
  const { token: jwt } = await stack.rodit("login", url, "--credentials", stack.credentials.client);
  t.is((await send(url, "GET /api/echo", { jwt })).body, stack.tokens.client);
  t.is((await started.running.stop("SIGTERM")).code, 0);
});

test("gateway serves public routes and CORS, and its metrics on a port of their own", async (t) => {
  const origin = "https://app.example.com";
  const flags = ["--public", "GET /status", "--public", "GET /metrics", "--cors", `${origin}/`, "--metrics", "0"];
  const api = await listen(t, (_req, res) => res.end("the API's"));
  const { url, metrics, running } = await gateway("--upstream", api, ...flags);
  const status = await send(url, "GET /status", { headers: { origin } });
  t.like(status, { body: "the API's", headers: { "access-control-allow-origin": origin } });
  t.is((await send(url, "GET /metrics")).body, "the API's");
  t.is((await send(url, "GET /_rodit/metrics")).verdict, "401 MISSING_TOKEN");
  const lines = (await (await fetch(metrics)).text()).split("\n");
  for (const line of [
    'rodit_gateway_request_seconds_count{status="200"} 2',
    'rodit_gateway_errors_total{code="MISSING_TOKEN"} 1',
    "rodit_gateway_open_requests 0",
    "rodit_gateway_ready 1",
  ]) {
    t.true(lines.includes(line), line);
  }
  t.is((await running.stop()).code, 0);
});

test("gateway takes API keys unless told not to, and imported keys and OAuth by their variables", async (t) => {
  const { client } = stack.tokens;
  const [{ public_key }] = (await (await fetch(`${stack.apiUrl}/v1/tokens/${client}`)).json()).keys;
  const keys = { [hash("sha256", "old-key")]: { token_id: client, public_key } };
  const env = { RODIT_IMPORTED_KEYS: stack.file("imported.json", { version: 1, keys }), RODIT_OAUTH: "on" };
  const api = await listen(t, ({ headers }, res) => res.end(`${headers["x-rodit-token-id"]} ${headers["x-api-key"]}`));
  const on = await gatewayWith(env, "--upstream", api);
  t.is((await send(on.url, "GET /api/echo", { headers: { "x-api-key": "old-key" } })).body, `${client} undefined`);
  t.is((await send(on.url, "GET /.well-known/oauth-authorization-server")).status, 200);
  await on.running.stop();
  const off = await gatewayWith({ RODIT_API_KEYS: "off" }, "--upstream", api);
  t.is((await send(off.url, "GET /api/echo", { jwt: "rodit_key" })).verdict, "401 API_KEYS_OFF");
  await off.running.stop();
});

needs(existsSync("/dev/full"), "/dev/full")(
  "a log that is full or unread stops neither requests nor the end",
  async (t) => {
    const pipe = stack.path("log.pipe");
    execFileSync("mkfifo", [pipe]);
    const unread = openSync(pipe, constants.O_RDWR | constants.O_NONBLOCK);
    t.teardown(() => closeSync(unread));
    t.true(writeSync(unread, Buffer.alloc(4 << 20)) < 4 << 20, "the pipe is full");
    const api = await listen(t, (req, res) => (req.url === "/broken" ? req.socket.destroy() : res.end()));
    const { command } = stack;
    for (const log of [pipe, "/dev/full"]) {
      stack.command = ["sh", "-c", 'exec "$@" 2>"$0"', log, ...command];
      const starting = gateway("--upstream", api, "--public", "GET /*");
      stack.command = command;
      const { url, running } = await starting;
      t.is((await send(url, "GET /broken")).status, 502);
      t.is((await send(url, "GET /a")).status, 200);
      t.is((await running.stop("SIGTERM")).code, 0);
    }
  },
);

needs(databaseUrl, "RODIT_TEST_DATABASE_URL")(
  "an idle gateway says that its store has gone, and come back",
  async (t) => {
    const database = await createDatabase();
    t.teardown(database.drop);
    const store = await relay(t, database.url);
    const { url, running } = await gatewayWith({ RODIT_STORE_URL: store.url }, "--upstream", await listen(t, whoCalls));
    const says = (status: number) => async () => (await send(url, "GET /_rodit/ready")).status === status;
    t.true(await says(200)());
    store.cut();
    await until("it is not ready", says(503));
    store.mend();
    await until("it is ready again", says(200));
    await running.stop();
  },
);

test("gateway judges paths by the API's OpenAPI document, and keeps encoded slashes", async (t) => {
  const paths = { "/api/orders/{id}": { get: {} }, "/api/orders/export": { get: {} }, "/api/items/": { get: {} } };
  const flags = ["--openapi", stack.file("openapi.json", { openapi: "3.1.0", paths }), "--encoded-slashes", "keep"];
  const api = await listen(t, (req, res) => res.end(req.url));
  const { url, running } = await gateway("--upstream", api, ...flags);
  const terms = stack.file("orders.json", { permissioned_routes: { "/api/orders/:id": "GET", "/api/items": "GET" } });
  const { api_key: jwt } = await stack.rodit("mint", "client", "--terms", terms, "--api-key");
  await until(
    "the gateway knows the token",
    async () => (await send(url, "GET /api/orders/7", { jwt })).status === 200,
  );
  for (const path of ["/api/orders/team%2Fapp", "/api/items/"])
    t.is((await send(url, `GET ${path}`, { jwt })).body, path);
  t.is((await send(url, "GET /api/orders/export", { jwt })).verdict, "403 PERMISSION_DENIED");
  await running.stop();
});

test("an HTTPS upstream is used only if its certificate is trusted", async (t) => {
  const { origin } = new URL((await listenTls(t.teardown, whoCalls)).url);
  const ask = async () => {
    const { url, running } = await gateway("--upstream", origin);
    const { token: jwt } = await stack.rodit("login", url, "--credentials", stack.credentials.client);
    return send(url, "GET /api/echo", { jwt }).finally(() => running.stop());
  };
  t.is((await ask()).verdict, "502 UPSTREAM_UNAVAILABLE");
  stack.env.NODE_EXTRA_CA_CERTS = stack.file("ca.pem", certificate().cert);
  t.is((await ask()).body, stack.tokens.client);
});

test("gateway --upstream follows the chain, and explain agrees with it", async (t) => {
  const { url, running } = await gateway("--upstream", await listen(t, whoCalls));
  const { client, server } = stack.tokens;
  const { token: jwt } = await stack.rodit("login", url, "--credentials", stack.credentials.client);
  const ask = async (line: string) => (await send(url, line, { jwt })).verdict;
  t.is((await send(url, "GET /api/echo", { jwt })).body, client);
  t.is(await ask("GET /api/admin/stats"), "403 PERMISSION_DENIED");

  await stack.rodit(
    "amend",
    server,
    "--terms",
    stack.file("narrow.json", { permissioned_routes: { "/api/echo": "GET" } }),
  );
  await until("the narrower server holds", async () => (await ask("POST /api/echo")) === "403 PERMISSION_DENIED");
  t.like(await stack.rodit("explain", client, "POST", "/api/echo"), { decided_by: { token_id: server } });

  await stack.rodit("revoke", client);
  await until("the revocation holds", async () => (await ask("GET /api/echo")) === "401 RODIT_NOT_LIVE");
  const { decided_by } = await stack.rodit("explain", client, "GET", "/api/echo");
  t.deepEqual(decided_by, { token_id: client, term: "status", value: "revoked" });
  t.is((await running.stop()).code, 0);
});
