import { readFileSync } from "node:fs";
import test from "ava";
import type { NearAccount } from "near-workspaces";
import { METADATA_LIMITS } from "../../core/token/reference.ts";
import { Deployment, eventsOf, type Held, NEAR, NETWORK } from "../support/contract.ts";
import { deploy, nep171Line, paying, refused, stopChain } from "./suite.ts";

const HASH = Buffer.alloc(32, 1).toString("base64");

let rodit: Deployment;
let admin: NearAccount;
let client: Held;
let stranger: NearAccount;

test.before(async () => {
  rodit = await deploy();
  ({ admin } = rodit);
  ({ client } = await rodit.family());
  stranger = await rodit.account("stranger");
});
test.after.always(stopChain);

test.serial("only the contract's own account initialises it, once", async (t) => {
  const bare = await Deployment.bare(rodit.worker, "bare");
  const init = async (args, caller = bare.contract) => (await bare.call(caller, "init", args, 0n)).refusal;
  await t.throwsAsync(bare.view("nft_total_supply"), { message: /NOT_INITIALIZED/ });
  t.is((await bare.call(bare.contract, "migrate", {}, 0n)).refusal, "NOT_INITIALIZED");
  t.is(await init({ network: NETWORK }, stranger), "NOT_AUTHORIZED");
  for (const args of [
    { network: undefined },
    { network: "a b" },
    { ring_size: 0 },
    { admin_id: "A" },
    { admin: "bob.near" },
  ]) {
    t.is(await init({ network: NETWORK, ...args }), "INVALID_ARGUMENT");
  }
  const outcome = await bare.must(bare.contract, "init", { network: NETWORK }, 0n);
  const { seq, state_version, ...collection } = await bare.view("rodit_collection");
  t.deepEqual([seq, state_version, collection.admin_id], [1, 2, bare.contract.accountId]);
  t.deepEqual(outcome.logs, [
    `EVENT_JSON:{"standard":"rodit","version":"1.0.0","event":"collection","data":[${JSON.stringify({ seq, collection })}]}`,
  ]);
  t.is(await init({ network: NETWORK }), "ALREADY_INITIALIZED");
});

test.serial("an account that cannot pay for the ring is not initialised", async (t) => {
  const poor = await Deployment.bare(rodit.worker, "poor", 12n * NEAR);
  const init = (ring_size) => poor.call(poor.contract, "init", { network: NETWORK, ring_size }, 0n);
  t.like(await init(30_000), { refusal: "DEPOSIT_TOO_SMALL" });
  t.like(await init(100), { refusal: null });
});

test.serial("the source metadata names the version, the standards and the build", async (t) => {
  const { version, standards, build_info } = await rodit.view("contract_source_metadata");
  t.is(version, JSON.parse(readFileSync("package.json", "utf8")).version);
  t.deepEqual(
    standards.map(({ standard }) => standard),
    ["nep171", "nep177", "nep178", "nep181", "nep199", "nep297", "nep330"],
  );
  t.is(build_info.output_wasm_path, "build/rodit.wasm");
  t.like(await rodit.view("rodit_metadata"), { versionnumber: version, name: "RODiT", symbol: "RODIT" });
});

test.serial("the admin sets the contract's metadata, and pays for it", async (t) => {
  const metadata = {
    name: "Shop",
    symbol: "SHOP",
    base_uri: "https://cdn.example.com/",
    reference: "about.json",
    reference_hash: HASH,
  };
  const set = (given) => ["rodit_set_contract_metadata", { metadata: given }];
  await refused(t, rodit, "NOT_AUTHORIZED", stranger, ...set(metadata), NEAR);
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", admin, ...set(metadata), 1n);
  await refused(t, rodit, "INVALID_ARGUMENT", admin, ...set({ ...metadata, reference_hash: null }), NEAR);
  await refused(t, rodit, "INVALID_ARGUMENT", admin, ...set({ ...metadata, icon: "javascript:alert(1)" }), NEAR);
  const before = await rodit.view("rodit_storage");
  const outcome = await paying(rodit, admin, ...set(metadata), NEAR);
  t.is(outcome.paid, BigInt((await rodit.view("rodit_storage")).required_balance) - BigInt(before.required_balance));
  t.deepEqual(outcome.logs.slice(0, 2), [
    nep171Line("contract_metadata_update", "{}"),
    'EVENT_JSON:{"standard":"nep504","version":"1.0.0","event":"contract","data":{}}',
  ]);
  const stored = { spec: "nft-1.0.0", icon: null, ...metadata };
  t.deepEqual(await rodit.view("nft_metadata"), stored);
  t.deepEqual(eventsOf(outcome)[2].data[0].collection.metadata, stored);
});

test.serial("a token shows its class's values where it has none", async (t) => {
  const metadata = { name: "Pass", symbol: "PASS", icon: "pass.png", reference: '{"description":"One seat","tier":1}' };
  const args = { class: "client", metadata };
  await refused(t, rodit, "NOT_AUTHORIZED", stranger, "rodit_set_class_metadata", args, NEAR);
  await refused(t, rodit, "INVALID_ARGUMENT", admin, "rodit_set_class_metadata", { ...args, class: "__proto__" }, NEAR);
  const { logs } = await rodit.must(admin, "rodit_set_class_metadata", args, NEAR);
  t.is(logs[0], 'EVENT_JSON:{"standard":"nep504","version":"1.0.0","event":"class","data":{"classes":["client"]}}');
  t.deepEqual(await rodit.view("rodit_class_metadata", { class: "client" }), { ...metadata, reference_hash: null });
  t.like((await rodit.view("nft_token", { token_id: client.id })).metadata, {
    title: "Pass #3",
    description: "One seat",
    media: "https://cdn.example.com/pass.png",
  });
});

test.serial("the admin role moves in two steps, even with all metadata at its limit", async (t) => {
  const filled = (bytes) => ({ name: "n", symbol: "s", icon: "data:image/png,".padEnd(bytes - 20, "a") });
  await rodit.must(admin, "rodit_set_contract_metadata", { metadata: filled(METADATA_LIMITS.contractBytes) }, NEAR);
  for (const name of ["root", "server", "client"]) {
    await rodit.must(
      admin,
      "rodit_set_class_metadata",
      { class: name, metadata: filled(METADATA_LIMITS.classBytes) },
      NEAR,
    );
  }
  const heir = await admin.createSubAccount("h".repeat(54), { initialBalance: 20n * NEAR });
  const propose = { account_id: heir.accountId };
  await refused(t, rodit, "NOT_AUTHORIZED", heir, "rodit_propose_admin", propose);
  await refused(t, rodit, "INVALID_ARGUMENT", admin, "rodit_propose_admin", {});
  await rodit.must(admin, "rodit_propose_admin", propose);
  await rodit.must(admin, "rodit_propose_admin", { account_id: null });
  await refused(t, rodit, "NOT_AUTHORIZED", heir, "rodit_accept_admin", {});

  await rodit.must(admin, "rodit_propose_admin", propose);
  t.like(await rodit.view("rodit_collection"), { admin_id: admin.accountId, pending_admin_id: heir.accountId });
  await refused(t, rodit, "NOT_AUTHORIZED", stranger, "rodit_accept_admin", {});
  const [{ data }] = eventsOf(await rodit.must(heir, "rodit_accept_admin", {}));
  t.like(data[0].collection, { admin_id: heir.accountId, pending_admin_id: null });
  const { offer } = await rodit.offer(null, heir);
  await refused(t, rodit, "NOT_AUTHORIZED", admin, "rodit_mint", { offer }, NEAR);
  await rodit.must(heir, "rodit_mint", { offer }, NEAR);
});
