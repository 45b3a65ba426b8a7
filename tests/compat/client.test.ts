import { inspect } from "node:util";
import ava from "ava";
import { walletProver } from "../../sdk/client/index.ts";
import * as sdk from "../../sdk/index.ts";
import { walletDigest } from "../../sdk/verifier/login/proofs.ts";
import { routes } from "../sdk/world.ts";
import { call, captureLogs, guarded, listen, provider, setEnv } from "./support.ts";

// The package's singletons are shared by every test.
const test = ava.serial;
const logs = captureLogs();
const post = (body: object) => ({ method: "POST", body: JSON.stringify(body) });

test("before any client exists, the getters work and requests get 503", async (t) => {
  const early = new sdk.RoditClient();
  t.is(early.getLogger(), sdk.logger);
  t.is(early.getRateLimitMiddleware(), sdk.ratelimitmw);
  t.is(sdk.stateManager.getConfigOwnRodit(), null);
  t.is(await early.getSessionManager().getActiveSessionCount(), 0);
  t.false(early.isOperationPermitted("GET", "/api/echo"));
  t.like(await sdk.login_server(), { success: false, reason: "CLIENT_NOT_READY" });
  t.like(await early.send_webhook({ event: "x" }), { success: false, error: { code: "CLIENT_NOT_READY" } });
  const { url } = await listen(t, (req, res) => early.authenticate(req, res, () => res.end()));
  t.is((await call(url, "a.b.c")).verdict, "503 SERVER_CONFIG_ERROR");
  await t.throwsAsync(sdk.RoditClient.create("admin" as never), { message: /server, client, portal/ });
});

test("a granted request carries the caller, its present terms and its route", async (t) => {
  const terms = { permissioned_routes: routes({ "/api/echo": "+0", "/api/search/:term": "+30" }) };
  const { ask, customer, api, login, source } = await guarded(t, terms);
  const { body } = await ask("/api/search/tea/?page=2");
  t.like(body, {
    user: { roditId: customer.id, rodit_id: api.id, id: body.user.sub, iss: api.url, session_id: login.sessionId },
    jwt_token: login.jwt_token,
    permissionScope: "entityAndProperties",
    commentsRate: "+30",
    rateLimit: { value: 30, unlimited: false, operation: "tea", path: "/api/search/tea", timeWindow: 60 },
  });
  source.amend(customer.id, { max_requests: "7", maxrq_window: "60" });
  t.like((await ask()).body, { user: { rodit_maxrequests: "7" }, rateLimit: { value: 0, unlimited: true } });
  t.is((await ask("/api/echo", "a.b.c")).verdict, "401 INVALID_TOKEN");
  source.update(customer.id, { status: "revoked" });
  t.is((await ask()).verdict, "401 RODIT_NOT_LIVE");
});

test("a refusal costs no quota, and a caller who has run out can log out", async (t) => {
  const terms = { permissioned_routes: routes({ "/api/echo": "+0" }), max_requests: "2", maxrq_window: "0" };
  const { ask, client } = await guarded(t, terms);
  const statuses = [];
  for (const path of ["admin", "echo", "admin", "echo", "echo"]) statuses.push((await ask(`/api/${path}`)).status);
  t.deepEqual(statuses, [403, 200, 403, 200, 429]);
  t.like(await client.logout_server(), { success: true, sessionClosed: true });
  t.false(await client.isAuthenticated());
  t.is((await ask()).verdict, "401 INVALIDATED_TOKEN");
  t.like(await client.logout_server(), { success: false, reason: "MISSING_TOKEN" });
});

test("request sends a query or a body, logs in again on 401, and keeps its JWT from other origins", async (t) => {
  const { client, login } = await guarded(t);
  t.like(await client.request("get", "/api/echo", { a: [1, 2], b: undefined }), { query: { a: ["1", "2"] } });
  await sdk.sessionManager.closeSession(login.sessionId);
  t.like(await client.request("POST", "/api/echo", { n: 1 }), { body: { n: 1 } });
  t.not(await client.getSessionToken(), login.jwt_token);
  t.is(await client.refreshToken(), sdk.stateManager.getJwtToken());
  t.regex(sdk.stateManager.getPeerBase64urlJwkPublicKey(), /^[\w-]{43}$/);

  const other = await listen(t, (req, res) => res.end(JSON.stringify({ seen: req.headers.authorization ?? null })));
  t.deepEqual(await client.request("GET", other.url), { seen: null });
  await sdk.stateManager.setJwtToken("given.by.hand");
  t.deepEqual(await client.request("GET", other.url), { seen: null });
  t.truthy((await client.request("GET", "/api/echo")).user);
});

test("login_server refuses an impostor, and can use other credentials", async (t) => {
  const { client, login, mint } = await guarded(t);
  const impostor = await listen(t, (_req, res) => res.end(JSON.stringify({ jwt_token: login.jwt_token })));
  await t.throwsAsync(client.login_server({ serverUrl: impostor.url }), { code: "SERVER_NOT_AUTHENTIC" });
  t.is(await client.getSessionToken(), login.jwt_token);
  const second = mint();
  await client.login_server({ credentials: second.credentials });
  t.like(await client.request("GET", "/api/echo"), { user: { roditId: second.id } });
});

test("the own token is shown without its key, and judged by isOperationPermitted", async (t) => {
  const { client, customer, source, api } = await guarded(t, { permissioned_routes: routes({ "/api/echo": "+1" }) });
  const own = await client.getConfigOwnRodit();
  t.like(own, { own_rodit: { token_id: customer.id }, apiendpoint: api.url, port: Number(new URL(api.url).port) });
  t.is(own.own_rodit_bytes_private_key.length, 64);
  t.notRegex(inspect([own, client], { depth: 9 }), /private_key|\w{80}/);
  const permitted = () => ["get", "POST"].map((method) => client.isOperationPermitted(method, "/api/echo"));
  t.deepEqual(permitted(), [true, false]);
  source.update(api.id, { status: "suspended" });
  await client.getConfigOwnRodit();
  t.deepEqual(permitted(), [false, false]);
});

test("a server logs in to another that accepts it, once it names that one's token", async (t) => {
  const { api, portal, site, create } = await provider(t);
  const peer = await site(portal.id);
  const theirs = await create("server", peer, { accept: [api.id] });
  peer.app.post("/api/login", theirs.login_client);
  peer.app.get("/api/who", theirs.authenticate, (req, res) => res.json(req.user.roditId));
  const ours = await create("server", api);
  await t.throwsAsync(ours.login_server({ serverUrl: peer.url }), { code: "AUDIENCE_MISSING" });
  await ours.login_server({ audience: peer.id });
  t.is(await ours.request("GET", "/api/who"), api.id);

  setEnv(t, { RODIT_AUDIENCE: JSON.stringify({ [peer.url]: peer.id }) });
  const result = await sdk.login_server({ ...(await ours.getConfigOwnRodit()), apiendpoint: peer.url });
  t.like(result, { success: true, apiendpoint: peer.url });
  t.is((await call(`${peer.url}/api/who`, result.jwt_token)).body, api.id);
});

test("a server logs in to its portal, and calls it", async (t) => {
  const { api, portal, create, source } = await provider(t);
  const signing = await create("portal", portal);
  portal.app.post("/api/login", signing.login_client);
  portal.app.post("/api/sessions/logout", signing.logout_client);
  portal.app.post("/api/portal/who", signing.authenticate, (req, res) => res.json({ caller: req.user.roditId }));
  const server = await create("server", api);
  const own = await server.getConfigOwnRodit();
  const url = server.getPortalUrl(own.own_rodit.metadata.serviceprovider_id, 8443);
  t.is(url, portal.url);

  const { jwt_token, error } = await server.login_portal(own, 8443);
  t.is(error, undefined);
  await server.setSignPortalJwtToken(jwt_token);
  t.is(server.getSignPortalJwtToken(), jwt_token);
  const who = () => server.fetchWithErrorHandlingSignPortal(`${url}/api/portal/who`, { method: "POST" });
  t.deepEqual(await who(), { caller: api.id });
  t.like(await sdk.logout_server(jwt_token), { sessionClosed: true });
  t.deepEqual(await who(), { caller: api.id });

  source.update(api.id, { status: "suspended" });
  t.like(await server.login_portal(own, 8443), { reason: "RODIT_NOT_LIVE", details: { status: 401 } });
});

test("a portal's address follows from a contract's name only in the known form", (t) => {
  const urlOf = (contract) => new sdk.RoditClient().getPortalUrl(`bc=near.org;sc=${contract};id=X`, 8443);
  t.is(urlOf("v1-example-com.testnet"), "https://signportal.example.com:8443");
  t.throws(() => urlOf("my-shop-api.testnet"), { code: "INVALID_SETTING" });
  setEnv(t, { RODIT_PORTAL_URL: "sign.example.org" });
  t.is(urlOf("v1-example-com.testnet"), "https://sign.example.org:8443");
});

test("the package's own functions issue, validate and guard", async (t) => {
  const { server, customer, api, source, portal } = await guarded(t);
  const own = await server.getConfigOwnRodit();
  const issue = (key) => sdk.generate_jwt_token(source.token(customer.id), 0, own.own_rodit, key);
  await t.throwsAsync(issue(new Uint8Array(64)), { code: "INVALID_KEY" });
  const jwt = await issue(own.own_rodit_bytes_private_key);
  t.like(await sdk.validate_jwt_token_be(jwt, own.own_rodit), {
    valid: true,
    payload: { rodit_id: api.id },
    user: { roditId: customer.id },
    peer_rodit: { token_id: customer.id },
  });
  await t.throwsAsync(sdk.validate_jwt_token_be(jwt, { token_id: portal.id }), { code: "CLIENT_NOT_READY" });
  api.app.get("/plain", sdk.authenticate_apicall, sdk.validatepermissions, (req, res) => res.json(req.user.roditId));
  t.is((await call(`${api.url}/plain`, jwt)).body, customer.id);
  source.update(customer.id, { status: "revoked" });
  await t.throwsAsync(sdk.validate_jwt_token_be(jwt), { code: "RODIT_NOT_LIVE" });
  await t.throwsAsync(issue(undefined), { code: "RODIT_NOT_LIVE" });
});

test("a wallet logs in by NEP-413", async (t) => {
  const { api, create, mint } = await provider(t);
  const { id, key } = mint();
  await create("server", api, { ownerKeys: async () => [key.publicKey] });
  api.app.post("/wallet", sdk.login_client_withnep413);
  const { body } = await walletProver(async (message) => ({
    signature: key.sign(walletDigest(message)).toString("base64"),
    publicKey: key.publicKey,
  }))(id, api.id);
  const answer = await call(`${api.url}/wallet`, null, post(body));
  t.like(answer.body, { roditid: id, message: "Login successful", token: answer.headers.get("new-token") });
  t.is((await call(`${api.url}/wallet`, null, post(body))).verdict, "401 LOGIN_NONCE_REPLAY");
});

test("the security options shorten a JWT and silence failed logins", async (t) => {
  setEnv(t, { SECURITY_OPTIONS_JWT_DURATION: "90", SECURITY_OPTIONS_SILENT_LOGIN_FAILURES: "true" });
  const { ask, api, client } = await guarded(t);
  const { user } = (await ask()).body;
  t.is(user.exp - user.iat, 90);
  await t.throwsAsync(call(`${api.url}/api/login`, null, post({})), { message: "fetch failed" });
  t.true((await client.login_server()).success);
  process.env.SECURITY_OPTIONS_SILENT_LOGIN_FAILURES = "perhaps";
  await t.throwsAsync(guarded(t), { code: "INVALID_SETTING" });
});

test("a server that was created in the default role guards all the same", async (t) => {
  const { api, create, mint } = await provider(t);
  api.app.post("/api/login", (await create("client", api)).login_client);
  t.true((await (await create("client", mint())).login_server()).success);
});

test("send_webhook reports what it cannot deliver, and connects to no private address", async (t) => {
  const receiver = await listen(t, (_req, res) => res.end());
  receiver.on("connection", () => t.fail("connected"));
  const { server, api, customer, source, login } = await guarded(t);
  api.app.get("/notify", server.authenticate, async (req, res) => res.json(await server.send_webhook({}, req)));
  const notify = async () => (await call(`${api.url}/notify`, login.jwt_token)).body;
  t.like(await notify(), { success: false, isValid: false, error: { code: "WEBHOOK_URL_MISSING" } });
  source.amend(customer.id, { webhook_url: receiver.url.replace("http:", "https:") });
  t.like(await notify(), { success: false, attempts: 1, error: { code: "ADDRESS_NOT_ALLOWED" } });
  t.like(logs.at(-1), { level: "warn", code: "ADDRESS_NOT_ALLOWED" });
  t.truthy(sdk.webhookHandler.processWebhookEvent({ body: { event: "forged" } } as never).error);
});
