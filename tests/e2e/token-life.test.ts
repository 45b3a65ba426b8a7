import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import ava from "ava";
import { generateKey } from "../../chain/keys.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { createClient } from "../../sdk/client/index.ts";
import { startProxy } from "../chain/fixture.ts";
import { type Stack, startStack, statusOf } from "../support/stack.ts";
import { until } from "../support/until.ts";

const test = ava.serial;
const ALICE = "alice.test.near";
const BOB = "bob.test.near";
let stack: Stack;

test.before(async () => {
  stack = await startStack();
});
test.after.always(() => stack?.close());

const mint = (...args: string[]) => stack.rodit("mint", "client", "--set", "permissioned_routes=/api/echo", ...args);
const login = async (credentials: string) => (await createClient({ credentials, env: {} })).jwt();
const indexed = async (id: string) => (await fetch(`${stack.apiUrl}/v1/tokens/${id}`)).json();
const becomes = (jwt: string, status: number) =>
  until(`${status}`, async () => (await statusOf(stack, jwt)) === status);

test("a top-up keeps the quota used, and a suspension lasts until it is lifted", async (t) => {
  const { token_id, credentials } = await mint("--set", "max_requests=1");
  const jwt = await login(credentials);
  t.deepEqual([await statusOf(stack, jwt), await statusOf(stack, jwt)], [200, 429]);
  const amended = await stack.rodit("amend", token_id, "--set", "max_requests=2");
  t.deepEqual(amended.changed, { max_requests: { from: "1", to: "2" } });
  await becomes(jwt, 200);
  t.is(await statusOf(stack, jwt), 429);

  await stack.rodit("suspend", token_id, "--memo", "unpaid");
  await becomes(jwt, 401);
  await stack.rodit("resume", token_id);
  await becomes(jwt, 429);

  await stack.rodit("burn", token_id);
  const { history } = await stack.rodit("show", token_id, "--history");
  t.deepEqual(
    history.map(({ kind }) => kind),
    ["mint", "amend", "suspend", "resume", "burn"],
  );
});

test("rotation overlaps, and removing the old key ends its logins", async (t) => {
  const { token_id, keys } = await mint("--out", "old.json");
  t.like(await stack.refused("keys", token_id, "rotate", "--out", "old.json"), { code: "FILE_EXISTS" });
  const rotated = await stack.rodit("keys", token_id, "rotate", "--overlap", "1d", "--out", "new.json");
  t.is(Math.round((Date.parse(rotated.keys[0].expires_at) - Date.now()) / 3_600_000), 24);
  const [old, fresh] = [await login(stack.path("old.json")), await login(stack.path("new.json"))];
  t.is(await statusOf(stack, old), 200);

  await stack.rodit("keys", token_id, "remove", keys[0].public_key);
  await becomes(old, 401);
  t.is(await statusOf(stack, fresh), 200);
});

test("a sub-key is the customer's to mint, and dies when its parent is sold", async (t) => {
  const { token_id } = await mint("--owner", ALICE, "--delegable");
  const subKey = await mint("--parent", token_id);
  t.like(subKey, { owner_id: ALICE, account_id: ALICE, parent_id: token_id });
  const jwt = await login(subKey.credentials);
  t.is(await statusOf(stack, jwt), 200);

  t.like(await stack.rodit("approve", token_id, BOB), { account_id: ALICE });
  t.like(await stack.rodit("transfer", token_id, "--to", BOB, "--account", BOB), { owner_id: BOB });
  await becomes(jwt, 401);
  const { credentials } = await stack.rodit("keys", token_id, "add");
  t.is(await statusOf(stack, await login(credentials)), 200);
});

test("an offer with a fee is paid by the buyer, once, and only as agreed", async (t) => {
  const { publicKey } = generateKey();
  const sale = ["--owner", ALICE, "--public-key", publicKey, "--fee", "1.5", "--fee-account", BOB, "--no-transferable"];
  const { token_id, credentials } = await mint(...sale, "--offer", "offer.json");
  t.is(credentials, null);
  t.like(await stack.refused("submit", "offer.json", "--max-fee", "1"), { code: "NOT_CONFIRMED" });

  const balance = async () => (await new NearRpc(stack.rpcUrl).account(BOB)).amount;
  const before = await balance();
  t.like(await stack.rodit("submit", "offer.json", "--max-fee", "1.5"), { token_id, account_id: ALICE });
  t.like(await stack.refused("submit", "offer.json", "--max-fee", "1.5"), { code: "OFFER_USED" });
  t.is((await balance()) - before, 15n * 10n ** 23n);
  t.like(await indexed(token_id), { transferable: false, keys: [{ public_key: publicKey, uses: ["auth"] }] });
});

test("a contract or node that quotes more than fee and storage gets nothing", async (t) => {
  const routes = Array.from({ length: 252 }, (_, at) => [`/api/${`${at}`.padStart(28, "x")}`, "+0"]);
  await mint("--set", `permissioned_routes=${JSON.stringify(Object.fromEntries(routes))}`, "--offer", "largest.json");
  const total = `${900n * 10n ** 24n}`;
  let sent = 0;
  const proxy = await startProxy(stack.rpcUrl, async ({ method, params }, forward) => {
    if (method === "send_tx") sent++;
    const answer = await forward();
    if (params?.method_name === "rodit_mint_deposit")
      answer.result.result = [...Buffer.from(JSON.stringify({ storage: total, fee: "0", total }))];
    return answer;
  });
  t.teardown(proxy.close);
  t.like(await stack.refused("submit", "largest.json", "--rpc", proxy.url), { code: "LIMIT_EXCEEDED" });
  t.is(sent, 0);
  t.like(await stack.rodit("submit", "largest.json"), { indexed: true });
});

test("a key whose binding is left open is kept, and its file is named", async (t) => {
  const { token_id } = await mint("--out", "open.json");
  const proxy = await startProxy(stack.rpcUrl, async ({ method }, forward) => {
    const answer = await forward();
    return method === "send_tx" ? { ...answer, result: { status: {} } } : answer;
  });
  t.teardown(proxy.close);
  const rotation = ["keys", token_id, "rotate", "--overlap", "0", "--out", "open.json", "--force"];
  const { stderr } = await stack.run(...rotation, "--rpc", proxy.url);
  const kept = /\S+open\.json\.new-\w+/.exec(stderr)?.[0] ?? t.fail(stderr);
  const jwt = await until("the kept key logs in", () => login(kept).catch(() => null));
  t.is(await statusOf(stack, jwt), 200);
});

test("a rotation says so if it ends the key that the folder holds", async (t) => {
  const { token_id, credentials } = await mint();
  const warns = async (...args: string[]) =>
    /Warning/.test((await stack.run("keys", token_id, "rotate", ...args)).stderr);
  t.false(await warns());
  t.true(await warns("--out", "elsewhere.json"));
  t.true(existsSync(credentials));
});

test("credentials name no API where RODIT_API_URL is none, and none are written that cannot be read", async (t) => {
  for (const name of ["accounts", "issue-keys"])
    cpSync(stack.path(".rodit", name), stack.path("apart", name), { recursive: true });
  const deployment = JSON.parse(readFileSync(stack.path(".rodit", "deployment.json"), "utf8"));
  stack.file("apart/deployment.json", { ...deployment, rpc_url: stack.rpcUrl, api_url: null });
  t.teardown(() => void delete stack.env.RODIT_API_URL);
  stack.env.RODIT_API_URL = "none";
  const { credentials } = await mint("--dir", "apart");
  t.is(JSON.parse(readFileSync(credentials, "utf8")).api_url, null);
  stack.env.RODIT_API_URL = "127.0.0.1:7400";
  const refusal = await stack.refused("mint", "client", "--set", "permissioned_routes=/api/echo", "--dir", "apart");
  t.like(refusal, { code: "INVALID_SETTING" });
});

test("a service that fails after it was ready prints no second JSON value", async (t) => {
  const other = ["--contract", "nobody.test.near", "--rpc", stack.rpcUrl, "--dir", "other"];
  const { code, stdout, stderr } = await stack.run("serve", "--port", "0", "--json", ...other);
  t.is(code, 1, stderr);
  t.notThrows(() => JSON.parse(stdout));
});

test("a reader that leaves a CSV early is no failure", async (t) => {
  const running = stack.start("usage", stack.tokens.server, "--csv");
  running.child.stdout?.destroy();
  t.like(await running.ended, { code: 0, stderr: "" });
});

test("a refused mint leaves no key behind, and never replaces one", async (t) => {
  const keyFiles = () =>
    readdirSync(stack.path(".rodit"), { recursive: true }).filter((name) => /keys|cred/.test(name));
  const before = { files: keyFiles(), old: readFileSync(stack.path("old.json"), "utf8") };
  const wide = await stack.refused("mint", "client", "--set", "permissioned_routes=/other", "--out", "wide.json");
  t.like(wide, { code: "WIDER_THAN_PARENT" });
  t.regex(wide.message, /\/other/);
  t.false(existsSync(stack.path("wide.json")));

  const urls = ["openapijson_url", "subjectuniqueidentifier_url"].flatMap((name) => [
    "--set",
    `${name}=https://a.example`,
  ]);
  const byStranger = await stack.refused("mint", "root", ...urls, "--account", BOB, "--out", "old.json", "--force");
  t.like(byStranger, { code: "NOT_AUTHORIZED" });
  t.deepEqual({ files: keyFiles(), old: readFileSync(stack.path("old.json"), "utf8") }, before);
});

test("a label's escapes are shown as text", async (t) => {
  const label = "a\u001b[2J\u009b31m\u202eb";
  await stack.rodit("holder", stack.tokens.client, "--label", label);
  for (const args of [["tokens"], ["show", stack.tokens.client], ["tokens", "--json"]]) {
    const { stdout } = await stack.run(...args);
    t.true(stdout.includes(String.raw`a\u001b[2J\u009b31m\u202eb`), stdout);
  }
  t.is((await indexed(stack.tokens.client)).metadata.userselected_dn, label);
});

test("extra and class metadata reach the views, from index and contract alike", async (t) => {
  stack.file("extra.yaml", "license: MIT\n");
  await stack.rodit("amend", stack.tokens.client, "--extra", "extra.yaml");
  await stack.rodit("admin", "propose", BOB);
  t.like(await stack.rodit("admin", "accept"), { admin_id: BOB, pending_admin_id: null });
  t.like(await stack.rodit("metadata", "client", "--name", "Acme access"), { account_id: BOB });

  const shown = await stack.rodit("show", stack.tokens.client, "--views");
  t.like(shown.views, { License: { spdx_identifier: "MIT" }, NFTCollectionDisplay: { name: "Acme access" } });
  const args = { token_id: stack.tokens.client, view: "NFTView" };
  t.deepEqual(shown.views.NFTView, await new NearRpc(stack.rpcUrl).view(stack.contractId, "rodit_resolve_view", args));
});

test("a sale's payout is the contract's", async (t) => {
  stack.file("royalties.yaml", `royalties:\n  ${BOB}: 250\n`);
  const { token_id } = await mint("--owner", ALICE, "--extra", "royalties.yaml");
  const payout = { [BOB]: `25${"0".repeat(22)}`, [ALICE]: `975${"0".repeat(22)}` };
  const balance = `1${"0".repeat(25)}`;
  t.deepEqual(await new NearRpc(stack.rpcUrl).view(stack.contractId, "nft_payout", { token_id, balance }), { payout });
  t.deepEqual(await stack.rodit("show", token_id, "--payout", "10"), { payout });
});

test("a message that nobody takes undoes a transfer, but not an approval", async (t) => {
  const { token_id } = await mint("--owner", ALICE);
  t.like(await stack.refused("transfer", token_id, "--to", BOB, "--msg", "sell"), { code: "TRANSFER_RETURNED" });
  t.like(await stack.refused("approve", token_id, BOB, "--msg", "list"), { code: "TRANSACTION_INCOMPLETE" });
  t.like(await stack.rodit("show", token_id, "--chain"), { owner_id: ALICE, approved_account_ids: { [BOB]: 4 } });
  t.deepEqual((await stack.rodit("approve", token_id, "--remove")).approved_account_ids, {});
});
