// The verifier on the real contract: fed by RPC alone, and as two processes on one Redis.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { exampleApi } from "../../examples/api/app.ts";
import { createClient, createVerifier, RoditClient } from "../../sdk/index.ts";
import { needs, redisUrl } from "../support/services.ts";
import { type Stack, startStack } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { listen, serve } from "./servers.ts";

const TERMS = resolve("examples/replicas/terms.yaml");
let stack: Stack;

test.before(async () => {
  stack = await startStack();
});
test.after.always(() => stack?.close());

test.serial("with RPC alone, a token is read, served and revoked", async (t) => {
  const settings = { env: { RODIT_API_URL: "none", NEAR_RPC_URL: stack.rpcUrl } };
  const verifier = await createVerifier({
    credentials: stack.credentials.server,
    logger: { warn: t.log },
    ...settings,
  });
  t.teardown(() => verifier.close());
  const { url, call } = await serve(t, verifier);
  const { token_id } = await stack.rodit("mint", "client", "--terms", TERMS, "--out", "by-rpc.json");
  const client = await createClient({ credentials: stack.path("by-rpc.json"), url, ...settings });
  t.like(await (await client.fetch("/api/echo")).json(), { caller: token_id });

  const jwt = await client.jwt();
  await stack.rodit("revoke", token_id);
  await until("the revocation is seen", async () => (await call("GET /account", { jwt })).status !== 200);
  t.is((await call("GET /api/echo", { jwt })).verdict, "401 RODIT_NOT_LIVE");
});

test.serial("the facade reports usage to the API of its credentials", async (t) => {
  const rodit = await RoditClient.create({ role: "server", credentials: stack.credentials.server });
  t.teardown(() => rodit.close());
  const url = await listen(t, exampleApi(rodit));
  const { token_id } = await stack.rodit("mint", "client", "--terms", TERMS, "--out", "counted.json");
  const client = await createClient({ credentials: stack.path("counted.json"), url });
  t.is((await client.fetch("/api/echo")).status, 200);
  await rodit.close();
  t.like(await stack.rodit("usage", token_id), { granted: 1 });
});

needs(redisUrl, "RODIT_TEST_REDIS_URL")("the example's two replicas act as one", async (t) => {
  await stack.rodit("mint", "client", "--terms", TERMS, "--out", "shared.json");
  const env = { PATH: process.env.PATH, RODIT_STORE_URL: `${redisUrl}?prefix=test-${randomUUID()}:` };
  const command = ["--import=tsx", "examples/replicas/demo.ts", stack.credentials.server, stack.path("shared.json")];
  const { stdout } = await promisify(execFile)(process.execPath, command, { env });
  t.regex(stdout, /100 passed and 100 got 429/);
  t.regex(stdout, /answers 401/);
});
