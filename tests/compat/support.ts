// Loopback servers and tokens for the facade's tests. Every token here names a loopback address.
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import type { ExecutionContext } from "ava";
import express from "express";
import { logger, RoditClient } from "../../sdk/index.ts";
import { MemorySource, type Minted, type MintOptions } from "../../sdk/testing/memory-source.ts";

export async function listen(t: ExecutionContext, listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.teardown(() => server.close().closeAllConnections());
  return Object.assign(server, { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });
}

export function setEnv(t: ExecutionContext, variables: Record<string, string>) {
  Object.assign(process.env, variables);
  t.teardown(() => {
    for (const name of Object.keys(variables)) delete process.env[name];
  });
}

export function captureLogs() {
  const lines: { level: string; message: string; [field: string]: unknown }[] = [];
  const keep = (level: string) => (message: string, fields?: object) => lines.push({ ...fields, level, message });
  logger.setLogger({ error: keep("error"), warn: keep("warn"), info: keep("info"), debug: keep("debug") });
  return lines;
}

export async function call(url: string, jwt?: string | null, init: RequestInit = {}) {
  const headers = { ...(jwt && { authorization: `Bearer ${jwt}` }), ...init.headers };
  const response = await fetch(url, { ...init, headers });
  const body = await response.json().catch(() => null);
  const verdict = `${response.status} ${body?.error?.code ?? ""}`.trim();
  return { status: response.status, headers: response.headers, body, verdict };
}

/** A root whose URL is `portal`'s, and a server whose URL is `api`'s. The apps have no routes yet. */
export async function provider(t: ExecutionContext) {
  const source = new MemorySource();
  const site = async (parent: string | null) => {
    const app = express().set("env", "test");
    const { url } = await listen(t, app);
    return { app, url, ...source.mint(parent, { terms: { subjectuniqueidentifier_url: url } }) };
  };
  const portal = await site(null);
  const api = await site(portal.id);
  const create = async (role: "server" | "client" | "portal", { credentials }: Minted, options = {}) => {
    const client = await RoditClient.create({ role, credentials, source, ...options });
    t.teardown(() => client.close());
    return client;
  };
  const mint = (terms: MintOptions["terms"] = {}) => source.mint(api.id, { terms });
  return { source, portal, api, site, create, mint };
}

/** A provider whose API is guarded, with one customer who has logged in. */
export async function guarded(t: ExecutionContext, terms: MintOptions["terms"] = {}, options = {}) {
  const world = await provider(t);
  const { app, url } = world.api;
  const server = await world.create("server", world.api, options);
  app.use(express.json());
  app.post("/api/login", server.login_client);
  app.post("/api/logout", server.authenticate, server.logout_client);
  app.use("/api", server.authenticate, server.authorize, (req, res) => {
    const { user, jwt_token, permissionScope, commentsRate, rateLimit, query, body } = req;
    res.json({ user, jwt_token, permissionScope, commentsRate, rateLimit, query, body });
  });
  const customer = world.mint(terms);
  const client = await world.create("client", customer);
  const login = await client.login_server();
  const ask = (path = "/api/echo", jwt = login.jwt_token) => call(url + path, jwt);
  return { ...world, server, customer, client, login, ask };
}
