// From a quote to a renewal, on the real command, contract and index.
import { readFileSync } from "node:fs";
import test from "ava";
import { formatApiKey, newApiSecret, seedOfApiSecret } from "../../chain/api-keys.ts";
import { publicKeyOfSeed } from "../../chain/keys.ts";
import { planOf } from "../../core/pricing/plan-mark.ts";
import { openStore } from "../../indexer/store/index.ts";
import { type Stack, startStack, statusOf } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { BUYER, buy, call, jwtAt, submit } from "./shop.ts";

const NEAR = 10n ** 24n;
let stack: Stack;
let customer: Awaited<ReturnType<typeof buy>>;
const at = (path: string) => stack.apiUrl + path;
const login = (credentials: string) => jwtAt(stack, stack.apiUrl, credentials);

test.before(async (t) => {
  t.timeout(300_000);
  stack = await startStack();
});
test.after.always(() => stack?.close());

async function balance(account_id: string) {
  const params = { request_type: "view_account", finality: "final", account_id };
  const { body } = await call(stack.rpcUrl, { jsonrpc: "2.0", id: 1, method: "query", params });
  return BigInt(body.result.amount);
}

test.serial("a stranger sees the plans, gets a quote, and pays what it says", async (t) => {
  t.deepEqual((await call(at("/v1/account"))).body, { audience: stack.tokens.server, selling: true });
  const { body: shop } = await call(at("/api/signer/plans"));
  t.deepEqual(
    shop.plans.map(({ name }) => name),
    ["trial", "monthly", "prepaid", "pro"],
  );

  const not_after = new Date(Date.now() + 86_400_000).toISOString();
  const tobesignedValues = {
    not_after,
    max_requests: 3,
    maxrq_window: 0,
    permissioned_routes: { "/api/echo": "+0" },
    userselected_dn: "=1+1",
  };
  const { body: quote } = await call(at("/api/signer/quote"), { tobesignedValues });
  t.is(quote.offer, undefined);
  const before = await balance(shop.fee_account);
  customer = await buy(stack, { tobesignedValues, mintingfee: "0", mintingfeeaccount: BUYER });
  t.is((await balance(shop.fee_account)) - before, BigInt(customer.fee));
  t.true(BigInt(customer.fee) <= BigInt(quote.fee) && BigInt(customer.fee) > (109n * NEAR) / 1000n);
  t.true(BigInt(customer.deposit.storage) > 0n && BigInt(customer.deposit.storage) <= BigInt(quote.deposit.storage));
  await t.throwsAsync(submit(stack, customer), { message: /OFFER_USED/ });
});

test.serial("a customer who has run out sees that, tops up, and goes on", async (t) => {
  const { token_id, credentials } = customer;
  const jwt = await jwtAt(stack, stack.exampleUrl, credentials);
  const statuses = [await statusOf(stack, jwt, "/api/admin/stats")];
  for (let sent = 0; sent < 4; sent++) statuses.push(await statusOf(stack, jwt));
  t.deepEqual(statuses, [403, 200, 200, 200, 429]);

  const own = await login(credentials);
  const usageWith = (granted: number, refused: number) =>
    until("the usage has come", async () => {
      const { body } = await call(at(`/v1/tokens/${token_id}/usage`), undefined, own);
      return body.granted === granted && body.refused === refused && body;
    });
  const usage = await usageWith(3, 2);
  t.is(usage.remaining, 0);
  t.deepEqual(usage.routes, [
    { route: "/api/echo", granted: 3, refused: 1, credits: 3 },
    { route: null, granted: 0, refused: 1, credits: 0 },
  ]);

  t.like((await stack.rodit("usage", token_id, "--refusals")).refusals, [
    { token_id, method: "GET", path: "/api/echo", address: "127.0.0.1" },
    { path: "/api/admin/stats" },
  ]);

  const topUp = { token_id, requests: 2 };
  t.is((await call(at("/api/signer/topup"), topUp)).status, 401);
  t.is((await call(at("/api/signer/topup"), topUp, await login(stack.credentials.client))).status, 403);
  const [first, second] = [
    await call(at("/api/signer/topup"), topUp, own),
    await call(at("/api/signer/topup"), topUp, own),
  ];
  t.is(first.body.fee, `${(4n * NEAR) / 100_000n}`);
  await submit(stack, first.body);
  await t.throwsAsync(submit(stack, second.body), { message: /OFFER_USED/ });
  await until("the top-up counts", async () => (await statusOf(stack, jwt)) === 200);
  t.is((await call(at(`/v1/tokens/${token_id}`))).body.metadata.max_requests, "5");
  const printed = await until("the command shows it", async () => {
    const { body } = await call(at(`/v1/tokens/${token_id}/usage`), undefined, own);
    return body.granted === 4 && stack.rodit("usage", token_id);
  });
  t.like(printed, { granted: 4, remaining: 1 });
});

test.serial("usage is for the token and those above it, and a note for the provider", async (t) => {
  const { token_id, credentials } = customer;
  const [own, other, server] = [
    await login(credentials),
    await login(stack.credentials.client),
    await login(stack.credentials.server),
  ];
  const status = async (path: string, jwt?: string) => (await call(at(path), undefined, jwt)).status;
  const usage = `/v1/tokens/${token_id}/usage`;
  t.deepEqual([await status(usage), await status(usage, other), await status(usage, server)], [401, 403, 200]);
  t.is(await status(`/v1/tokens/${stack.tokens.server}/usage`, own), 403);
  t.is(await status(`${usage}?from=2030-02-30`, own), 400);
  const { body } = await call(at(`/v1/tokens/${stack.tokens.server}/usage/customers`), undefined, server);
  t.like(body.customers, [{ token_id, granted: 4 }]);
  const csv = await stack.run("usage", stack.tokens.server, "--csv", "--interval", "month");
  t.true(csv.stdout.includes(`,${token_id},${BUYER},'=1+1,${token_id},/api/echo,4,`), csv.stdout + csv.stderr);

  t.is((await stack.rodit("note", token_id, "Pays late")).note, "Pays late");
  const note = `/v1/tokens/${token_id}/note`;
  t.deepEqual([await status(note), await status(note, own), await status(note, other)], [401, 403, 403]);
  t.is((await call(at(note), { note: "Mine" }, own, "PUT")).status, 403);
  t.like((await call(at(`/v1/notes?ids=${token_id},${stack.tokens.root}`), undefined, server)).body.notes, [
    { note: "Pays late" },
  ]);
});

test.serial("the provider renews an invoiced customer, and a replica's key cannot", async (t) => {
  const { token_id, offer } = customer;
  const renewal = { token_id, not_after: "2040-01-01", invoiced: true };
  for (const credentials of [customer.credentials, stack.credentials.server]) {
    t.is((await call(at("/api/signer/renew"), renewal, await login(credentials))).code, "NOT_AUTHORIZED");
  }
  const root = await login(stack.credentials.root);
  const { body } = await call(at("/api/signer/renew"), renewal, root);
  await submit(stack, body, offer.fee_account);
  const { metadata } = (await call(at(`/v1/tokens/${token_id}`))).body;
  t.like(metadata, { not_before: offer.metadata.not_before, not_after: "2040-01-01" });
  const { offers } = (await call(at("/api/signer/offers"), undefined, root)).body;
  t.deepEqual(
    offers.map(({ route }) => route),
    ["renew", "topup", "topup", "signclient"],
  );
});

test.serial("a file of customers is minted on plans, with its notes", async (t) => {
  const file = stack.file(
    "customers.csv",
    "name;plan;max_requests;note\nAcme;Monthly;;By invoice\nInitech;prepaid;70;\n",
  );
  const { tokens } = await stack.rodit("mint", "--from", file, "--set", "max_requests=1");
  const [acme, initech] = await Promise.all(
    tokens.map(async ({ token_id }) => (await call(at(`/v1/tokens/${token_id}`))).body),
  );
  t.deepEqual([planOf(acme), acme.metadata.max_requests, initech.metadata.max_requests], ["monthly", "10000", "70"]);
  t.is(Date.parse(acme.metadata.not_after) - Date.parse(acme.metadata.not_before), 30 * 86_400_000);
  const [root, note] = [await login(stack.credentials.root), at(`/v1/tokens/${acme.token_id}/note`)];
  t.is((await call(note, undefined, root)).body.note, "By invoice");
  await call(note, { note: "Edited" }, root, "PUT");
  t.is((await stack.rodit("mint", "--from", file)).minted, 0);
  t.is((await call(note, undefined, root)).body.note, "Edited");
  t.regex(
    (await stack.refused("mint", "--from", stack.file("bad.csv", "name,plan\nHooli,gold\n"))).message,
    /line 2.*"gold"/,
  );
});

test.serial("an API key reads usage and buys more, in either header", async (t) => {
  const secret = newApiSecret();
  const keys = [publicKeyOfSeed(seedOfApiSecret(secret))];
  const { body: signed } = await call(at("/api/signclient"), { owner_id: BUYER, keys, plan: "prepaid" });
  await submit(stack, signed);
  const { token_id } = signed;
  const key = formatApiKey(token_id, secret);
  await until(
    "the key is known",
    async () => (await call(at(`/v1/tokens/${token_id}/usage`), undefined, key)).status === 200,
  );
  t.is((await call(at("/api/signer/topup"), { token_id, requests: 1000 }, key)).status, 200);
  const withHeader = async (value: string) =>
    (await fetch(at("/api/signer/plans"), { headers: { "x-api-key": value } })).status;
  t.deepEqual([await withHeader(key), await withHeader(formatApiKey(token_id, newApiSecret()))], [200, 401]);
});

test.serial("the last usage is sent when everything stops, and outlives a rebuild with the notes", async (t) => {
  const { token_id, credentials } = customer;
  t.is(await statusOf(stack, await jwtAt(stack, stack.exampleUrl, credentials)), 200);
  const { code, stderr } = await stack.running.stop();
  t.is(code, 0);
  t.notRegex(stderr, /held up|lost|failed/);
  t.is((await stack.rodit("usage", token_id)).granted, 5);
  const emptied = await openStore({ databaseUrl: stack.env.DATABASE_URL, dir: stack.path(".rodit", "index") });
  await emptied.reset().finally(() => emptied.close());
  Object.assign(stack, await stack.dev());
  t.like(await stack.rodit("usage", token_id), { granted: 5, remaining: 0 });
  t.is((await stack.rodit("note", token_id)).note, "Pays late");
});

test.serial("a rotated server key is taken up without a restart", async (t) => {
  const before = JSON.parse(readFileSync(stack.credentials.server, "utf8")).private_key;
  await stack.rodit("keys", stack.tokens.server, "rotate", "--overlap", "0");
  t.not(JSON.parse(readFileSync(stack.credentials.server, "utf8")).private_key, before);
  const jwt = await until("logins work again", () => login(customer.credentials).catch(() => null));
  t.is((await call(at(`/v1/tokens/${customer.token_id}/usage`), undefined, jwt)).status, 200);
});
