// Every fenced block of the manual is run here against one `rodit dev`, or is listed with the reason why not.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { serve } from "@hono/node-server";
import ava, { registerCompletionHandler } from "ava";
import express from "express";
import pg from "pg";
import { WebSocket } from "ws";
import { API_KEY_PATTERN } from "../../chain/api-keys.ts";
import { readTerms } from "../../core/input/index.ts";
import { ROOT } from "../../scripts/contract/files.ts";
import { createClient, createVerifier, forExpress, signWebhook, type Verifier } from "../../sdk/index.ts";
import { createDatabase, databaseUrl, findProgram, nearData, needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { BLOCKS, type Block, blockWith, found, placeOf, prose } from "./manual.ts";
import { Stage } from "./stage.ts";

const NOT_RUN: [page: string, holding: string, reason: string][] = [
  ["README.md", "npm install", "tests/installed installs the packages"],
  ["docs/architecture.md", "core: every rule, once", "a diagram"],
  ["docs/cli.md", "rodit dev", "it is the stack on which the others run"],
  ["docs/contract.md", "EVENT_JSON", "abridged output"],
  ["docs/deploying.md", "rodit deploy", "tests/e2e/first-api.test.ts runs it from an empty account"],
  ["docs/deploying.md", "import express", "the same"],
  ["docs/deploying.md", "rodit login", "the same"],
  ["docs/errors.md", "requestId", "abridged output"],
  ["docs/indexer.md", "near-lake-framework", "it reads NEAR's bucket; tests/indexer/s3.test.ts uses a local one"],
  ["docs/migrating.md", "RedisStore", "one line of a program; tests/compat/sessions.test.ts has that store"],
  ["docs/other-languages.md", "import base64", "tests/gateway/login-samples.test.ts runs it"],
  ["docs/other-languages.md", "#!/bin/sh", "the same"],
  ["docs/packaging.md", "npm install", "tests/installed installs the packages"],
  ["docs/packaging.md", "capture.ts", "it adds a sample to the checkout, once for a release"],
  ["docs/runtimes.md", "// server.mjs", "tests/installed/runtimes.test.ts runs it"],
  ["docs/runtimes.md", "// worker.js", "the same"],
  ["docs/runtimes.md", "// app/rodit.ts", "tests/installed/frameworks.test.ts builds and runs it"],
  ["docs/runtimes.md", "// app/api/orders", "the same"],
  ["docs/runtimes.md", "// app/api/[...session]", "the same"],
  ["docs/runtimes.md", "// main.ts", "the same"],
  ["docs/webhooks.md", "createWebhookSender", "it posts to a public HTTPS address; sdk/webhooks has its tests"],
];

/** These build, test or measure the checkout, and so cannot run inside its tests. references.test.ts checks their names. */
const isCheckoutWork = ({ language, text }: Block): boolean =>
  language === "sh" && /^((\w+=\S+ )*(npm (ci|start|test|run)|npx tsx scripts\/|#).*\n|\n)+$/.test(text);

const listed = new Set(NOT_RUN.map(([page, holding]) => blockWith(page, holding)));
const test = needs(databaseUrl && findProgram("curl"), "RODIT_TEST_DATABASE_URL and curl");
const withBlocks = needs(databaseUrl && nearData, "RODIT_NEAR_DATA");
const withPgDump = needs(databaseUrl && findProgram("pg_dump"), "pg_dump");
const python = ["/usr/bin/python3", "python3"].find(
  (path) => spawnSync(path, ["-c", "import cryptography"]).status === 0,
);

function use(page: string, holding: string): Block {
  const block = blockWith(page, holding);
  listed.add(block);
  return block;
}

function sample(page: string, holding: string, check: (t, block: Block) => Promise<unknown>, declare = test): void {
  const block = use(page, holding);
  declare(`${page}: ${holding}`, async (t) => void (await check(t, block)));
}

let stage: Stage;
let verifier: Verifier;
let customerId: string;
const ordersOf = (tokenId: string) => [{ tokenId }];
const json = (path: string) => JSON.parse(readFileSync(path, "utf8"));

test("the stack starts", async (t) => {
  stage = await Stage.open();
  await stage.shell("rodit mint client --set permissioned_routes=/api/orders --out customer.json");
  customerId = json("customer.json").token_id;
  verifier = await createVerifier({ credentials: "server.json" });
  t.true(verifier.status().ready);
});

ava.after.always(async () => {
  process.chdir(ROOT);
  await verifier?.close();
  await stage?.stack.close();
});
// Like the programs that they stand for, samples never close their verifiers.
registerCompletionHandler(() => process.exit());

async function listening(t, server): Promise<string> {
  t.teardown(() => void server.close());
  if (!server.listening) await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

async function emptyDatabase(t): Promise<string> {
  const { url, drop } = await createDatabase();
  t.teardown(drop);
  return url;
}

async function query(url: string, sql: string) {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

async function isGuarded(t, server): Promise<void> {
  const url = await listening(t, server);
  const client = await createClient({ credentials: "customer.json", url });
  t.deepEqual(await (await client.fetch("/api/orders")).json(), ordersOf(customerId));
  t.is((await fetch(`${url}/api/orders`)).status, 401);
}

const LOOPBACK = { port: 0, host: "127.0.0.1", hostname: "127.0.0.1" };

sample("README.md", "--api-key", async (t, { text }) => {
  t.regex(await stage.shell(`${text}echo " $key"`), /\{.*"(\w{26})".*\} rodit_\1_/);
});

for (const page of ["README.md", "docs/guarding.md"]) {
  sample(page, "forExpress(await", async (t, block) => {
    const app = await stage.run(block, "app", { app: express(), ordersOf });
    await isGuarded(t, app.listen(LOOPBACK));
  });
}

sample("docs/guarding.md", "rodit mint server", async (t, { text }) => {
  const app = express();
  const server = app.listen(LOOPBACK);
  const url = await listening(t, server);
  await stage.shell(text, { "http://127.0.0.1:3000": url, "server.json": "mine.json", "customer.json": "theirs.json" });
  const mine = await createVerifier({ credentials: "mine.json" });
  t.teardown(() => mine.close());
  const rodit = forExpress(mine);
  app.use(rodit.routes, rodit.guard, (req, res) => res.send(req.caller.tokenId));
  const jwt = (await stage.shell("rodit login --credentials theirs.json")).trim();
  const response = await fetch(`${url}/api/orders`, { headers: { authorization: `Bearer ${jwt}` } });
  t.is(await response.text(), json("theirs.json").token_id);
});

sample("docs/credits.md", "grant.spend", async (t, block) => {
  await stage.shell(
    "rodit mint client --set permissioned_routes=/api/report --set max_requests=15 --set maxrq_window=0 --out credits.json",
  );
  const rodit = forExpress(verifier);
  const app = await stage.run(block, "app", { app: express().use(rodit.routes, rodit.guard), ordersOf });
  const client = await createClient({ credentials: "credits.json", url: await listening(t, app.listen(LOOPBACK)) });
  t.is((await client.fetch("/api/report")).status, 200);
  t.like(await (await client.fetch("/api/report")).json(), {
    error: { code: "QUOTA_EXHAUSTED", rate: { remaining: 2 } },
  });
});

sample("docs/guarding.md", "forFastify", async (t, block) => {
  const { app } = await stage.run(block, "{ app }", { verifier, ordersOf });
  await app.listen(LOOPBACK);
  await isGuarded(t, app.server);
});

for (const [holding, handler] of Object.entries({ forHono: "app.fetch", forFetch: "handle" })) {
  sample("docs/guarding.md", holding, async (t, block) => {
    const fetch = await stage.run(block, handler, { verifier, ordersOf });
    await isGuarded(t, serve({ ...LOOPBACK, fetch, overrideGlobalObjects: false }));
  });
}

sample("docs/guarding.md", "WebSocketServer", async (t, block) => {
  const server = await stage.run(block, "server", { app: express(), verifier });
  const url = `${await listening(t, server.listen(LOOPBACK))}/api/orders`;
  await t.throwsAsync(once(new WebSocket(url), "open"), { message: /401/ });
  const socket = new WebSocket(url, ["chat", (await verifier.issue(customerId)).jwt]);
  t.teardown(() => socket.terminate());
  t.deepEqual([`${(await once(socket, "message"))[0]}`, socket.protocol], [customerId, "chat"]);
});

const [mintKey, keyPattern] = [use("docs/api-keys.md", "--api-key"), use("docs/api-keys.md", "rodit_[")];
sample("docs/api-keys.md", "forExpress", async (t, block) => {
  t.is(keyPattern.text.trim(), API_KEY_PATTERN.source.replace(/[()]/g, ""));
  const [key] = RegExp(keyPattern.text.trim()).exec(await stage.shell(mintKey.text));
  const app = await stage.run(block, "app", { app: express() });
  app.get("/api/echo", (req, res) => res.send(req.caller.tokenId));
  const url = `${await listening(t, app.listen(LOOPBACK))}/api/echo`;
  t.is(await (await fetch(url, { headers: { authorization: `Bearer ${key}` } })).text(), key.split("_")[1]);
  t.is((await fetch(url)).status, 401);
});

sample("docs/api-keys.md", '"version"', async (t, { text }) => {
  const [{ keys }] = await verifier.lineage(customerId);
  const filled = text
    .replace(/<.*>/, createHash("sha256").update("old-key").digest("hex"))
    .replace("01J…", customerId)
    .replace("ed25519:…", keys[0].public_key);
  const importedKeys = stage.stack.file("imported.json", filled);
  const own = await createVerifier({ credentials: "server.json", apiKeys: true, importedKeys });
  t.teardown(() => own.close());
  const decision = await own.decide({ method: "GET", target: "/api/orders", headers: { "x-api-key": "old-key" } });
  t.is(decision.caller.tokenId, customerId);
});

sample("examples/mcp/README.md", "rodit mint", async (t, { text }) => {
  const inCheckout = text.replaceAll(" examples/", ` ${ROOT}/examples/`);
  const [, mints, start] = /^(.*\n)(.+)\n$/s.exec(inCheckout);
  // Only OAuth's clients go to the server token's URL.
  const [key] = API_KEY_PATTERN.exec(await stage.shell(mints, { "http://127.0.0.1:3000": "https://mcp.example" }));
  const running = stage.stack.start(`exec env ${start.replace("npx tsx", "node --import=tsx")}`);
  t.teardown(() => running.stop());
  const [url] = await running.printed(/http:\S+mcp/);
  const params = { name: "count_words", arguments: { text: "one two" } };
  const response = await fetch(url, {
    method: "POST",
    headers: { "x-api-key": key, "content-type": "application/json", accept: "application/json, text/event-stream" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params }),
  });
  t.regex(await response.text(), /"text":"2"/);
});

sample("docs/guarding.md", "createClient", async (t, block) => {
  const ofTheExample = { "customer.json": "client.json", "/api/orders": "/api/echo" };
  t.is(await stage.run(block, "response.status", {}, ofTheExample), 200);
});

sample("docs/migrating.md", "login_client", async (t, block) => {
  process.env.CREDENTIALS_FILE_PATH = "server.json";
  const app = await stage.run(block, "app", { app: express() });
  app.get("/api/orders", (req, res) => res.json(ordersOf(req.user.roditId)));
  await isGuarded(t, app.listen(LOOPBACK));
});

sample("docs/testing.md", "createTestKit", async (t, block) => {
  t.regex(await stage.shell(`node --import=tsx --test-reporter=tap ${stage.module(block)}`), /# pass 1\n# fail 0/);
});

sample("docs/devnet.md", "startDevnet", async (t, block) => {
  await stage.run(block, "null");
  t.true(existsSync(join("my-lake", readdirSync("my-lake")[0], "block.json")));
});

const webhookBody = use("docs/webhooks.md", '"isError"');
sample("docs/webhooks.md", "createWebhookReceiver", async (t, block) => {
  const url = await listening(t, (await stage.run(block, "app", { app: express() })).listen(LOOPBACK));
  const shown = { ...JSON.parse(webhookBody.text), recipient: stage.stack.tokens.client };
  const { body, headers } = signWebhook({ ...shown, id: shown.requestId }, verifier);
  t.deepEqual(JSON.parse(body.toString()), shown);
  t.is((await fetch(`${url}/webhook`, { method: "POST", body, headers })).status, 204);
});

sample("docs/terms.md", "Example Freight", async (t, { text }) => {
  t.like(readTerms(text), { not_after: "2030-12-31", max_requests: "100000", maxrq_window: "2592000" });
});

const storedMetering = use("docs/terms.md", '"costs":');
sample("docs/terms.md", "rate_limits: {", async (t, { text }) => {
  t.true(readTerms(text).permissioned_routes?.includes(storedMetering.text.trim().replace(/\}$/, "")));
});

sample("docs/terms.md", '"entities"', async (t, { text }) => {
  t.is(readTerms({ permissioned_routes: text }).permissioned_routes, JSON.stringify(JSON.parse(text)));
});

const customers = use("docs/cli.md", "name,owner");
sample("docs/cli.md", "--from customers.csv", async (t, { text }) => {
  stage.stack.file("customers.csv", customers.text);
  await stage.shell(text);
  t.is(readdirSync("credentials").length, 2);
});

sample("docs/selling.md", "rodit submit", async (t, { text }) => {
  await stage.shell(text);
  const token = await fetch(`${stage.stack.apiUrl}/v1/tokens/${json("offer.json").token_id}`);
  t.regex(await token.text(), /"owner_id":"alice.test.near"/);
});

const prices = use("docs/selling.md", "plans:");
sample("docs/selling.md", "createSigner", async (t, block) => {
  stage.stack.file("prices.yaml", prices.text);
  process.env.NEAR_RPC_URL = stage.stack.rpcUrl;
  const app = await stage.run(block, "app", { app: express(), verifier, rodit: forExpress(verifier) });
  const body = JSON.stringify({ plan: "pack", owner_id: "bob.test.near", keys: [] });
  const answer = await fetch(`${await listening(t, app.listen(LOOPBACK))}/api/signclient`, { method: "POST", body });
  t.like(await answer.json(), { fee: `${10n ** 24n}`, offer: { owner_id: "bob.test.near" } });
});

sample("docs/orders.md", "rodit buy trial", async (t, { text }) => {
  t.regex(await stage.shell(text), /rodit_(\w{26})_.*\1 +delivered +trial, free +ann@example\.com/s);
});

sample("docs/orders.md", "plans:", async (t, { text }) => {
  stage.stack.file("cards.yaml", text);
  t.regex(
    await stage.shell("rodit prices cards.yaml"),
    /19\.99 USD or 5 NEAR.*29\.00 USD, renews.*10\.00 USD per 10000/s,
  );
});

sample("docs/selling.md", "rodit usage", async (t, { text }) => {
  const printed = await stage.shell(text, { SERVER_ID: stage.stack.tokens.server, " ID": ` ${customerId}` });
  t.regex(printed, /granted,refused/);
});

sample("docs/http-api.md", "curl", async (t, { text }) => {
  t.regex(await stage.shell(text), new RegExp(customerId));
});

sample("docs/http-api.md", "QueryClient", async (t, block) => {
  t.true(
    (await stage.run(block, "owners", { owners: [] }, { "console.log": "owners.push" })).includes("alice.test.near"),
  );
});

sample("docs/tables.md", "select owner_id", async (t, { text }) => {
  const [active, , fees] = await query(stage.stack.env.DATABASE_URL, text);
  t.true(active.rows.some(({ label }) => label === "Acme"));
  t.true(Number(fees.rows.at(-1).near) > 0);
});

const loginLine = use("docs/other-languages.md", "$(python3 login.py");
sample(
  "docs/other-languages.md",
  "--upstream",
  async (t, { text }) => {
    const api = express().get("/api/echo", (req, res) => res.send(req.get("x-rodit-token-id")));
    const gateway = await stage.service(text, { "http://127.0.0.1:8000": await listening(t, api.listen(LOOPBACK)) });
    copyFileSync(join(ROOT, "examples/login/login.py"), "login.py");
    await stage.shell("rodit mint client --set permissioned_routes=/api/echo --out acme.json");
    const here = { "http://127.0.0.1:7410": gateway.url, python3: python as string };
    t.is(await stage.shell(loginLine.text, here), json("acme.json").token_id);
    await gateway.stop();
  },
  needs(databaseUrl && python, "Python's cryptography package"),
);

sample("docs/other-languages.md", "--forward-auth", async (t, { text }) => {
  const gateway = await stage.service(text);
  const headers = { "x-original-method": "GET", "x-original-uri": "/api/echo", "x-forwarded-for": "127.0.0.1" };
  t.is((await fetch(`${gateway.url}/_rodit/auth`, { headers })).status, 401);
  await gateway.stop();
});

sample("docs/indexer.md", "neardata.xyz", async (t, { text }) => {
  const url = await emptyDatabase(t);
  await stage.shell(`export DATABASE_URL=EMPTY\n${text}`, { EMPTY: url });
  t.is((await query(url, `select from rodit.token_overview where token_id = '${customerId}'`)).rowCount, 1);
});

sample(
  "docs/indexer.md",
  "x.paras.near",
  async (t, { text }) => {
    copyFileSync(join(nearData, "blocks/mainnet-61321189.camel.json"), "block.json");
    t.regex(await stage.shell(`export DATABASE_URL=EMPTY\n${text}`, { EMPTY: await emptyDatabase(t) }), /144351:27/);
  },
  withBlocks,
);

sample("docs/operating.md", "rodit serve", async (t, { text }) => {
  const { apiUrl, stop } = await stage.service(`export RODIT_DIR=nowhere\n${text}`);
  await until("it sells", async () => (await (await fetch(`${apiUrl}/api/signer/plans`)).text()).includes('"pack"'));
  t.is((await stop("SIGTERM")).code, 0);
});

sample("docs/operating.md", "/metrics", async (t, { text }) => {
  const served = found(await stage.shell(text), /# TYPE (rodit_\w+)/g);
  const section = prose("docs/operating.md")
    .split(/^## /m)
    .find((part) => part.startsWith("Metrics")) as string;
  const firstColumn = found(section, /^\|([^|]*)/gm).join(" ");
  const shown = found(firstColumn, /`(\w+)/g).map((name) => name.replace(/^(?!rodit_)/, "rodit_indexer_"));
  t.deepEqual(shown.sort(), served.sort());
});

sample(
  "docs/operating.md",
  "pg_dump",
  async (t, { text }) => {
    const url = await emptyDatabase(t);
    await stage.shell(text, { $EMPTY_DATABASE_URL: url });
    t.regex(JSON.stringify((await query(url, "select * from rodit.notes")).rows), /Pays by invoice/);
    await stage.shell(`rodit suspend ${customerId} && DATABASE_URL=RESTORED rodit index --once`, { RESTORED: url });
    const { rows } = await query(url, "select token_id from rodit.token_overview where status = 'suspended'");
    t.deepEqual(rows, [{ token_id: customerId }]);
  },
  withPgDump,
);

sample("docs/cli.md", "rotate", async (t, { text }) => {
  await stage.shell(`rm api.json\n${text}`, { " ID": ` ${stage.stack.tokens.server}` });
  t.not(json("api.json").private_key, json("server.json").private_key);
});

ava("no block is left out", (t) => {
  t.deepEqual(BLOCKS.filter((block) => !listed.has(block) && !isCheckoutWork(block)).map(placeOf), []);
});
