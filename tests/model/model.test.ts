// Seeded random sequences of every operation. RODIT_MODEL_SEEDS and RODIT_MODEL_STEPS make a longer run.
import { readFileSync } from "node:fs";
import test from "ava";
import { openSource, startIndexer } from "../../indexer/index.ts";
import { openStore, type Store } from "../../indexer/store/index.ts";
import { buildContract } from "../../scripts/contract/build.ts";
import { deploy, deployReceiver, stopChain } from "../contract/suite.ts";
import { releasedWasm } from "../formats/released-wasm.ts";
import { BYTE_COST, balanceOf, Deployment, NEAR, NETWORK } from "../support/contract.ts";
import { onRealSandbox } from "../support/sandbox.ts";
import { createDatabase, databaseUrl } from "../support/services.ts";
import { until } from "../support/until.ts";
import { depthOf, Model, standingOf } from "./rules.ts";
import { nextMint, nextStep } from "./steps.ts";

const SEEDS = (process.env.RODIT_MODEL_SEEDS ?? "53,74").split(",").map(Number);
const STEPS = Number(process.env.RODIT_MODEL_STEPS ?? 70);
/** Each sequence begins on the released contract, so that the later steps meet records of both versions. */
const STEPS_BEFORE_UPGRADE = 6;
const RING_SIZE = 10;
const TOMBSTONE_BYTES = 67;

// It needs the devnet's blocks, and balances that gas does not blur.
const onDevnet = onRealSandbox ? test.serial.skip : test.serial;
const succeeded = new Set<string>();
const reached = new Set<string>();
let chain: Deployment;
let store: Store;
let database: Awaited<ReturnType<typeof createDatabase>> | undefined;

test.before(async () => {
  chain = await deploy();
  database = databaseUrl ? await createDatabase() : undefined;
  store = await openStore({ databaseUrl: database?.url });
});

test.after.always(async () => {
  await store?.close();
  await database?.drop();
  await stopChain();
});

/** A linear congruential generator, of which only the high bits count. */
function seeded(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

const byId = (tokens) => tokens.toSorted((a, b) => (a.token_id < b.token_id ? -1 : 1));
const ids = (tokens) => byId(tokens).map(({ token_id }) => token_id);

async function everyPage(rodit, method, args = {}) {
  const tokens = [];
  for (;;) {
    const page = await rodit.view(method, { ...args, from_index: `${tokens.length}` });
    tokens.push(...page);
    if (page.length < 50) return tokens;
  }
}

/** Compares tokens, supply, owners and children with the model, and gives the contract's tokens. */
async function checkTokens(t, rodit, model: Model, accounts: string[], label: string) {
  const tokens = byId(await everyPage(rodit, "rodit_tokens"));
  const seen = await Promise.all(
    tokens.map(async (token) => ({
      token_id: token.token_id,
      owner: token.owner_id,
      status: [token.status, token.suspended_by, token.effective_status],
      counts: [
        token.revision,
        token.epoch,
        Number(await rodit.view("rodit_supply_for_parent", { token_id: token.token_id })),
      ],
      flags: [token.transferable, token.delegable, token.keys.length > 0],
      approved: Object.keys(token.approved_account_ids).sort(),
    })),
  );
  const expected = [...model.tokens.values()].map((token) => ({
    token_id: token.id,
    owner: token.owner,
    status: [token.status, token.suspendedBy?.id ?? null, standingOf(token)],
    counts: [token.revision, token.epoch, model.childrenOf(token).length],
    flags: [token.transferable, token.delegable, token.hasKeys],
    approved: [...token.approved].sort(),
  }));
  t.deepEqual(seen, byId(expected), label);
  t.is(await rodit.view("nft_total_supply"), `${model.tokens.size}`, label);
  for (const account_id of accounts) {
    const owned = await everyPage(rodit, "rodit_tokens_for_owner", { account_id });
    t.deepEqual(ids(owned), ids(tokens.filter(({ owner_id }) => owner_id === account_id)), label);
  }
  return tokens;
}

async function checkIndex(t, rodit, model: Model, tokens, label: string) {
  const { seq, state_version, ...collection } = await rodit.view("rodit_collection");
  t.deepEqual([seq, collection.admin_id, collection.pending_admin_id], [model.seq, model.admin, model.proposed], label);
  await until(`the index reaches change ${seq}`, async () => (await store.head()).seq === seq);
  const indexed = byId((await store.tokens({ limit: 500 })).tokens);
  t.deepEqual(ids(indexed), ids(tokens), label);
  for (const [index, token] of tokens.entries()) {
    t.deepEqual(Object.fromEntries(Object.keys(token).map((field) => [field, indexed[index][field]])), token, label);
  }
  t.deepEqual((await store.collection()).collection, collection, label);
}

for (const seed of SEEDS) {
  onDevnet(`seed ${seed}: contract, model, index and balance agree after every step`, async (t) => {
    const rodit = await Deployment.bare(chain.worker, `seed${seed}`);
    const { contract, admin } = rodit;
    await contract.deploy(releasedWasm());
    await rodit.must(contract, "init", { network: NETWORK, admin_id: admin.accountId, ring_size: RING_SIZE }, 0n);
    const longest = await admin.createSubAccount(`${seed}`.padEnd(54, "x"), { initialBalance: 100n * NEAR });
    const market = await deployReceiver(rodit);
    const signers = new Map(
      [admin, longest, market, await rodit.account(), await rodit.account()].map((each) => [each.accountId, each]),
    );
    const accounts = [...signers.keys()];
    const model = new Model(admin.accountId);
    const world = { model, contractId: contract.accountId, accounts, market: market.accountId, random: seeded(seed) };

    await store.reset();
    const source = await openSource(chain.worker.provider.connection.url);
    const indexer = startIndexer({ store, source, contractId: contract.accountId, start: "first" });
    t.teardown(() => indexer.stop());

    const initial = await rodit.view("rodit_storage");
    // What is the account's own: it changes only by the single yoctoNEAR that confirm calls.
    let own = (await balanceOf(contract)) - BigInt(initial.required_balance);
    let collectionBytes = 0;

    async function checkMoney(label: string, mayGrowCollection = false) {
      const { used_bytes, reserved_bytes, required_balance } = await rodit.view("rodit_storage");
      const account = await contract.accountView();
      t.is(used_bytes, account.storage_usage, label);
      t.is(BigInt(required_balance), BigInt(used_bytes + reserved_bytes) * BYTE_COST, label);
      t.is(BigInt(account.amount), BigInt(required_balance) + own, label);

      const paid = await Promise.all(
        [...model.tokens.keys()].map((token_id) => rodit.view("rodit_token_storage", { token_id })),
      );
      const forTokens = paid.reduce((sum, { paid_bytes }) => sum + paid_bytes, model.burnt * TOMBSTONE_BYTES);
      const grown = used_bytes + reserved_bytes - initial.used_bytes - initial.reserved_bytes - model.ringBytes;
      if (mayGrowCollection) collectionBytes = Math.max(collectionBytes, grown - forTokens);
      t.is(grown, forTokens + collectionBytes, label);
      t.true(reserved_bytes >= 0, label);
      return reserved_bytes;
    }

    async function upgrade() {
      const wasm = readFileSync(await buildContract());
      t.true((await contract.batch(contract).deployContract(wasm).functionCall("migrate", {}).transact()).succeeded);
      const growth = wasm.length - releasedWasm().length;
      initial.used_bytes += growth;
      own -= BigInt(growth) * BYTE_COST;
    }

    for (let number = 1; number <= STEPS && t.passed; number++) {
      if (number === STEPS_BEFORE_UPGRADE + 1) await upgrade();
      const step = number <= STEPS_BEFORE_UPGRADE ? nextMint(world) : nextStep(world);
      const { caller, method, args, deposit = 1n, allowed, cases = {}, apply } = step;
      for (const [name, holds] of Object.entries(cases)) if (holds) reached.add(name);
      const { refusal, message } = await rodit.call(signers.get(caller), method, args, deposit);
      const label = `step ${number}, ${method} by ${caller}: ${refusal ?? "accepted"} ${message}`;
      t.is(refusal === null, allowed, label);
      t.regex(refusal ?? "NONE", /^[A-Z_]+$/, label);
      if (allowed) {
        apply();
        // Version 1 noted no fees.
        if (number <= STEPS_BEFORE_UPGRADE) model.ringBytes = 0;
        succeeded.add(method);
        if (deposit === 1n) own += 1n;
      }
      await checkIndex(t, rodit, model, await checkTokens(t, rodit, model, accounts, label), label);
      await checkMoney(label, allowed && method.endsWith("_metadata"));
    }

    // With every token burnt, nothing may be left of them but tombstones.
    for (const token of [...model.tokens.values()].sort((a, b) => depthOf(b) - depthOf(a))) {
      await rodit.must(signers.get(token.owner), "rodit_burn", { token_id: token.id });
      model.tokens.delete(token.id);
      model.burnt += 1;
      own += 1n;
    }
    await checkMoney("at the end");
    const keys = await contract.viewStateRaw();
    t.is(keys.length, ["STATE", "collection", "network"].length + RING_SIZE + model.burnt);
  });
}

onDevnet("the sequences reached every operation, and every rare case", (t) => {
  t.is(reached.size, 6, [...reached].sort().join(", "));
  t.is(succeeded.size, 18, [...succeeded].sort().join(" "));
});
