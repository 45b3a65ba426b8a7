// Two `rodit serve` on one Postgres, following the chain by RPC alone. `rodit dev` only lends them its chain.
import { once } from "node:events";
import { readdirSync } from "node:fs";
import ava from "ava";
import express from "express";
import { createVerifier, forExpress } from "../../sdk/index.ts";
import { createWebhookReceiver, webhookMiddleware } from "../../sdk/webhooks/index.ts";
import { databaseUrl, findProgram, needs } from "../support/services.ts";
import { type Stack, startStack, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { certificate, listenTls } from "./receiver.ts";
import { BUYER, buy, call, jwtAt, submit } from "./shop.ts";

const runs = databaseUrl && findProgram("openssl");
const test = needs(runs, "RODIT_TEST_DATABASE_URL and openssl");
const PRICES = `
public: yes
delegable: yes
routes: /api/echo
limits: {free_per_day: 1}
plans:
  trial: {price: free, duration: 1d, max_requests: 5, maxrq_window: 1h}
  day: {price: 0.5, duration: 1d, max_requests: 5, maxrq_window: 1h}
  pack:
    {price: 0.5, duration: 1y, max_requests: 100, maxrq_window: never, top_up: 0.001, routes: /api/*,
     costs: {/api/render: 5, /api/status: 0}, rate_limits: {/*: 1000 per 1h}}
`;

let stack: Stack;
let host: Workspace;
let urls: [string, string];

ava.before(async (t) => {
  if (!runs) return;
  t.timeout(300_000);
  stack = await startStack();
  host = new Workspace();
  await host.preferPostgres();
  const keys = stack.path(".rodit", "issue-keys");
  Object.assign(host.env, {
    CREDENTIALS_FILE_PATH: stack.credentials.server,
    RODIT_ISSUE_KEYS: readdirSync(keys)
      .map((name) => `${keys}/${name}`)
      .join(),
    RODIT_PRICES: host.file("prices.yaml", PRICES),
    RODIT_WEBHOOK_ALLOWED_RANGES: "127.0.0.1",
    NODE_EXTRA_CA_CERTS: host.file("ca.pem", certificate().cert),
  });
  const serve = async () => {
    const running = host.start("serve", "--port", "0", "--json", "--contract", stack.contractId, "--rpc", stack.rpcUrl);
    const { apiUrl } = JSON.parse((await running.printed(/^\{.*\n/))[0]);
    await until("it sells", async () => (await call(`${apiUrl}/api/signer/plans`)).status === 200);
    return apiUrl;
  };
  urls = await Promise.all([serve(), serve()]);
});
ava.after.always(async () => {
  await host?.close();
  await stack?.close();
});

test("instances share the count of free tokens, logins and the record", async (t) => {
  const order = { owner_id: BUYER, keys: [], plan: "trial" };
  const [first, second] = [
    await call(`${urls[0]}/api/signclient`, order),
    await call(`${urls[1]}/api/signclient`, order),
  ];
  t.deepEqual([first.status, second.status, second.headers.has("retry-after")], [200, 429, true]);
  const jwt = await jwtAt(stack, urls[0], stack.credentials.root);
  t.like((await call(`${urls[1]}/api/signer/offers?limit=1`, undefined, jwt)).body, {
    offers: [{ offer: first.body.offer }],
    next_cursor: null,
  });

  const later = await call(`${urls[1]}/api/signclient`, { ...order, plan: "day" });
  const page = async (query = "") => (await call(`${urls[0]}/api/signer/offers?limit=1${query}`, undefined, jwt)).body;
  const newest = await page();
  t.like(newest, { offers: [{ offer: later.body.offer }] });
  t.like(await page(`&cursor=${newest.next_cursor}`), { offers: [{ offer: first.body.offer }], next_cursor: null });
});

test("a customer's receiver takes each notice of its token's life once", async (t) => {
  const events: string[] = [];
  const app = express();
  const { url } = await listenTls(t.teardown, app);
  const customer = await buy(stack, { plan: "day", webhook_url: url }, urls[0]);
  // Until here the receiver answers 404, so the first notices come by a retry.
  const receiver = await createWebhookReceiver({
    credentials: customer.credentials,
    env: {},
    logger: { warn: () => {} },
  });
  t.teardown(() => receiver.close());
  app.post("/hook", webhookMiddleware(receiver), (req, res) => {
    events.push(req.webhook.event);
    res.end();
  });
  const told = (event: string, times = 1) =>
    until(`${event} has come`, () => events.filter((each) => each === `token.${event}`).length >= times, 120_000);
  await Promise.all([told("minted"), told("expiring")]);

  const { token_id } = customer;
  await submit(
    stack,
    (await call(`${urls[1]}/api/signer/renew`, { token_id }, await jwtAt(stack, urls[1], customer.credentials))).body,
  );
  await told("expiring", 2);
  await stack.rodit("amend", token_id, "--set", `not_after=${new Date().toISOString()}`);
  await told("expired");
  await stack.rodit("suspend", token_id);
  await stack.rodit("revoke", token_id);
  await Promise.all([told("suspended"), told("revoked"), told("amended", 2)]);
  const expected = ["amended", "amended", "expired", "expiring", "expiring", "minted", "revoked", "suspended"];
  t.deepEqual(
    events.toSorted(),
    expected.map((event) => `token.${event}`),
  );
});

/** An API that spends, charges and answers as its query says, and reports to the first instance. */
async function meteredApi(t) {
  const options = { credentials: stack.credentials.server, apiUrl: urls[0], env: {}, logger: { warn: () => {} } };
  const verifier = await createVerifier(options);
  const rodit = forExpress(verifier);
  const server = express()
    .use(rodit.routes, rodit.guard, async ({ grant, query: { spend = 0, charge = 0, status = 200 } }, res) => {
      if (!(await grant.spend(Number(spend)))) return void res.sendStatus(429);
      // So that the refund and the charge come after the report of what they correct.
      await verifier.flushUsage();
      res.sendStatus(Number(status));
      void grant.charge(Number(charge));
    })
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  t.teardown(() => server.close().closeAllConnections());
  t.teardown(() => verifier.close());
  return { verifier, url: `http://127.0.0.1:${server.address().port}` };
}

test("credits go from a plan through a guarded API into usage and notices, and equal what the quota lost", async (t) => {
  const notices = [];
  const hook = express().post("/hook", express.json(), ({ body }, res) => {
    if (body.event.startsWith("token.quota")) notices.push([body.event, body.data.quota.limit]);
    res.end();
  });
  const webhook_url = (await listenTls(t.teardown, hook)).url;
  const { token_id, credentials } = await buy(stack, { plan: "pack", webhook_url }, urls[0]);
  await stack.rodit("keys", token_id, "add", "--use", "issue");
  const subKey = await stack.rodit(
    ...["mint", "client", "--parent", token_id, "--out", "sub-key.json"],
    ...["--set", "permissioned_routes=/api/render"],
  );
  const { stdout } = await stack.run("explain", subKey.token_id, "POST", "/api/render");
  t.regex(stdout, /max_requests: 100 in all, of which it takes 5\n.*\/\*: 1000 per 3600 s\n +It costs 5 credits/s);

  const { verifier, url } = await meteredApi(t);
  const login = (at: string, file: string) => until("it is indexed", () => jwtAt(stack, at, file).catch(() => null));
  const [own, below] = [await login(url, credentials), await login(url, stack.path("sub-key.json"))];
  const status = async (jwt: string, path: string) => (await call(url + path, undefined, jwt)).status;
  const account = await login(urls[1], credentials);
  const usage = async (path = "") =>
    (await call(`${urls[1]}/v1/tokens/${token_id}/usage${path}`, undefined, account)).body;
  /** What the quota has lost, and what the other instance says of it. */
  async function books() {
    await verifier.flushUsage();
    const { credits, quota } = await usage();
    return [(await verifier.quota(token_id))[0].used, credits, quota[0].used];
  }

  for (const [jwt, path, answer, used] of [
    [own, "/api/render", 200, 5],
    [own, "/api/status?spend=10&charge=3", 200, 18],
    [own, "/api/render?spend=20&charge=2&status=502", 502, 20],
    [below, "/api/render?spend=20&status=500", 500, 20],
    [below, "/api/render?spend=76", 429, 25],
    [below, "/api/render?charge=50", 200, 80],
    [own, "/api/status?charge=30", 200, 110],
    [own, "/api/status", 429, 110],
    [below, "/api/render", 429, 110],
  ]) {
    t.deepEqual([await status(jwt, path), await books()], [answer, [used, used, used]], path);
  }
  t.like(await usage(), {
    ...{ granted: 7, refused: 2, remaining: 0 },
    routes: [
      { route: "/api/*", credits: 50 },
      { route: "/api/render", credits: 60 },
    ],
  });
  t.like((await usage("/customers")).customers, [{ token_id: subKey.token_id, credits: 60 }]);
  t.like((await usage("/refusals")).refusals, [
    { token_id: subKey.token_id, code: "QUOTA_EXHAUSTED", path: "/api/render" },
    { token_id, code: "QUOTA_EXHAUSTED", path: "/api/status" },
  ]);
  await until("both notices have come", () => notices.length === 2);
  t.deepEqual(notices.toSorted(), [
    ["token.quota_low", 100],
    ["token.quota_spent", 100],
  ]);

  const { body: topUp } = await call(`${urls[1]}/api/signer/topup`, { token_id, requests: 15 }, account);
  t.like(topUp.lines, [{ what: "15 credits" }]);
  await submit(stack, topUp);
  await until("the sub-key follows the top-up", async () => (await status(below, "/api/render")) === 200);
  t.deepEqual([await status(below, "/api/render"), await books()], [429, [115, 115, 115]], "it has paid the debt");
});
