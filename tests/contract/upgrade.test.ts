import { readFileSync } from "node:fs";
import test from "ava";
import { buildContract } from "../../scripts/contract/build.ts";
import { Deployment, NEAR } from "../support/contract.ts";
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
  t.deepEqual((await upgrade(rodit, readFileSync(await buildContract()))).parseResult(), { from: 1, to: 1 });
  t.deepEqual(await rodit.contract.viewStateRaw(), before);
});
