// Income and whole plans, under a `rodit serve` that follows the chain by RPC alone. `rodit dev` lends it its chain.
import { readFileSync } from "node:fs";
import ava from "ava";
import { parse } from "csv-parse/sync";
import { QueryClient } from "../../sdk/query/index.ts";
import { type Stack, startStack, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { BUYER, buy, call, jwtAt, submit } from "./shop.ts";

const test = ava.serial;
const NEAR = 10n ** 24n;
let stack: Stack;
let host: Workspace;
let url: string;
let index: QueryClient;
let monthly: string[];

ava.before(async (t) => {
  t.timeout(300_000);
  stack = await startStack();
  host = new Workspace();
  await host.preferPostgres();
  host.env.CREDENTIALS_FILE_PATH = stack.credentials.server;
  const running = host.start("serve", "--port", "0", "--json", "--contract", stack.contractId, "--rpc", stack.rpcUrl);
  url = JSON.parse((await running.printed(/^\{.*\n/))[0]).apiUrl;
  index = new QueryClient(url);
  await until("it is ready", async () => (await index.status()).ready);
});
ava.after.always(async () => {
  await host?.close();
  await stack?.close();
});

test("income is the provider's own, and is known without blocks", async (t) => {
  const { root, server } = stack.tokens;
  const bought = [];
  for (const plan of ["monthly", "monthly", "monthly", "prepaid"]) bought.push(await buy(stack, { plan }));
  monthly = bought.slice(0, 3).map(({ token_id }) => token_id);
  const { token_id, credentials } = bought[2];
  const customer = await jwtAt(stack, stack.apiUrl, credentials);
  const { body: topUp } = await call(`${stack.apiUrl}/api/signer/topup`, { token_id, requests: 20_000 }, customer);
  await submit(stack, topUp);

  const reseller = await stack.rodit("mint", "client", "--delegable", "--set", "permissioned_routes=/api/echo");
  const parent = ["--parent", reseller.token_id, "--set", "permissioned_routes=/api/echo"];
  const { seq } = await stack.rodit("mint", "client", ...parent, "--owner", BUYER, "--account", BUYER, "--fee", "3");
  await until("the index has it", async () => (await index.status()).seq >= seq);

  const earned = 7n * NEAR + BigInt(topUp.fee);
  const { points } = await index.activity({ under: server });
  const sum = (field: string) => points.reduce((total, point) => total + BigInt(point[field]), 0n);
  t.deepEqual([sum("income"), sum("fees")], [earned, earned + 3n * NEAR]);
  t.false((await index.status()).history.receipts);

  const income = async (at: string, id: string, who: string, query = "") =>
    call(`${at}/v1/tokens/${id}/income${query}`, undefined, await jwtAt(stack, at, who));
  const inNear = [{ currency: "NEAR", received: `${earned}`, refunded: "0", net: `${earned}` }];
  // The first customer was minted before this index began, and after the one of `rodit dev` did.
  t.like((await income(url, server, stack.credentials.root)).body, { income: inNear, unknown_fees: 1 });
  t.like((await income(stack.apiUrl, root, stack.credentials.root)).body, { income: inNear });
  t.like((await income(url, server, stack.credentials.server, "?to=2020-01-01")).body.income, [{ display: "0 NEAR" }]);
  t.is((await income(url, root, stack.credentials.server)).status, 403);
  t.is((await income(url, server, credentials)).status, 403);
  t.is((await call(`${url}/v1/tokens/${server}/income`)).status, 401);
});

test("customers are listed and exported by plan", async (t) => {
  const { tokens } = await stack.rodit("tokens", "--plan", "Monthly", "--api", url);
  t.deepEqual(
    tokens.map(({ token_id }) => token_id),
    monthly,
  );
  const rows = parse(await (await fetch(index.csvUrl({ plan: "prepaid" }))).text(), { columns: true });
  t.like(rows, [{ plan: "prepaid", max_requests: "50000" }]);
  t.is(rows.length, 1);
});

test("a plan's customers get its present terms, also after an interruption", async (t) => {
  const prices = readFileSync(stack.path(".rodit", "prices.yaml"), "utf8");
  const sell = (terms: string) => {
    stack.env.RODIT_PRICES = stack.file("prices.yaml", prices.replace("max_requests: 10000", terms));
  };
  const held = async () => (await new QueryClient(stack.apiUrl).tokens({ plan: "monthly" })).tokens;
  const before = await held();

  sell("max_requests: 15000\n    routes: {/not/served: GET}");
  const refused = await stack.run("amend", "--plan", "monthly", "--json");
  t.like({ ...refused, ...JSON.parse(refused.stdout) }, { code: 1, refused: 3, error: { code: "WIDER_THAN_PARENT" } });
  t.like(await stack.refused("amend", "--plan", "monthly", "--fee", "1"), { code: "USAGE" });

  sell("max_requests: 15000\n    routes: {/api/echo: GET}");
  const dry = await stack.run("amend", "--plan", "monthly", "--dry-run");
  t.regex(dry.stdout, new RegExp(`${monthly[2]} .* keeps its credits: 30000.*\nWould amend 3 of 3 on monthly`));
  t.deepEqual(await held(), before);

  const first = stack.start("amend", "--plan", "monthly");
  await until("one is amended", () => /1 of 3: \w+ amended/.test(first.output.stderr), 120_000);
  await first.stop();
  const second = await stack.rodit("amend", "--plan", "monthly");
  t.true(second.current >= 1 && second.current + second.amended === 3);

  const permissioned_routes = /^\{"entities":\{"methods":\{"\/api\/echo":"[^"]+"\}/;
  for (const [at, token] of (await held()).entries()) {
    const { metadata, revision, extra } = before[at] as typeof token & { class: "client" };
    const { not_before, not_after } = metadata;
    const max_requests = at === 2 ? "30000" : "15000";
    t.like(token, { revision: revision + 1, extra, metadata: { not_before, not_after, max_requests } });
    t.regex(token.class && token.metadata.permissioned_routes, permissioned_routes);
  }
});
