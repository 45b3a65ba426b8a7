// From an empty account to a served, checked deployment. A devnet stands in for the network, and is always named by --rpc.
import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import ava from "ava";
import { actions, PublicKey } from "near-api-js";
import pg from "pg";
import { ONE_NEAR } from "../../chain/amounts.ts";
import { generateKey } from "../../chain/keys.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { Sender } from "../../chain/sender.ts";
import { WALLET_FEATURES } from "../../core/wire/console-api.ts";
import { type Devnet, startDevnet } from "../../devnet/index.ts";
import { buildContract } from "../../scripts/contract/build.ts";
import { startPolledNode, startProxy } from "../chain/fixture.ts";
import { listen } from "../sdk/servers.ts";
import { databaseUrl, needs } from "../support/services.ts";
import { type Running, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";

const test = ava.serial;
const ACCOUNT = "acme.test.near";
const key = generateKey();
const home = new Workspace();
let devnet: Devnet;
let rpc: NearRpc;
let bank: Sender;
let serving: Running;
let apiUrl: string;

test.before(async () => {
  devnet = await startDevnet({ blockIntervalMs: 200 });
  rpc = new NearRpc(devnet.rpcUrl, { timeoutMs: 60_000 });
  bank = new Sender({ rpc, accountId: devnet.rootAccountId, secretKey: devnet.rootSecretKey });
  const addKey = actions.addFullAccessKey(PublicKey.fromString(key.publicKey));
  await bank.send(ACCOUNT, [actions.createAccount(), actions.transfer(2n * ONE_NEAR), addKey]);
  for (const network of ["testnet", "mainnet"]) {
    mkdirSync(home.path(".near-credentials", network), { recursive: true });
    home.file(`.near-credentials/${network}/${ACCOUNT}.json`, { account_id: ACCOUNT, private_key: key.secret() });
  }
  home.env.NEAR_RPC_URL = devnet.rpcUrl;
  await home.preferPostgres();
});
test.after.always(async () => {
  await home.close();
  await devnet?.close();
});

const deploy = (network = "testnet", url = devnet.rpcUrl) => [
  "deploy",
  "--network",
  network,
  "--account",
  ACCOUNT,
  "--rpc",
  url,
];
const codeHash = async () => (await rpc.account(ACCOUNT)).codeHash;

async function doctor(...args: string[]) {
  const { stdout, code } = await home.run("doctor", "--json", ...args);
  const { checks } = JSON.parse(stdout);
  const troubles = checks.filter(({ remedy }) => remedy).map(({ name, status }) => `${name} ${status}`);
  return { code, troubles, of: (name: string) => checks.find((check) => check.name === name) };
}

test("names the shortfall, and exactly that much is enough", async (t) => {
  const { code, message } = await home.refused(...deploy());
  t.is(code, "NOT_ENOUGH_BALANCE");
  const [whole, fraction = ""] = /is ([\d.]+) NEAR short/.exec(message)[1].split(".");
  await bank.send(ACCOUNT, [actions.transfer(BigInt(whole + fraction.padEnd(24, "0")))]);

  t.like(await home.refused(...deploy("mainnet")), { code: "NOT_CONFIRMED" });
  t.like(await home.refused(...deploy(), "--api-url", "http://me@127.0.0.1"), { code: "INVALID_ARGUMENT" });
  t.is(await codeHash(), null);

  const before = await rpc.block();
  const deployed = await home.rodit(...deploy());
  t.like(deployed, { action: "deploy", code_hash: await codeHash() });
  t.true(deployed.first_block >= before.height && deployed.first_block < (await rpc.block()).height);
  const { required_balance } = await rpc.view(ACCOUNT, "rodit_storage", {});
  const overstated = BigInt(deployed.storage) - BigInt(required_balance);
  t.true(overstated >= 0n && overstated < ONE_NEAR / 20n, `${overstated}`);
  t.regex(readFileSync(deployed.settings, "utf8"), /^NEAR_CONTRACT_ID=acme\.test\.near$/m);

  const again = await home.rodit(...deploy());
  t.like(again, { action: "none", transaction: null, first_block: deployed.first_block });
});

test("says how to get a key, passes over keys of other kinds, and reads one that stands alone", async (t) => {
  const elsewhere = new Workspace();
  t.teardown(() => elsewhere.close());
  const propose = ["admin", "propose", "ops.test.near", "--dir", home.path(".rodit"), "--account", ACCOUNT];
  const folder = `.near-credentials/testnet/${ACCOUNT}`;
  mkdirSync(elsewhere.path(folder), { recursive: true });
  elsewhere.file(`${folder}.json`, { private_key: `ml-dsa-65:${"3".repeat(5000)}` });
  elsewhere.file(`${folder}/a-ledger.json`, { seed_phrase_hd_path: "44'/397'/0'/0'/1'", public_key: key.publicKey });

  const { stderr } = await elsewhere.run(...propose);
  t.regex(stderr, /^NO_ACCOUNT_KEY: .*\n.*near\.json was passed over.*\n.*a-ledger\.json was passed over/);
  t.regex(stderr, /^ {2}near account add-key acme\.test\.near .* save-to-legacy-keychain network-config testnet /m);
  t.regex(stderr, /^ {2}near account export-account acme\.test\.near using-private-key network-config testnet$/m);
  t.notRegex(stderr, /333/);

  const bare = elsewhere.file("key.txt", `\ufeff${key.secret()}\r\n`);
  await bank.send(ACCOUNT, [actions.transfer(ONE_NEAR)]);
  t.like(await elsewhere.rodit(...propose, "--key-file", bare), { pending_admin_id: "ops.test.near" });
  elsewhere.file(`${folder}/ed25519_key.json`, { private_key: key.secret() });
  t.like(await elsewhere.rodit("admin", "cancel", "--dir", home.path(".rodit")), { pending_admin_id: null });
});

test("an account that runs a global contract is deployed to only with --force", async (t) => {
  const account_id = "global.test.near";
  const addKey = actions.addFullAccessKey(PublicKey.fromString(key.publicKey));
  await bank.send(account_id, [actions.createAccount(), actions.transfer(10n * ONE_NEAR), addKey]);
  const { amount, storageBytes } = await rpc.account(account_id);
  const account = { amount: `${amount}`, storage_usage: storageBytes, global_contract_account_id: "wallet.test.near" };
  await rpc.request("sandbox_patch_state", { records: [{ Account: { account_id, account } }] });
  await until("the patch is final", async () => (await rpc.account(account_id)).globalContract);

  const args = [
    ...deploy(),
    "--account",
    account_id,
    "--dir",
    "global",
    "--key-file",
    home.file("key.txt", key.secret()),
  ];
  t.regex((await home.refused(...args)).message, /runs the global contract wallet\.test\.near/);
  t.like(await rpc.account(account_id), { codeHash: null, globalContract: "wallet.test.near" });
  const { code_hash } = await home.rodit(...args, "--force");
  t.like(await rpc.account(account_id), { codeHash: code_hash, globalContract: null });
});

test("refuses a node of another network, and a folder of another deployment", async (t) => {
  const mainnet = await startProxy(devnet.rpcUrl, ({ method }, forward) =>
    method === "status" ? { result: { chain_id: "mainnet" } } : forward(),
  );
  t.teardown(mainnet.close);
  t.like(await home.refused(...deploy("testnet", mainnet.url)), { code: "WRONG_NETWORK" });
  t.like(await home.refused(...deploy("mainnet"), "--yes"), { code: "FOLDER_MISMATCH" });
});

test("serve follows the contract by RPC alone, and commands wait for it", async (t) => {
  await bank.send(ACCOUNT, [actions.transfer(ONE_NEAR)]);
  home.file("api.yaml", "openapijson_url: https://a.example/api.json\nsubjectuniqueidentifier_url: https://a.example");
  t.like(await home.rodit("mint", "root", "--terms", "api.yaml"), { indexed: false });

  serving = home.start("serve", "--port", "0", "--json");
  ({ apiUrl } = JSON.parse((await serving.printed(/^\{"apiUrl".*\n/))[0]));
  await until("the API is ready", async () => (await fetch(`${apiUrl}/ready`)).ok);
  t.like(await home.rodit("mint", "server", "--terms", "api.yaml"), { indexed: true });
  const { tokens } = await (await fetch(`${apiUrl}/v1/tokens`)).json();
  t.deepEqual(
    tokens.map((token) => token.class),
    ["root", "server"],
  );
});

test("doctor notices other code, and deploy upgrades it over the same tokens", async (t) => {
  // A custom section changes the hash and nothing else.
  const code = Buffer.concat([readFileSync(await buildContract()), Buffer.from([0, 2, 1, 120])]);
  await new Sender({ rpc, accountId: ACCOUNT, secretKey: key.secret() }).send(ACCOUNT, [actions.deployContract(code)]);
  t.like(await doctor(), { code: 0, troubles: ["code warning"] });

  t.like(await home.rodit("deploy"), { action: "upgrade" });
  t.is(await rpc.view(ACCOUNT, "rodit_total_supply", {}), "2");
  t.deepEqual((await doctor()).troubles, []);
});

test("doctor finds a wrong clock, a dead spare node, a bad setting and an open key file", async (t) => {
  const ahead = await startProxy(devnet.rpcUrl, async ({ method }, forward) => {
    const answer = await forward();
    if (method === "block") answer.result.header.timestamp_nanosec = `${Date.now() + 60_000}000000`;
    return answer;
  });
  const dead = await startProxy(devnet.rpcUrl, () => Promise.reject());
  const credentials = home.file("stray.json", {
    token_id: JSON.parse(readFileSync(home.path(".rodit/deployment.json"))).tokens.server,
    private_key: key.secret(),
  });
  chmodSync(credentials, 0o644);
  home.env.RODIT_TRUSTED_PROXIES = "10.0.0.0/33";
  t.teardown(() => [ahead.close(), dead.close(), delete home.env.RODIT_TRUSTED_PROXIES]);

  const { code, troubles } = await doctor("--quick", "--rpc", `${ahead.url},${dead.url}`, "--credentials", credentials);
  t.is(code, 1);
  t.deepEqual(troubles, [
    "settings failed",
    "rpc warning",
    "clock failed",
    "keys failed",
    "keys failed",
    "lag warning",
  ]);
});

test("doctor names every bad setting of the service, and a store that does not open", async (t) => {
  const before = home.env;
  t.teardown(() => Object.assign(home, { env: before }));
  const bad = { RODIT_EXPIRY_WARNING: "90d", RODIT_PRICES: "none.yaml", RODIT_IPFS_GATEWAY: "x", RODIT_STORE_URL: "x" };
  home.env = { ...before, ...bad };
  t.deepEqual((await doctor("--quick")).troubles, [...Array(3).fill("settings failed"), "store failed"]);
});

needs(databaseUrl, "RODIT_TEST_DATABASE_URL")("a variable wins over the service that runs here", async (t) => {
  const before = home.env;
  const other = await listen(t, (_req, res) => res.writeHead(418).end());
  t.teardown(() => Object.assign(home, { env: before }));
  home.env = { ...before, RODIT_API_URL: other };
  t.regex((await home.refused("tokens")).message, /418/);
  home.env = { ...before, DATABASE_URL: `${before.DATABASE_URL}_absent` };
  t.regex((await doctor()).of("database").remedy, /database must exist/);
  t.like(await home.refused("serve", "--contract", "other.test.near"), { code: "FOLDER_MISMATCH" });
});

needs(databaseUrl, "RODIT_TEST_DATABASE_URL")(
  "doctor finds a damaged index, and has the running service repair it",
  async (t) => {
    const database = new pg.Client(home.env.DATABASE_URL);
    await database.connect();
    await database.query("delete from rodit.tokens where class = 'server'").finally(() => database.end());

    t.like(await doctor(), { code: 1, troubles: ["index failed"] });
    t.regex((await doctor("--repair")).of("index").detail, /Repaired 1 missing/);
    t.is((await (await fetch(`${apiUrl}/v1/tokens`)).json()).tokens.length, 2);
  },
);

test("serve logs JSON lines, and stops cleanly on SIGTERM", async (t) => {
  const { code, stderr } = await serving.stop("SIGTERM");
  t.is(code, 0);
  t.is(
    stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg)
      .at(-1),
    "Stopped",
  );
  t.regex((await doctor()).of("index").detail, /agree on 2 tokens/);
});

test("serve polls by RODIT_POLL_INTERVAL, and offers the wallets that `rodit wallets` put in its folder", async (t) => {
  const features = Object.fromEntries(Object.keys(WALLET_FEATURES).map((feature) => [feature, true]));
  const maker = await listen(t, ({ url }, res) => {
    const wallet = { id: "w", name: "W", type: "sandbox", executor: `${maker}/w.js`, features, permissions: {} };
    res.end(url === "/w.js" ? "// w" : JSON.stringify({ wallets: [wallet] }));
  });
  await home.rodit("wallets", "--manifest", maker);

  const [node, before] = [await startPolledNode(devnet.rpcUrl), home.env];
  t.teardown(() => [node.close(), Object.assign(home, { env: before })]);
  home.env = { ...before, NEAR_RPC_URL: node.url, RODIT_POLL_INTERVAL: "1.5" };
  const serve = home.start("serve", "--port", "0", "--json");
  const { apiUrl } = JSON.parse((await serve.printed(/^\{"apiUrl".*\n/))[0]);
  await until("the API is ready", async () => (await fetch(`${apiUrl}/ready`)).ok);
  // Its own verifier polls too if it finds the feed silent, so one gap may be shorter.
  await until("it polls at that interval", async () => (await node.nextGapMs()) >= 1490);

  const { wallets } = await (await fetch(`${apiUrl}/console/wallets/manifest.json`)).json();
  t.is(await (await fetch(apiUrl + wallets[0].executor)).text(), "// w");
  await serve.stop();
});

test("on mainnet, a token is not sent to a mistyped account", async (t) => {
  const account = "live.test.near";
  const addKey = actions.addFullAccessKey(PublicKey.fromString(key.publicKey));
  await bank.send(account, [actions.createAccount(), actions.transfer(20n * ONE_NEAR), addKey]);
  const live = new Workspace();
  t.teardown(() => live.close());
  mkdirSync(live.path(".near-credentials", "mainnet"), { recursive: true });
  live.file(`.near-credentials/mainnet/${account}.json`, { account_id: account, private_key: key.secret() });
  live.env.NEAR_RPC_URL = devnet.rpcUrl;
  await live.rodit("deploy", "--network", "mainnet", "--account", account, "--rpc", devnet.rpcUrl, "--yes");
  const urls = ["openapijson_url", "subjectuniqueidentifier_url"].flatMap((url) => [
    "--set",
    `${url}=https://a.example`,
  ]);
  const { token_id } = await live.rodit("mint", "root", ...urls);

  const transfer = ["transfer", token_id, "--to", "lvie.test.near"];
  t.like(await live.refused(...transfer), { code: "UNKNOWN_ACCOUNT" });
  t.like(await live.rodit(...transfer, "--force"), { previous_owner_id: account, owner_id: "lvie.test.near" });
});
