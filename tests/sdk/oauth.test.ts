import { createHash, randomUUID } from "node:crypto";
import test from "ava";
import express from "express";
import { importPKCS8, SignJWT } from "jose";
import * as openid from "openid-client";
import { generateKey } from "../../chain/keys.ts";
import { forExpress } from "../../sdk/index.ts";
import { keyWorld, removeKey } from "./key-world.ts";
import { FRAMEWORKS, listen, send, serve } from "./servers.ts";

const ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

async function oauthApi(t, framework?: string) {
  const keys = await keyWorld(t, { oauth: true }, null);
  const api = await serve(t, keys.world.verifier, framework);
  keys.world.source.amend(keys.world.server.id, { subjectuniqueidentifier_url: api.url });
  const token = (form: object | string, headers = {}) =>
    send(api.url, "POST /api/oauth/token", {
      body: typeof form === "string" ? form : `${new URLSearchParams({ grant_type: "client_credentials", ...form })}`,
      headers: { "content-type": "application/x-www-form-urlencoded", ...headers },
    });
  return { ...keys, ...api, token };
}

for (const framework of Object.keys(FRAMEWORKS)) {
  test(`${framework}: openid-client discovers the server, and gets a working token in each of three ways`, async (t) => {
    const { url, call, customer, apiKey } = await oauthApi(t, framework);
    const key = await importPKCS8(customer.key.keyObject().export({ format: "pem", type: "pkcs8" }), "Ed25519");
    for (const method of [
      openid.ClientSecretBasic(apiKey),
      openid.ClientSecretPost(apiKey),
      openid.PrivateKeyJwt(key),
    ]) {
      const options = { algorithm: "oauth2" as const, execute: [openid.allowInsecureRequests] };
      const config = await openid.discovery(new URL(url), customer.id, undefined, method, options);
      const { access_token, expires_in } = await openid.clientCredentialsGrant(config, {
        resource: `${url}/api`,
        scope: "any",
      });
      t.is(expires_in, 3600);
      const response = await openid.fetchProtectedResource(config, access_token, new URL("/api/echo", url), "GET");
      t.is((await response.json()).caller, customer.id);
    }

    const { headers } = await call("GET /api/echo?a=b");
    const path = "/.well-known/oauth-protected-resource/api/echo";
    t.is(headers["www-authenticate"], `Bearer resource_metadata="${url}${path}"`);
    t.like((await call(`GET ${path}`)).body, { resource: `${url}/api/echo`, authorization_servers: [url] });
    t.like(await call("GET /api/oauth/authorize"), { status: 400, body: { error: "unsupported_response_type" } });
  });
}

test("it is off until asked for, and then hides no other route", async (t) => {
  const { world } = await keyWorld(t);
  const url = await listen(
    t,
    express().use(forExpress(world.verifier).routes, (_req, res) => res.send("mine")),
  );
  t.is((await send(url, "POST /api/oauth/token")).body, "mine");
  t.is((await send(url, "GET /.well-known/oauth-authorization-server")).body, "mine");
  t.is((await world.decide("x")).resourceMetadata, undefined);
});

test("errors have the RFC's shape, and repeat no secret", async (t) => {
  const { world, customer, apiKey, secret, token, call, publicKey } = await oauthApi(t);
  const right = { client_id: customer.id, client_secret: apiKey };
  const authorization = `Basic ${btoa(`${customer.id}:${apiKey}`)}`;
  for (const [reply, status, error] of [
    [await token({ ...right, client_secret: `${apiKey}x` }), 401, "invalid_client"],
    [await token({ ...right, client_id: world.client().id }), 401, "invalid_client"],
    [await token({ client_secret: apiKey }), 401, "invalid_client"],
    [await token({ client_id: "another" }, { authorization }), 401, "invalid_client"],
    [await token({}), 401, "invalid_client"],
    [await token(right, { authorization }), 400, "invalid_request"],
    [await token("grant_type=client_credentials&grant_type=password"), 400, "invalid_request"],
    [await token(JSON.stringify(right)), 400, "invalid_request"],
    [await token({ ...right, grant_type: "password" }), 400, "unsupported_grant_type"],
    [await token({ ...right, resource: "https://elsewhere.example/mcp" }), 400, "invalid_target"],
  ]) {
    t.deepEqual([reply.status, reply.body.error, reply.headers["cache-control"]], [status, error, "no-store"]);
    t.regex(reply.body.error_description, /^[ !#-[\]-~]+$/);
    t.false(JSON.stringify(reply).includes(secret));
    t.is(reply.headers["www-authenticate"]?.startsWith("Basic") ?? false, status === 401);
  }
  const jwt = (await token({}, { authorization })).body.access_token;
  t.is((await call("GET /api/echo", { jwt })).status, 200);
  removeKey(world, customer.id, publicKey);
  t.is((await call("GET /api/echo", { jwt })).verdict, "401 INVALIDATED_TOKEN", "the JWT ends with its key");
});

test("a form that the program's own parser has read works too", async (t) => {
  const { world, customer, apiKey } = await oauthApi(t);
  const url = await listen(t, express().use(express.urlencoded(), forExpress(world.verifier).routes));
  const body = new URLSearchParams({ grant_type: "client_credentials", client_id: customer.id, client_secret: apiKey });
  t.is((await fetch(`${url}/api/oauth/token`, { method: "POST", body })).status, 200);
});

test("an imported key is a client secret, whether or not its client form-encodes Basic", async (t) => {
  const { world, customer, publicKey } = await keyWorld(t);
  const secret = "a+b/c%41==";
  const keys = {
    [createHash("sha256").update(secret).digest("hex")]: { token_id: customer.id, public_key: publicKey },
  };
  const { oauth } = await world.start({ oauth: true, importedKeys: { version: 1, keys } });
  const statusWith = async (password: string) => {
    const headers = { authorization: `Basic ${btoa(`${customer.id}:${password}`)}` };
    return (await oauth.token({ peer: "203.0.113.5", headers }, "grant_type=client_credentials")).status;
  };
  t.deepEqual(await Promise.all([secret, encodeURIComponent(secret), "a b/cA=="].map(statusWith)), [200, 200, 401]);
});

test("an assertion works once, for this server, while it is fresh, and by the token's own key", async (t) => {
  const { url, customer, token } = await oauthApi(t);
  const now = Math.floor(Date.now() / 1000);
  const sign = (claims = {}, key = customer.key) =>
    new SignJWT({ iss: customer.id, sub: customer.id, aud: url, jti: randomUUID(), iat: now, exp: now + 60, ...claims })
      .setProtectedHeader({ alg: "EdDSA" })
      .sign(key.keyObject());
  const ask = async (jwt, more = {}) =>
    (await token({ client_assertion_type: ASSERTION, client_assertion: await jwt, ...more })).status;

  const once = await sign();
  t.deepEqual([await ask(once), await ask(once)], [200, 401]);
  t.is(await ask(sign({ aud: [`${url}/api/oauth/token`], iat: undefined })), 200);
  for (const claims of [
    { aud: "https://elsewhere.example" },
    { aud: [url, "https://elsewhere.example"] },
    { aud: [] },
    { exp: now - 1 },
    { exp: undefined },
    { iat: now - 400 },
    { iat: undefined, exp: now + 3600 },
    { nbf: now + 100 },
    { jti: undefined },
    { iss: "another" },
  ]) {
    t.is(await ask(sign(claims)), 401, JSON.stringify(claims));
  }
  t.is(await ask(sign({}, generateKey())), 401);
  t.is(await ask(sign(), { client_id: "another" }), 401);
  t.is(await ask(`${btoa('{"alg":"none"}').replaceAll("=", "")}.${(await sign()).split(".")[1]}.AA`), 401);
});
