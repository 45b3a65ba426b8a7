import test from "ava";
import { actions, KeyPair } from "near-api-js";
import { startDevnet } from "../../devnet/index.ts";
import { abortText, connect, failure, NEAR, refusal, returned, run, TGAS } from "./client.ts";
import { amount, puppet, returnRegister, returnResultOf, type Step, script, u64s, write } from "./puppet.ts";

const devnet = await startDevnet();
const near = connect(devnet);
test.after.always(() => devnet.close());

const BYTE = 10n ** 19n;
const calling = (id: string, steps: Step[], deposit = 0n, gas = 10n * TGAS) => [
  id,
  "run",
  script(...steps),
  amount(deposit),
  gas,
];
const two = () => Promise.all([near.create(), near.create()]);
const heightOf = async ({ block_hash }) => (await near.rpc("block", { block_id: block_hash })).result.header.height;

test("near-api-js transfers, calls, views and reads errors", async (t) => {
  const [alice, bob] = await two();
  await alice.account.transfer({ receiverId: bob.id, amount: NEAR });
  t.deepEqual([await alice.balance(), await bob.balance()], [9n * NEAR, 11n * NEAR]);
  t.deepEqual(await alice.account.callFunction({ contractId: bob.id, methodName: "echo", args: { a: 1 } }), { a: 1 });
  t.deepEqual(await near.provider.callFunction({ contractId: bob.id, method: "echo", args: { b: 2 } }), { b: 2 });
  const panicking = { contractId: bob.id, methodName: "run", args: script(["panic_utf8", "not today"]) };
  await t.throwsAsync(alice.account.callFunction(panicking), { message: /not today/ });
  const name = (promise) => promise.catch((error) => error.constructor.name);
  t.is(await name(near.provider.viewAccount({ accountId: "nobody.near" })), "AccountDoesNotExistError");
  t.is(
    await name(near.provider.viewAccessKey({ accountId: bob.id, publicKey: alice.key.getPublicKey() })),
    "AccessKeyDoesNotExistError",
  );
  t.is(
    await name(near.provider.callFunction({ contractId: bob.id, method: "nope", args: {} })),
    "ContractMethodNotFoundError",
  );
  // A send from elsewhere leaves the client's counted nonce stale; it must recognise the refusal and sign again.
  await alice.send(bob.id, [actions.transfer(1n)]);
  await alice.account.transfer({ receiverId: bob.id, amount: 1n });
  t.is(await bob.balance(), 11n * NEAR + 2n);
});

test("a panic undoes its whole receipt, keeps the logs and refunds the deposit from system", async (t) => {
  const [alice, bob] = await two();
  const paying: Step[] = [
    write("a", "1"),
    ["promise_batch_create", alice.id],
    ["promise_batch_action_transfer", 0, amount(5n)],
  ];
  const answer = await alice.send(bob.id, [
    run(paying, NEAR),
    run(
      [
        ["log_utf8", "so far"],
        ["panic_utf8", "no"],
      ],
      NEAR,
    ),
  ]);
  t.deepEqual(answer.result.status, {
    Failure: {
      ActionError: { index: 1, kind: { FunctionCallError: { ExecutionError: "Smart contract panicked: no" } } },
    },
  });
  t.deepEqual(answer.result.receipts_outcome[0].outcome.logs, ["so far"]);
  t.deepEqual([await alice.balance(), await bob.balance(), await bob.data()], [10n * NEAR, 10n * NEAR, {}]);
  const { receipts } = (await near.rpc("EXPERIMENTAL_tx_status", [answer.result.transaction.hash, alice.id])).result;
  t.deepEqual(
    receipts.map((receipt) => receipt.predecessor_id),
    [alice.id, "system"],
  );
});

test("a later receipt's failure leaves the earlier standing, and refunds its predecessor", async (t) => {
  const [[alice, bob], carol] = [await two(), await near.create()];
  const steps: Step[] = [
    write("kept", "yes"),
    ["promise_create", ...calling(carol.id, [write("lost", "yes"), ["panic_utf8", "no"]], NEAR)],
  ];
  const answer = await alice.send(bob.id, [run(steps, NEAR)]);
  t.deepEqual(answer.result.status, { SuccessValue: "" });
  t.deepEqual([await bob.data(), await carol.data()], [{ kept: "yes" }, {}]);
  t.deepEqual([await alice.balance(), await bob.balance(), await carol.balance()], [9n * NEAR, 11n * NEAR, 10n * NEAR]);
  const heights = await Promise.all(
    [answer.result.transaction_outcome, ...answer.result.receipts_outcome].map(heightOf),
  );
  t.deepEqual(
    heights.map((height) => height - heights[0]),
    [0, 1, 2, 3],
  );
});

test("a callback waits for all joined promises, returned ones included, and gets their results in order", async (t) => {
  const [alice, bob] = await two();
  const slow: Step[] = [
    ["promise_create", ...calling(alice.id, [["value_return", "slow"]], 0n, TGAS)],
    ["promise_return", 0],
  ];
  const keep = (index: number): Step[] => [
    ["promise_result", index, 1],
    ["storage_write", `result ${index}`, -1, 1, 0],
  ];
  const callback: Step[] = [["promise_result", 1, 1], returnResultOf(0), ...keep(0), ...keep(2)];
  const answer = await alice.send(alice.id, [
    run([["promise_batch_create", bob.id]]),
    run([
      ["promise_create", ...calling(bob.id, slow)],
      ["promise_create", ...calling(bob.id, [["panic_utf8", "no"]])],
      ["promise_create", ...calling(bob.id, [["value_return", "fast"]])],
      ["promise_and", { at: u64s(0, 1, 2) }, 3],
      ["promise_then", 3, ...calling(alice.id, callback)],
      ["promise_return", 4],
    ]),
  ]);
  t.deepEqual(returned(answer), u64s(2));
  t.deepEqual(await alice.data(), { "result 0": "slow", "result 2": "fast" });
  t.is(answer.result.receipts_outcome[0].block_hash, answer.result.transaction_outcome.block_hash);
});

test("a contract cannot promise more money or gas than it has, and weights share the rest", async (t) => {
  const [alice, bob] = await two();
  const send = (...steps: Step[]) => alice.send(bob.id, [run(steps)]);
  t.is(
    abortText(await send(["promise_create", ...calling(alice.id, [], 11n * NEAR)])),
    "Exceeded the account balance.",
  );
  t.is(
    abortText(await send(["promise_create", ...calling(alice.id, [], 0n, 101n * TGAS)])),
    "Exceeded the prepaid gas.",
  );
  t.deepEqual(failure(await send(["promise_create", ...calling(alice.id, [], 0n, 0n)])), {
    NewReceiptValidationError: { ActionsValidation: "FunctionCallZeroAttachedGas" },
  });
  const weighted = (weight: number): Step => [
    "promise_batch_action_function_call_weight",
    0,
    ...calling("", [["prepaid_gas"], returnResultOf(0)]).slice(1),
    weight,
  ];
  const answer = await send(["promise_batch_create", alice.id], weighted(1), weighted(3), ["promise_return", 0]);
  t.deepEqual(returned(answer), u64s(70n * TGAS));
});

test("storage is staked to the byte", async (t) => {
  const bytes = 182 + puppet.length;
  const [alice, poor] = [await near.create(), await near.create(BigInt(bytes) * BYTE)];
  t.is((await poor.state()).storage_usage, bytes);
  t.deepEqual(
    (await alice.send(poor.id, [run([write("k", "v")], 42n * BYTE - 1n)])).result.status.Failure.ActionError,
    {
      index: null,
      kind: { LackBalanceForState: { account_id: poor.id, amount: "1" } },
    },
  );
  t.deepEqual(await poor.data(), {});
  t.is(failure(await alice.send(poor.id, [run([write("k", "v")], 42n * BYTE)])), undefined);
  t.deepEqual(refusal(await poor.send(alice.id, [actions.transfer(1n)])), {
    LackBalanceForState: { signer_id: poor.id, amount: "1" },
  });
  t.is((await (await near.create(0n, null)).state()).storage_usage, 182);
});

test("a transaction is refused for its signature, key, nonce, block or balance, and changes nothing", async (t) => {
  const [alice, bob] = await two();
  const pay = [actions.transfer(1n)];
  const { nonce } = (await near.query("view_access_key", alice.id, { public_key: String(alice.key.getPublicKey()) }))
    .result;
  const altered = await alice.sign(bob.id, pay);
  altered[altered.length - 70] ^= 1;
  t.is(refusal(await near.submit(altered)), "InvalidSignature");
  t.truthy(refusal(await near.user(alice.id, bob.key).send(bob.id, pay)).InvalidAccessKeyError.AccessKeyNotFound);
  t.truthy(refusal(await near.user("nobody.near", bob.key).send(bob.id, pay)).SignerDoesNotExist);
  t.deepEqual(refusal(await alice.send(bob.id, pay, { nonce })), {
    InvalidNonce: { tx_nonce: nonce, ak_nonce: nonce },
  });
  t.truthy(refusal(await alice.send(bob.id, pay, { nonce: 10 ** 15 })).NonceTooLarge);
  t.is(refusal(await alice.send(bob.id, pay, { blockHash: "1".repeat(32) })), "Expired");
  t.truthy(refusal(await alice.send(bob.id, [actions.transfer(10n * NEAR + 1n)])).NotEnoughBalance);
  t.truthy(refusal(await alice.send(bob.id, Array(101).fill(pay[0]))).ActionsValidation.TotalNumberOfActionsExceeded);
  t.truthy(refusal(await alice.send(bob.id, Array(11).fill(run([])))).ActionsValidation.TotalPrepaidGasExceeded);
  t.is(await alice.balance(), 10n * NEAR);
  t.is(failure(await alice.send(bob.id, pay, { nonce: nonce + 1 })), undefined);
});

test("the same bytes sent again, by any method, run once", async (t) => {
  const [alice, bob] = await two();
  const bytes = await alice.sign(bob.id, [actions.transfer(NEAR)]);
  t.deepEqual((await near.submit(bytes, "NONE")).result, { final_execution_status: "NONE" });
  const { result } = await near.submit(bytes);
  t.deepEqual((await near.rpc("broadcast_tx_commit", [bytes.toString("base64")])).result, result);
  t.is((await near.rpc("broadcast_tx_async", [bytes.toString("base64")])).result, result.transaction.hash);
  t.deepEqual(
    await near.provider.viewTransactionStatus({ txHash: result.transaction.hash, accountId: alice.id }),
    result,
  );
  t.is(await bob.balance(), 11n * NEAR);
});

test("a function-call key makes its listed calls, without a deposit, until it is deleted", async (t) => {
  const [alice, bob] = await two();
  const limited = near.user(alice.id, KeyPair.fromRandom("ed25519"));
  const publicKey = limited.key.getPublicKey();
  const before = (await alice.state()).storage_usage;
  const add = actions.addFunctionCallAccessKey(publicKey, bob.id, ["run"], NEAR);
  await alice.send(alice.id, [add]);
  t.is((await alice.state()).storage_usage, before + 82 + 17 + 4 + bob.id.length + 4 + 7);
  t.truthy(failure(await alice.send(alice.id, [add])).AddKeyAlreadyExists);
  const why = async (receiver: string, ...list) => refusal(await limited.send(receiver, list))?.InvalidAccessKeyError;
  t.is(await why(bob.id, run([])), undefined);
  t.is(await why(bob.id, run([], 1n)), "DepositWithFunctionCall");
  t.is(await why(bob.id, run([]), run([])), "RequiresFullAccess");
  t.is(await why(bob.id, actions.transfer(1n)), "RequiresFullAccess");
  t.truthy((await why(alice.id, run([]))).ReceiverMismatch);
  t.truthy((await why(bob.id, actions.functionCall("echo", {}, TGAS, 0n))).MethodNameMismatch);
  await alice.send(alice.id, [actions.deleteKey(publicKey)]);
  t.truthy((await why(bob.id, run([]))).AccessKeyNotFound);
  t.is((await alice.state()).storage_usage, before);
});

test("only an account manages itself and makes its sub-accounts", async (t) => {
  const [alice, bob] = await two();
  for (const action of [
    actions.deployContract(puppet),
    actions.addFullAccessKey(alice.key.getPublicKey()),
    actions.deleteAccount(alice.id),
  ]) {
    t.deepEqual(failure(await alice.send(bob.id, [action])), {
      ActorNoPermission: { account_id: bob.id, actor_id: alice.id },
    });
  }
  const creating = async (id: string) => Object.keys(failure(await alice.send(id, [actions.createAccount()])));
  t.deepEqual(await creating(bob.id), ["AccountAlreadyExists"]);
  t.deepEqual(await creating(`a.${bob.id}`), ["CreateAccountNotAllowed"]);
  t.deepEqual(await creating(`a.b.${alice.id}`), ["CreateAccountNotAllowed"]);
  t.deepEqual(await creating("short"), ["CreateAccountOnlyByRegistrar"]);
  const key = Buffer.from([0, ...bob.key.getPublicKey().data]);
  await alice.send(alice.id, [
    run([
      ["promise_batch_create", `sub.${alice.id}`],
      ["promise_batch_action_create_account", 0],
      ["promise_batch_action_add_key_with_function_call", 0, key, 0, amount(0n), bob.id, "a,b"],
    ]),
  ]);
  const { keys } = (await near.query("view_access_key_list", `sub.${alice.id}`)).result;
  t.deepEqual(
    keys.map((entry) => entry.access_key.permission),
    [{ FunctionCall: { allowance: null, receiver_id: bob.id, method_names: ["a", "b"] } }],
  );
});

test("a transfer opens an implicit account, bounces off a missing one, and a deleted account pays its heir", async (t) => {
  const [alice, bob] = await two();
  const key = KeyPair.fromRandom("ed25519");
  const implicit = near.user(Buffer.from(key.getPublicKey().data).toString("hex"), key);
  await alice.send(implicit.id, [actions.transfer(NEAR)]);
  await implicit.send(bob.id, [actions.transfer(NEAR)]);
  t.truthy(failure(await alice.send("nobody.near", [actions.transfer(NEAR)])).AccountDoesNotExist);
  await alice.send(alice.id, [run([write("a", "b")]), actions.deleteAccount(bob.id)]);
  t.is(await bob.balance(), 20n * NEAR);
  t.is((await near.query("view_account", alice.id)).error.cause.name, "UNKNOWN_ACCOUNT");
  t.deepEqual((await near.query("view_access_key_list", alice.id)).result.keys, []);
});

test("a query by height or hash sees the state and time of that block", async (t) => {
  const alice = await near.create();
  const blocks = [];
  for (const step of [write("k", "one"), write("k", "two"), ["storage_remove", "k", 0] as Step]) {
    blocks.push((await alice.send(alice.id, [run([step])])).result.transaction_outcome);
  }
  const read = async (block_id) =>
    String(Buffer.from((await alice.view([["storage_read", "k", 0], returnRegister()], { block_id })).result));
  const first = await heightOf(blocks[0]);
  t.deepEqual([await read(first), await read(blocks[1].block_hash)], ["one", "two"]);
  t.deepEqual(
    [await alice.data({ block_id: first - 1 }), await alice.data({ block_id: first }), await alice.data()],
    [{}, { k: "one" }, {}],
  );
  t.deepEqual(
    Buffer.from((await alice.view([["block_index"], returnResultOf(0)], { block_id: first })).result),
    u64s(first),
  );
});
