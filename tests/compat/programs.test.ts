// Programs written for the RODiT SDK, against a whole deployment.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ava from "ava";
import { findProgram, needs } from "../support/services.ts";
import { type Stack, startStack } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { install } from "./installed.ts";
import { call, listen } from "./support.ts";

const test = needs(findProgram("openssl"), "openssl");
let stack: Stack;
let app: Awaited<ReturnType<typeof install>>;
let chain: Record<string, string>;

ava.before(async () => {
  [stack, app] = await Promise.all([startStack(), install()]);
  chain = { NEAR_RPC_URL: stack.rpcUrl, NEAR_CONTRACT_ID: stack.contractId };
});

ava.after.always(async () => {
  await app?.remove();
  await stack?.close();
});

test("a server that requires the package serves a client that imports it, and sends it a webhook", async (t) => {
  const request = "req -x509 -newkey rsa:2048 -nodes -keyout tls.key -out tls.crt -subj /CN=test -addext";
  execFileSync("openssl", [...request.split(" "), "subjectAltName=IP:127.0.0.1"], { cwd: app.cwd, stdio: "ignore" });
  app.write("config/default.json", { SERVERPORT: 0, SERVICE_NAME: "shop", API_VERSION: "2.1.0" });
  const server = await app.start("server.cjs", {
    ...chain,
    RODIT_NEAR_CREDENTIALS_SOURCE: "file",
    CREDENTIALS_FILE_PATH: stack.credentials.server,
    RODIT_WEBHOOK_ALLOWED_RANGES: "127.0.0.1",
    NODE_EXTRA_CA_CERTS: join(app.cwd, "tls.crt"),
  });
  const url = `http://127.0.0.1:${server.port}`;

  // The token has to name the client's port before the client runs.
  const placeholder = await listen(t, () => {});
  const { port } = new URL(placeholder.url);
  const terms = { permissioned_routes: { "/api/orders": "+0" }, webhook_url: `https://127.0.0.1:${port}` };
  const { token_id } = await stack.rodit("mint", "client", "--terms", stack.file("t.json", terms), "--out", "c.json");
  const { account_id, private_key, network } = JSON.parse(readFileSync(stack.path("c.json"), "utf8"));
  placeholder.close();

  // An old credentials file, which names no token and no index: this client reads the contract by RPC.
  const lines = await app.run(["client.mjs"], {
    ...chain,
    NEAR_CREDENTIALS_JSON_B64: btoa(JSON.stringify({ implicit_account_id: account_id, private_key })),
    NEAR_NETWORK: network,
    RODIT_TOKEN_ID: token_id,
    SERVERPORT: port,
    API_URL: url,
  });
  t.like(Object.fromEntries(lines.map((line) => [line.message, line])), {
    webhook: { event: "order_created", data: { item: "Kaffee für zwei" }, isError: false, error: null },
    created: { notified: true },
    listed: { caller: token_id, scope: "entityAndProperties" },
    refused: { code: "PERMISSION_DENIED", status: 403 },
    logout: { closed: true },
    after: { status: 401 },
  });

  const health = await call(`${url}/api/health`);
  t.is(health.headers.get("x-api-version"), "2.1.0");
  t.like(health.body, { sessions: 0, requests: 8, own: { own_rodit: { token_id: stack.tokens.server } } });
  t.deepEqual(Object.keys(health.body.own), ["own_rodit", "port", "apiendpoint"]);
  const logged = server.logs().find(({ action }) => action === "create-order");
  t.like(logged, { service: "shop", level: "info", statusCode: 201, path: "/api/orders", roditId: token_id });

  const { token } = await stack.rodit("login", url, "--credentials", "c.json");
  t.is((await call(`${url}/api/orders`, token)).status, 200);
  await stack.rodit("revoke", token_id);
  await until("the JWT is refused", async () => (await call(`${url}/api/orders`, token)).status === 401);
});

test("blockchainService reads the chain before any client exists", async (t) => {
  const { owner_id } = await stack.rodit("show", stack.tokens.root);
  const unpaid = "8a88e3dd7409f195fd52db2d3cba5d72ca6709bf1d94121bf3748801b40f6f5c";
  const code = `const chain = sdk.blockchainService; Promise.all([
    chain.nearorg_rpc_tokenfromroditid("${stack.tokens.root}"),
    chain.nearorg_rpc_tokenfromroditid("01JEXAMP1E0000000000000001"),
    chain.nearorg_rpc_tokensfromaccountid("${owner_id}"),
    chain.nearorg_rpc_tokensfromaccountid("nobody.test.near"),
    chain.nearorg_rpc_state("${owner_id}"),
    chain.nearorg_rpc_state("nobody.test.near"),
    chain.nearorg_rpc_fetchpublickeybytes("${owner_id}").then((key) => key.length),
    chain.nearorg_rpc_fetchpublickeybytes("${unpaid}").then((key) => Buffer.from(key).toString("hex")),
    chain.nearorg_rpc_fetchpublickeybytes("nobody.test.near").catch((error) => error.code),
    chain.nearorg_rpc_timestamp(),
  ]).then(print)`;
  const [answers] = await app.script(code, chain);
  t.regex(answers.pop(), /^\d{19}$/);
  t.like(answers, [
    { token_id: stack.tokens.root, owner_id },
    { token_id: "", metadata: { not_after: "" } },
    { owner_id },
    { token_id: "" },
    true,
    false,
    32,
    unpaid,
    "KEY_NOT_FOUND",
  ]);
});
