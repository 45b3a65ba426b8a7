import { readFileSync } from "node:fs";
import test from "ava";
import { buildContract } from "../../scripts/contract/build.ts";
import { releasedWasm } from "../formats/released-wasm.ts";
import { BYTE_COST, balanceOf, Deployment, NEAR, NETWORK } from "../support/contract.ts";
import { longAccount, mintLargest } from "./example.ts";
import { deploy, refused, stopChain } from "./suite.ts";

// The records that state version 1 wrote, and what its views made of them. Every later release must read them: never
// regenerate this file, and add another for each new version.
const V1 = JSON.parse(readFileSync(new URL("fixtures/state-v1.json", import.meta.url), "utf8"));

let rodit: Deployment;

test.before(async () => {
  rodit = await deploy();
});
test.after.always(stopChain);

async function upgrade({ contract }: Deployment, wasm: Uint8Array) {
  return contract.batch(contract).deployContract(wasm).functionCall("migrate", {}).transact();
}

/** An account that holds these records under some other code. */
async function holding(name: string, records: Record<string, string>): Promise<Deployment> {
  const deployment = await Deployment.bare(rodit.worker, name);
  const { contract } = deployment;
  await contract.deploy(readFileSync(await buildContract({ entry: "tests/contract/fixtures/receiver.ts" })));
  const base64 = (text) => Buffer.from(text).toString("base64");
  const data = Object.entries(records).map(([key, value]) => ({
    Data: { account_id: contract.accountId, data_key: base64(key), value: base64(value) },
  }));
  await contract.patchStateRecords({ records: data });
  return deployment;
}

test.serial("this release takes over the state of version 1, and goes on from it", async (t) => {
  const archive = await holding("archive", V1.records);
  const result = await upgrade(archive, readFileSync(await buildContract()));
  t.like(result.parseResult(), { from: 1 });
  t.like(await archive.view("rodit_collection"), V1.collection);
  t.deepEqual(await archive.view("rodit_tokens"), V1.tokens);
  t.like(await archive.view("rodit_changes", { after: 0 }), V1.changes);

  const { admin } = archive;
  const client = V1.tokens.find(({ delegable }) => delegable);
  const subKey = V1.tokens.find(({ parent_id }) => parent_id === client.token_id);
  await archive.must(admin, "rodit_resume", { token_id: subKey.token_id });
  await archive.must(admin, "nft_transfer", { token_id: client.token_id, receiver_id: "bob.near" });
  t.is((await archive.token({ id: subKey.token_id })).effective_status, "revoked");
  t.is(await archive.view("nft_supply_for_owner", { account_id: "bob.near" }), "2");
  t.like(await archive.token(await archive.mint(null, admin)), { serial: 7, edition: 2, seq: V1.collection.seq + 3 });
  const burntId = Object.keys(V1.records)
    .find((key) => V1.records[key] === "")
    .slice(1);
  const { offer } = await archive.offer(null, admin, { token_id: burntId });
  await refused(t, archive, "OFFER_USED", admin, "rodit_mint", { offer }, NEAR);
});

async function released(name: string): Promise<Deployment> {
  const deployment = await Deployment.bare(rodit.worker, name);
  await deployment.contract.deploy(releasedWasm());
  await deployment.must(deployment.contract, "init", { network: NETWORK, admin_id: deployment.admin.accountId }, 0n);
  return deployment;
}

test.serial("a released deployment is upgraded whole, and its open offers count from their revision", async (t) => {
  const old = await released("released");
  const { server, client } = await old.family();
  const label = { token_id: client.id, userselected_dn: "Mine" };
  const voided = await old.amendment(client, server);
  await old.must(client.owner, "rodit_set_holder", label, NEAR);
  const open = await old.amendment(client, server, { terms: { max_requests: "5" } });
  const [tokens, records] = [await old.view("rodit_tokens"), await old.contract.viewStateRaw()];

  t.deepEqual((await upgrade(old, readFileSync(await buildContract()))).parseResult(), { from: 1, to: 2 });
  t.deepEqual(await old.view("rodit_tokens"), tokens);
  const rewritten = (await old.contract.viewStateRaw()).filter(({ value }, at) => value !== records[at].value);
  t.deepEqual(
    rewritten.map(({ key }) => atob(key)),
    ["STATE"],
  );

  await refused(t, old, "OFFER_USED", server.owner, "rodit_amend", { offer: voided }, NEAR);
  await old.must(client.owner, "rodit_set_holder", label, 1n);
  await old.must(server.owner, "rodit_amend", { offer: open }, NEAR);
  t.like((await old.token(client)).metadata, { max_requests: "5", userselected_dn: "Mine" });
  t.regex(JSON.stringify((await upgrade(old, releasedWasm())).Failure), /no way from state version 2 to 1/);
});

test.serial("an upgrade leaves no token's reserve short, and takes nothing from it for the code", async (t) => {
  const old = await released("reserves");
  const { contract, admin } = old;
  const { server, client } = await old.family();
  const tokens = [client, await mintLargest(old, server)];
  const wasm = readFileSync(await buildContract());
  const growth = BigInt(wasm.length - releasedWasm().length);
  const needed = BigInt((await old.view("rodit_storage")).required_balance) + growth * BYTE_COST;
  await contract.patchStateRecords({
    records: [
      {
        Account: {
          account_id: contract.accountId,
          account: { ...(await contract.accountView()), amount: `${needed - 1n}` },
        },
      },
    ],
  });
  t.regex(JSON.stringify((await upgrade(old, wasm)).Failure), /DEPOSIT_TOO_SMALL/);
  await admin.transfer(contract, 1n);
  t.true((await upgrade(old, wasm)).succeeded);

  for (const { id: token_id, owner } of tokens) {
    // This prices the token anew, so a lone yoctoNEAR is enough only if it has paid for all that it can become.
    await old.must(owner, "rodit_set_holder", { token_id }, 1n);
    await old.must(owner, "nft_transfer", { token_id, receiver_id: longAccount(1) });
    await old.must(server.owner, "rodit_suspend", { token_id });
  }
  const { required_balance, reserved_bytes } = await old.view("rodit_storage");
  t.is(BigInt(required_balance), needed);
  t.true(reserved_bytes > 0 && (await balanceOf(contract)) >= needed);
});

test.serial("code is not deployed over a state that it cannot read, and does not touch one", async (t) => {
  const future = await holding("future", { ...V1.records, STATE: V1.records.STATE.replace("[1,", "[99,") });
  const wasm = readFileSync(await buildContract());
  const before = (await future.contract.accountView()).code_hash;
  t.regex(JSON.stringify((await upgrade(future, wasm)).Failure), /state version 99/);
  t.is((await future.contract.accountView()).code_hash, before);

  await future.contract.deploy(wasm);
  await t.throwsAsync(future.view("rodit_tokens"), { message: /NOT_INITIALIZED: the state has version 99/ });
  t.is(
    (await future.call(future.admin, "rodit_revoke", { token_id: V1.tokens[0].token_id })).refusal,
    "NOT_INITIALIZED",
  );
  t.is((await future.call(future.contract, "init", { network: "sandbox" }, 0n)).refusal, "ALREADY_INITIALIZED");
});

test.serial("deploying again changes no record, and only the contract's own account migrates", async (t) => {
  await rodit.family();
  const before = await rodit.contract.viewStateRaw();
  await refused(t, rodit, "NOT_AUTHORIZED", rodit.admin, "migrate", {}, 0n);
  t.deepEqual((await upgrade(rodit, readFileSync(await buildContract()))).parseResult(), { from: 2, to: 2 });
  t.deepEqual(await rodit.contract.viewStateRaw(), before);
});
