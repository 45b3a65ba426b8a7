// Two `rodit serve` on one Postgres, following the chain by RPC alone. `rodit dev` only lends them its chain.
import { readdirSync } from "node:fs";
import ava from "ava";
import express from "express";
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
routes: /api/echo
limits: {free_per_day: 1}
plans:
  trial: {price: free, duration: 1d, max_requests: 5, maxrq_window: 1h}
  day: {price: 0.5, duration: 1d, max_requests: 5, maxrq_window: 1h}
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
