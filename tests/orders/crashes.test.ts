// Two `rodit serve` on one Postgres, with events doubled, dropped and shuffled, and each instance killed as it works.
// `rodit dev` lends them its chain, and has no Stripe: so its own test payments are tried here too.
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import pg from "pg";
import { ContractReader } from "../../chain/reader.ts";
import { NearRpc } from "../../chain/rpc.ts";
import type { Token } from "../../core/token/token.ts";
import { databaseUrl, needs } from "../support/services.ts";
import { type Running, type Stack, startStack, statusOf, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { ask, order, PRICES } from "./shop.ts";
import { StandInStripe, type StripeEvent } from "./stripe.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");
const [ORDERS, KILLS, SEED] = [200, 3, 17];

let stack: Stack;
test("the stack starts", async (t) => {
  stack = await startStack();
  t.truthy(stack.apiUrl);
});
if (databaseUrl) test.after.always(() => stack?.close());

test("rodit dev sells its sample plan in dollars for a test payment, from this machine only", async (t) => {
  const placed = await order(stack.apiUrl, "pro");
  t.regex(await (await fetch(placed.checkout_url)).text(), /Test payment.*no money moves.*29\.00 USD/s);
  for (const headers of [{ origin: "https://elsewhere.test" }, { "x-forwarded-for": "203.0.113.9" }]) {
    t.is((await fetch(placed.checkout_url, { method: "POST", headers })).status, 403);
  }
  t.is((await ask(stack.apiUrl, `/${placed.order_id}`)).status, "pending");
  t.regex(
    await (await fetch(placed.checkout_url, { method: "POST", body: new URLSearchParams() })).text(),
    /close this page/,
  );
  await until("it is delivered", async () => (await ask(stack.apiUrl, `/${placed.order_id}`)).status === "delivered");
  await until("the key works", async () => (await statusOf(stack, placed.key)) === 200);
  t.is((await ask(stack.apiUrl, `/${placed.order_id}/cancel`, {}, placed.secret)).subscription, "ending");
});

test("each paid order has exactly one token, and no unpaid one has any", async (t) => {
  t.timeout(600_000);
  const [host, stripe] = [new Workspace(), await new StandInStripe().start()];
  t.teardown(() => host.close().then(() => stripe.close()));
  await host.preferPostgres();
  const keys = stack.path(".rodit", "issue-keys");
  Object.assign(host.env, stripe.env, {
    CREDENTIALS_FILE_PATH: stack.credentials.server,
    RODIT_ISSUE_KEYS: readdirSync(keys)
      .map((name) => `${keys}/${name}`)
      .join(),
    RODIT_SPONSOR_KEY_FILE: stack.path(".rodit", "sponsor.json"),
    RODIT_SPONSOR_DAILY_NEAR: "50",
    RODIT_PRICES: host.file("prices.json", PRICES),
  });
  async function serve(): Promise<{ running: Running; url: string }> {
    const running = host.start("serve", "--port", "0", "--json", "--contract", stack.contractId, "--rpc", stack.rpcUrl);
    return { running, url: (await running.printed(/^\{"apiUrl":"([^"]+)"/m))[1] };
  }
  const instances = await Promise.all([serve(), serve()]);
  for (const { url } of instances) await until("it takes orders", async () => (await ask(url, "", {})).http === 400);
  const db = new pg.Client(host.env.DATABASE_URL);
  await db.connect();
  t.teardown(() => db.end());
  const count = async (rows: string) => (await db.query(`select from rodit.${rows}`)).rowCount as number;

  const draws = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed: SEED, numRuns: 10 * ORDERS });
  const random = (below: number) => (draws.pop() as number) % below;
  const orders = [];
  while (orders.length < ORDERS) {
    const plans = Array.from({ length: 10 }, () => (random(4) === 0 ? "pro" : "pack"));
    orders.push(
      ...(await Promise.all(
        plans.map((plan, at) => order(instances[at % 2].url, plan).then((placed) => ({ ...placed, plan }))),
      )),
    );
  }
  t.deepEqual([...new Set(orders.map(({ status }) => status))], ["pending"]);

  const paid = orders.filter(() => random(5) > 0);
  const unpaid = ({ order_id, plan }) =>
    plan === "pack" && random(2) ? stripe.pay(order_id, { pending: true }) : stripe.expire(order_id);
  const events = orders
    .map((each): StripeEvent => (paid.includes(each) ? stripe.pay(each.order_id) : unpaid(each)))
    .flatMap((event) => Array.from({ length: random(3) }, () => ({ event, place: random(1e6), to: random(2) })))
    .sort((a, b) => a.place - b.place);
  async function tell() {
    for (const { event, to } of events) await stripe.tell(instances[to].url, event).catch(() => sleep(10));
  }
  let interrupted = 0;
  async function kill() {
    for (let kills = 0; kills < KILLS; kills++) {
      const delivered = () => count("orders where status = 'delivered'");
      const goal = Math.min((await delivered()) + 5 + random(20), paid.length);
      await until("more has been delivered", async () => (await delivered()) >= goal, 240_000);
      await instances[kills % 2].running.stop("SIGKILL");
      interrupted += await count("deliveries where attempt is not null");
      instances[kills % 2] = await serve();
    }
  }
  await Promise.all([tell(), kill()]);
  const done = () => sleep(250).then(async () => (await count("orders where status = 'delivered'")) >= paid.length);
  await until("all that was paid for is delivered", done, 300_000);

  const minted: Token[] = [];
  const reader = await new ContractReader(new NearRpc(stack.rpcUrl), stack.contractId).pin();
  for await (const page of reader.allTokens()) minted.push(...page);
  const line = (id: string, key: string, credits: string, revision: number) => `${id} ${key} ${credits} ${revision}`;
  t.deepEqual(
    // After the three of `rodit dev`, and the test payment's.
    minted
      .filter(({ serial }) => serial > 4)
      .map((each) => line(each.token_id, each.keys[0].public_key, each.metadata.max_requests, each.revision))
      .sort(),
    paid.map((each) => line(each.token_id, each.public_key, each.plan === "pro" ? "5000" : "1000", 1)).sort(),
  );
  t.deepEqual([await count("payments"), await count("orders where status = 'stuck'")], [paid.length, 0]);
  t.true(interrupted > 0, "no kill came during a delivery");
});
