// Clients that know nothing of this package, unchanged.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { ClientCredentialsProvider, PrivateKeyJwtProvider } from "@modelcontextprotocol/sdk/client/auth-extensions.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import test from "ava";
import express from "express";
import OpenAI from "openai";
import { exampleApi } from "../../examples/api/app.ts";
import { mcpApp } from "../../examples/mcp/app.ts";
import { forExpress, RoditClient } from "../../sdk/index.ts";
import { createTestKit } from "../../sdk/testing/index.ts";
import { findProgram, needs } from "../support/services.ts";
import { keyWorld } from "./key-world.ts";
import { listen } from "./servers.ts";

const run = async (program: string, ...args: string[]) => JSON.parse((await promisify(execFile)(program, args)).stdout);
const withPrograms = needs(findProgram("curl") && findProgram("python3"), "curl and python3");

const PYTHON = `
import sys, urllib.request
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
print(opener.open(urllib.request.Request(sys.argv[1], headers={"X-API-Key": sys.argv[2]})).read().decode())`;

withPrograms("curl and Python's standard library call the example API, which is on the facade", async (t) => {
  const kit = await createTestKit({ apiKeys: true, oauth: true });
  const rodit = await RoditClient.create({ role: "server", ...kit.options });
  t.teardown(() => rodit.close().then(() => kit.close()));
  const url = await listen(t, exampleApi(rodit));
  const customer = kit.mint({ permissioned_routes: { "/api/echo": "GET" } });
  const key = customer.apiKey();
  const curl = (path: string, ...args: string[]) => run("curl", "-sS", "--noproxy", "*", ...args, url + path);

  t.is((await curl("/api/echo", "-H", `Authorization: Bearer ${key}`)).caller, customer.id);
  t.is((await curl("/api/echo", "-u", `${key}:`)).caller, customer.id);
  t.is((await curl("/api/admin/stats", "-u", `${key}:`)).error.code, "PERMISSION_DENIED");
  t.is((await run("python3", "-c", PYTHON, `${url}/api/echo`, key)).caller, customer.id);
  const { access_token } = await curl(
    "/api/oauth/token",
    "-u",
    `${customer.id}:${key}`,
    "-d",
    "grant_type=client_credentials",
  );
  t.is((await curl("/api/echo", "--oauth2-bearer", access_token)).caller, customer.id);
});

test("the openai package streams with a key, is cut off by a revocation, and then shows our refusal", async (t) => {
  const { world, customer, apiKey } = await keyWorld(t);
  const app = express().post("/v1/chat/completions", forExpress(world.verifier).guard, (req, res) => {
    const chunk = { choices: [{ index: 0, delta: { content: req.caller.tokenId } }] };
    res.type("text/event-stream").write(`data: ${JSON.stringify(chunk)}\n\n`);
  });
  const openai = new OpenAI({ apiKey, baseURL: `${await listen(t, app)}/v1`, maxRetries: 0 });
  const ask = () => openai.chat.completions.create({ model: "any", messages: [], stream: true });
  const stream = (await ask())[Symbol.asyncIterator]();
  t.is((await stream.next()).value.choices[0].delta.content, customer.id);
  world.source.update(customer.id, { status: "revoked" });
  await t.throwsAsync(stream.next());
  await t.throwsAsync(ask(), { instanceOf: OpenAI.AuthenticationError, code: "RODIT_NOT_LIVE", message: /is revoked/ });
});

test("the MCP SDK's client calls the example server with a key, and through OAuth with a secret or its own key", async (t) => {
  const { world, customer, apiKey } = await keyWorld(t, { oauth: true }, null);
  const url = await listen(t, mcpApp(world.verifier));
  world.source.amend(world.server.id, { subjectuniqueidentifier_url: url });
  const connect = async (options) => {
    const client = new Client({ name: "test", version: "1" });
    t.teardown(() => client.close());
    await client.connect(new StreamableHTTPClientTransport(new URL("/mcp", url), options));
    return client;
  };
  const names = { clientId: customer.id, expectedIssuer: url };
  const privateKey = customer.key.keyObject().export({ format: "jwk" });
  for (const options of [
    { requestInit: { headers: { authorization: `Bearer ${apiKey}` } } },
    { authProvider: new ClientCredentialsProvider({ ...names, clientSecret: apiKey }) },
    { authProvider: new PrivateKeyJwtProvider({ ...names, privateKey, algorithm: "EdDSA" }) },
  ]) {
    const client = await connect(options);
    t.is((await client.callTool({ name: "whoami" })).content[0].text, customer.id);
  }
  await t.throwsAsync(connect({}), { message: /MISSING_TOKEN/ });
});

test("the example MCP server charges by tool, and runs none that the caller cannot pay for", async (t) => {
  const kit = await createTestKit({ apiKeys: true, oauth: true });
  t.teardown(() => kit.close());
  const customer = kit.mint(readFileSync("examples/mcp/terms.yaml", "utf8"));
  customer.amend({ max_requests: 12 });
  const url = new URL("/mcp", await listen(t, mcpApp(kit.verifier)));
  const client = new Client({ name: "test", version: "1" });
  const faults = [];
  client.onerror = (error) => faults.push(error.message);
  t.teardown(() => client.close());
  const requestInit = { headers: { authorization: `Bearer ${customer.apiKey()}` } };
  await client.connect(new StreamableHTTPClientTransport(url, { requestInit }));
  const count = (text: unknown) => client.callTool({ name: "count_words", arguments: { text } });
  const used = async () => (await kit.verifier.quota(customer.id))[0].used;

  t.is((await client.listTools()).tools.length, 2);
  t.true((await count(7)).isError);
  t.is(await used(), 0, "connecting, listing and a malformed call are free");
  const results = await Promise.all([count("a b"), count("a b"), count("a b")]);
  const texts = results.map(({ content, isError }) => `${isError ?? false} ${content[0].text.split(":")[0]}`);
  t.deepEqual(texts.sort(), ["false 2", "false 2", "true QUOTA_EXHAUSTED"]);
  t.is((await client.callTool({ name: "whoami" })).content[0].text, customer.id);
  t.deepEqual([await used(), faults], [10, []]);
});
