import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import fc from "fast-check";
import { actions, KeyPair } from "near-api-js";
import { startDevnet, writeLakeFolder } from "../../devnet/index.ts";
import { nearData, needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { connect, folder, NEAR, refusal, run, TGAS } from "./client.ts";
import { amount, puppet, script, write } from "./puppet.ts";

const HOUR = 3_600_000;

/** By default the chain moves only when the test moves it. */
async function open(t, options = {}) {
  const devnet = await startDevnet({ blockIntervalMs: HOUR, ...options });
  t.teardown(devnet.close);
  const get = (path: string, init = {}) => fetch(`${devnet.blocksUrl}/v0/${path}`, init);
  return { ...connect(devnet), devnet, get, block: async (height: number) => (await get(`block/${height}`)).json() };
}

/** The paths at which `ours` lacks a field of `real`, or has another type there. */
function differences(real, ours, path = ""): string[] {
  if (real === null || ours === null) return ours === undefined ? [path] : [];
  if (typeof real !== typeof ours || Array.isArray(real) !== Array.isArray(ours)) return [path];
  if (Array.isArray(real)) return real.length && ours.length ? differences(real[0], ours[0], `${path}[]`) : [];
  if (typeof real !== "object") return [];
  return Object.keys(real).flatMap((key) => differences(real[key], ours[key], `${path}.${key}`));
}

const withSamples = needs(nearData, "RODIT_NEAR_DATA");
const sample = (name: string) => JSON.parse(readFileSync(join(nearData, `${name}.json`), "utf8"));

withSamples("RPC answers have the fields of real ones", async (t) => {
  const near = await open(t);
  const [alice, bob] = [await near.create(), await near.create(NEAR, null)];
  await alice.send(alice.id, [actions.addFunctionCallAccessKey(bob.key.getPublicKey(), bob.id, ["a"], NEAR)]);
  const public_key = String(bob.key.getPublicKey());
  const missingMethod = await near.query("call_function", alice.id, { method_name: "nope", args_base64: "" });
  const answers = {
    block: await near.rpc("block", { finality: "final" }),
    "status.result": await near.rpc("status", []),
    "gas-price.result": await near.rpc("gas_price", [null]),
    "view-account": await near.query("view_account", alice.id),
    "view-access-key.result": await near.query("view_access_key", alice.id, { public_key }),
    "view-access-key-list.result": await near.query("view_access_key_list", bob.id),
    "missing-access-key.result": await near.query("view_access_key", "test.near", { public_key }),
    "call-function.result": { result: await alice.view([["value_return", "1"]]) },
    "method-not-found.result": missingMethod,
    "send-tx-success": await alice.send(bob.id, [actions.transfer(1n)]),
    "send-tx-invalid-nonce": await alice.send(bob.id, [], { nonce: 1 }),
    "tx-failure-create-account.result": await alice.send(`a.${bob.id}`, [actions.createAccount()]),
    "no-contract-code.error": await near.query("view_code", bob.id),
    "unknown-account.error": await near.query("view_account", "nobody.near"),
    "unknown-block.error": await near.rpc("block", { block_id: 999 }),
    "parse-error": await near.rpc("block", { block_id: true }),
  };
  answers["tx-failure-create-account.result"].result.transaction.actions = [];
  for (const [name, answer] of Object.entries(answers)) {
    const part = name.split(".")[1];
    const real = sample(`rpc/${name}`);
    t.deepEqual(part ? differences(real, answer[part]) : differences({ ...real, id: "" }, answer), [], name);
  }
  t.is(missingMethod.result.error, sample("rpc/method-not-found.result").error);
});

withSamples("blocks have the fields of real ones", async (t) => {
  const near = await open(t);
  const [alice, bob] = [await near.create(), await near.create()];
  const callee = [bob.id, "run", script(["value_return", "1"]), amount(0n), TGAS];
  const { height } = await near.head();
  await alice.send(bob.id, [run([write("a", "b"), ["promise_create", ...callee], ["promise_then", 0, ...callee]])]);
  const blocks = await Promise.all([1, 2, 3, 4].map((step) => near.block(height + step)));
  const real = sample("blocks/mainnet-151768255.neardata");
  t.deepEqual(differences(real.block, blocks[0].block), []);

  const calls = (list) => list[0]?.FunctionCall;
  const kinds = {
    transaction: (shard) => shard.chunk.transactions.find((entry) => calls(entry.transaction.actions)),
    actionReceipt: (shard) => shard.chunk.receipts.find(({ receipt }) => calls(receipt.Action?.actions ?? [])),
    dataReceipt: (shard) => shard.chunk.receipts.find(({ receipt }) => receipt.Data),
    outcome: (shard) =>
      shard.receipt_execution_outcomes.find(
        (entry) =>
          entry.receipt.receipt.Action.output_data_receivers.length &&
          "SuccessValue" in entry.execution_outcome.outcome.status,
      ),
    data: (shard) => shard.state_changes.find(({ type }) => type === "data_update"),
    account: (shard) => shard.state_changes.find(({ type, cause }) => type === "account_update" && cause.tx_hash),
    key: (shard) => shard.state_changes.find(({ type, cause }) => type === "access_key_update" && cause.tx_hash),
  };
  for (const [kind, find] of Object.entries(kinds)) {
    const expected = real.shards.map(find).find(Boolean);
    t.truthy(expected, kind);
    t.deepEqual(differences(expected, blocks.map(({ shards }) => find(shards[0])).find(Boolean)), [], kind);
  }
});

test("garbage gets a JSON-RPC error that names the fault", async (t) => {
  const near = await open(t);
  const reason = async (answer) => (await answer).error.data;
  t.is(await reason(near.post("{")), "The request body is not JSON");
  t.regex(await reason(near.post("[".repeat(100_000) + "]".repeat(100_000))), /expected object/);
  t.like(await near.post(" ".repeat(11 << 20)), { httpStatus: 413, error: { code: -32700 } });
  t.like(await near.rpc("constructor", {}), {
    httpStatus: 400,
    id: "1",
    error: { cause: { name: "METHOD_NOT_FOUND" } },
  });
  t.regex(await reason(near.query("view_account", "Bad Name")), /account_id: not an account id/);
  t.regex(await reason(near.rpc("block", {})), /give `finality` or `block_id`/);
  t.regex(await reason(near.rpc("sandbox_fast_forward", { delta_height: 1e15 })), /delta_height/);
  t.regex(await reason(near.rpc("send_tx", { signed_tx_base64: "%%" })), /base64/);
  t.regex(await reason(near.root.send("test.near", [actions.stake(1n, near.root.key.getPublicKey())])), /no staking/);
  t.is((await near.rpc("tx", ["1".repeat(32), "test.near"])).error.cause.name, "UNKNOWN_TRANSACTION");
  const records = [
    { Account: { account_id: "a.near", account: { amount: "1", storage_usage: 100 } } },
    { Data: { account_id: "b.near", data_key: "", value: "" } },
  ];
  t.regex(await reason(near.rpc("sandbox_patch_state", { records })), /b.near does not exist/);
  t.is((await near.head()).height, 1);
  await t.throwsAsync(startDevnet({ blockIntervalMs: 0 }), { message: /blockIntervalMs/ });
  await t.throwsAsync(startDevnet({ port: Number(new URL(near.devnet.rpcUrl).port) }), { message: /EADDRINUSE/ });
});

test("no damaged transaction is accepted or causes an internal error", async (t) => {
  const near = await open(t);
  const key = near.root.key.getPublicKey();
  const bytes = await near.root.sign("a.test.near", [
    actions.createAccount(),
    actions.addFunctionCallAccessKey(key, "b.near", ["c"], 1n),
    run([]),
  ]);
  const damage = fc.asyncProperty(fc.nat(bytes.length - 1), fc.nat(255), async (at, mask) => {
    const damaged =
      mask === 0 ? bytes.subarray(0, at) : bytes.map((byte, index) => (index === at ? byte ^ mask : byte));
    return ["PARSE_ERROR", "INVALID_TRANSACTION"].includes((await near.submit(Buffer.from(damaged))).error.cause.name);
  });
  await fc.assert(damage, { seed: 1, numRuns: 200 });
  t.is((await near.head()).height, 1);
});

test("a browser may call from any origin", async (t) => {
  const { devnet } = await open(t);
  for (const method of ["OPTIONS", "POST"]) {
    t.is((await fetch(devnet.rpcUrl, { method })).headers.get("access-control-allow-origin"), "*");
  }
});

test("the block routes redirect, wait, skip and refuse as neardata's do", async (t) => {
  const near = await open(t);
  const waiting = near.block(3);
  const abandoned = near.get("block/11", { signal: AbortSignal.timeout(200) }).catch((error) => error.name);
  for (const [height, type] of [
    [12, "BLOCK_DOES_NOT_EXIST"],
    [0, "BLOCK_HEIGHT_TOO_LOW"],
    [10 ** 16, "BLOCK_HEIGHT_TOO_HIGH"],
  ]) {
    const response = await near.get(`block/${height}`);
    t.deepEqual([response.status, (await response.json()).type], [404, type]);
  }
  t.is(await abandoned, "TimeoutError");
  const alice = await near.create();
  t.is((await waiting).shards[0].receipt_execution_outcomes[0].receipt.receiver_id, alice.id);

  const before = await near.head();
  await near.rpc("sandbox_fast_forward", { delta_height: 100_000 });
  const after = await near.head();
  t.like(after, { height: 100_003, prev_height: 3, prev_hash: before.hash, block_ordinal: 4 });
  t.true(BigInt(after.timestamp_nanosec) - BigInt(before.timestamp_nanosec) >= 100_000n * 10n ** 9n);
  t.is(await near.block(50), null);
  t.like(await near.rpc("block", { block_id: 50 }), { httpStatus: 422, error: { cause: { name: "UNKNOWN_BLOCK" } } });
  t.is(refusal(await alice.send(alice.id, [], { blockHash: before.hash })), "Expired");
  const target = async (path: string) => (await near.get(path, { redirect: "manual" })).headers.get("location");
  t.deepEqual([await target("first_block"), await target("last_block/final")], ["/v0/block/1", "/v0/block/100003"]);

  const lake = folder(t);
  t.deepEqual(await writeLakeFolder(near.devnet.blocksUrl, lake, { from: 2 }), [2, 3, 100_003]);
  t.deepEqual(readdirSync(join(lake, "000000100003")), ["block.json", "shard_0.json"]);
  t.deepEqual(JSON.parse(readFileSync(join(lake, "000000000003/block.json"), "utf8")).header, before);
});

test("an idle chain makes linked blocks whose time rises with the clock", async (t) => {
  const near = await open(t, { blockIntervalMs: 10 });
  const started = Date.now();
  await until("the chain has idled", async () => (await near.head()).height > 10);
  await near.create();
  const last = (await near.head()).height + 5;
  let previous = (await near.block(1)).block.header;
  for (let height = 2; height <= last; height++) {
    const { header } = (await near.block(height)).block;
    t.is(header.prev_hash, previous.hash);
    t.true(BigInt(header.timestamp_nanosec) > BigInt(previous.timestamp_nanosec));
    previous = header;
  }
  t.true(previous.timestamp / 1e6 > started && previous.timestamp / 1e6 <= Date.now() + 1);
});

test("state older than the window is reported as collected, and its blocks stay", async (t) => {
  const near = await open(t, { retainedBlocks: 3 });
  const alice = await near.create();
  for (const value of "abcdef") await alice.send(alice.id, [run([write("k", value)])]);
  const { height } = await near.head();
  t.deepEqual(await alice.data({ block_id: height - 3 }), { k: "c" });
  t.is(
    (await near.query("view_account", alice.id, { block_id: height - 4 })).error.cause.name,
    "GARBAGE_COLLECTED_BLOCK",
  );
  t.is((await near.block(2)).shards[0].chunk.transactions[0].transaction.receiver_id, alice.id);
});

test("more than 100 access keys are listed only in pages", async (t) => {
  const near = await open(t);
  const alice = await near.create();
  const added = Array.from({ length: 100 }, () => KeyPair.fromRandom("ed25519").getPublicKey());
  await alice.send(alice.id, added.map(actions.addFullAccessKey));
  const list = (page) => near.query("view_access_key_list", alice.id, page);
  t.is((await list({})).error.cause.name, "TOO_MANY_ACCESS_KEYS");
  const first = (await list({ limit: 500 })).result;
  const rest = (await list({ after_key: first.last_key })).result;
  t.deepEqual([first.keys.length, rest.last_key], [100, undefined]);
  t.deepEqual(
    [...first.keys, ...rest.keys].map(({ public_key }) => public_key).sort(),
    [...added, alice.key.getPublicKey()].map(String).sort(),
  );
});

test("an account that is patched to run a global contract shows it, until code is deployed", async (t) => {
  const near = await open(t);
  const alice = await near.create(10n * NEAR, null);
  const account = { ...(await alice.state()), global_contract_account_id: "wallet.near" };
  await near.rpc("sandbox_patch_state", { records: [{ Account: { account_id: alice.id, account } }] });
  await alice.send(near.root.id, [actions.transfer(1n)]);
  t.like(await alice.state(), { code_hash: "1".repeat(32), global_contract_account_id: "wallet.near" });
  await alice.send(alice.id, [actions.deployContract(puppet)]);
  t.false("global_contract_account_id" in (await alice.state()));
});

test.serial("a recording holds each call's code, context, reads and outcome", async (t) => {
  const [dir, outer] = [folder(t), process.env.DEVNET_RECORD];
  process.env.DEVNET_RECORD = dir;
  const near = await open(t);
  if (outer === undefined) delete process.env.DEVNET_RECORD;
  else process.env.DEVNET_RECORD = outer;
  const alice = await near.create();
  await alice.send(alice.id, [
    run([write("k", "v"), ["promise_batch_create", "test.near"], ["promise_batch_action_transfer", 0, amount(2n)]], 7n),
  ]);
  await alice.view([
    ["storage_read", "k", 0],
    ["panic_utf8", "no"],
  ]);
  const [call, view] = readFileSync(join(dir, `${process.pid}.jsonl`), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  t.true(WebAssembly.validate(readFileSync(join(dir, `${(await alice.state()).code_hash}.wasm`))));
  t.like(call, {
    context: { attached_deposit: "7", account_balance: String(10n * NEAR - 7n), is_view: false },
    storage_before: [["aw==", null]],
    outcome: {
      storage_writes: [["aw==", "dg=="]],
      balance: String(10n * NEAR - 2n),
      promises: [{ receiver_id: "test.near", actions: [{ Transfer: { deposit: "2" } }] }],
    },
  });
  t.like(view, {
    context: { is_view: true },
    storage_before: [["aw==", "dg=="]],
    outcome: { aborted: "Smart contract panicked: no" },
  });
});
