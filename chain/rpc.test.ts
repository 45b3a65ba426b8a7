import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { nearData, needs } from "../tests/support/services.ts";
import { formatNear } from "./amounts.ts";
import { fromQueryError } from "./errors.ts";
import { awaitOutcome, isFinal, readOutcome } from "./outcome.ts";
import { NearRpc, PUBLIC_NODES } from "./rpc.ts";

const real = needs(nearData, "RODIT_NEAR_DATA");

/** A captured answer. Some files hold only the `result` or the `error` of one. */
function sample(name: string) {
  const json = JSON.parse(readFileSync(join(nearData as string, "rpc", `${name}.json`), "utf8"));
  const part = /\.(result|error)$/.exec(name)?.[1];
  return part ? { jsonrpc: "2.0", id: 1, [part]: json } : json;
}

const answering = (body: unknown, status = 200) =>
  new NearRpc("http://127.0.0.1:1", { fetch: async () => Response.json(body, { status }) });

real("reads real blocks, accounts, keys and views", async (t) => {
  const { header } = sample("block").result;
  t.deepEqual(await answering(sample("block")).block(), {
    height: 76538231,
    hash: header.hash,
    time: Number(header.timestamp_nanosec.slice(0, 13)),
  });
  t.is(await answering(sample("status.result")).chainId(), "testnet");
  t.deepEqual(await answering(sample("view-account")).account("a.near"), {
    amount: 3229630020925000000000000n,
    codeHash: null,
    globalContract: null,
    storageBytes: 182,
  });
  t.deepEqual(await answering(sample("view-access-key.result")).accessKey("a.near", "k"), {
    nonce: 161n,
    fullAccess: false,
  });
  t.deepEqual(await answering(sample("view-access-key-list.result")).fullAccessKeys("a.near"), [
    "ed25519:4wrVrZbHrurMYgkcyusfvSJGLburmaw7m3gmCApxgvY4",
  ]);
  const messages = await answering(sample("call-function.result")).view("a.near", "get_messages", {});
  t.deepEqual(messages[0], { premium: true, sender: "kzncvaa.testnet", text: "buy status" });
});

real("what does not exist is null, in either form of error", async (t) => {
  t.is(await answering(sample("missing-access-key.result")).accessKey("a.near", "k"), null);
  t.is(await answering(sample("unknown-account.error")).accessKey("a.near", "k"), null);
  t.is(await answering(sample("unknown-account.error")).account("a.near"), null);
});

for (const [name, status, code] of [
  ["method-not-found.result", 200, "NO_CONTRACT"],
  ["no-contract-code.error", 200, "NO_CONTRACT"],
  ["unknown-account.error", 200, "UNKNOWN_ACCOUNT"],
  ["unknown-block.error", 422, "UNKNOWN_BLOCK"],
  ["timeout.error", 408, "RPC_UNREACHABLE"],
  ["parse-error", 400, "RPC_REFUSED"],
  ["send-tx-invalid-nonce", 200, "NONCE_TAKEN"],
] as const) {
  real(`the real ${name} is ${code}`, async (t) => {
    await t.throwsAsync(answering(sample(name), status).view("a.near", "m", {}), { code });
  });
}

real("reads the outcomes of real transactions", (t) => {
  t.false(isFinal(sample("send-tx-success").result));
  t.true(isFinal(sample("tx-success-final").result));
  t.like(readOutcome(sample("tx-function-call.result").result), {
    hash: "DwWUi6WbVHKTCDjVu4gmuQfryqjwTjrZ6ntRcKcGN6Gd",
    value: null,
  });
  t.deepEqual(readOutcome(sample("tx-success-ft-events").result).logs[1], {
    accountId: "tge-lockup.sweat",
    text: "Total claim 26393401985073529412",
  });
  const failed = { code: "TRANSACTION_FAILED" };
  t.throws(() => readOutcome(sample("tx-failure-add-key").result), { ...failed, message: /AddKeyAlreadyExists/ });
  t.throws(() => readOutcome(sample("tx-failure-create-account.result").result), { ...failed, message: /NotAllowed/ });
});

test("a view's panic keeps the contract's code and words", (t) => {
  const message = String.raw`INVALID_TERMS: \"x\" is no date`;
  for (const report of [
    `wasm execution failed with error: HostError(GuestPanic { panic_msg: "${message}" })`,
    `wasm execution failed with error: ExecutionError("Smart contract panicked: ${message}\\n at f")`,
  ]) {
    t.like(fromQueryError(report), { code: "INVALID_TERMS", message: '"x" is no date' });
  }
});

test("fails over past each kind of fault, and stays with the node that answers", async (t) => {
  const asked: string[] = [];
  const nodes = {
    1: () => Promise.reject(new TypeError("fetch failed")),
    2: async () => new Response("slow down", { status: 429 }),
    3: async () => new Response('{"result":{"chain_'),
    4: (signal) => new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason))),
    5: async () => Response.json({ result: { chain_id: "localnet" } }),
  };
  const urls = Object.keys(nodes).map((port) => `http://127.0.0.1:${port}`);
  const rpc = new NearRpc(urls.join(", "), {
    timeoutMs: 50,
    fetch: (url, { signal }) => {
      asked.push(new URL(url).port);
      return nodes[new URL(url).port](signal);
    },
  });
  t.is(await rpc.chainId(), "localnet");
  await rpc.chainId();
  t.is(asked.join(""), "123455");
});

test("an error names the node without the key in its URL", async (t) => {
  const rpc = new NearRpc("http://127.0.0.1:1/secret?apiKey=secret", {
    fetch: (url) => Promise.reject(new TypeError(`Cannot fetch ${url}`)),
  });
  const error = await t.throwsAsync(rpc.block(), { code: "RPC_UNREACHABLE", message: /127\.0\.0\.1:1/ });
  t.notRegex(error.message, /secret/);
});

test("refuses an address or an answer of the wrong shape", async (t) => {
  for (const url of ["", "127.0.0.1:3030", "ftp://x"]) t.throws(() => new NearRpc(url), { code: "INVALID_SETTING" });
  await t.throwsAsync(answering({ result: { header: {} } }).block(), { code: "RPC_BAD_ANSWER" });
});

test("amounts of NEAR are shown rounded up", (t) => {
  t.deepEqual(
    [0n, 1n, 10n ** 25n, 15n * 10n ** 23n].map((yocto) => formatNear(yocto)),
    ["0 NEAR", "0.00001 NEAR", "10 NEAR", "1.5 NEAR"],
  );
});

const STATUS = { result: { chain_id: "localnet" } };

test("a node that asks for a wait gets no request until it is over, by HTTP 429 or by -429", async (t) => {
  for (const [body, status] of [
    ["slow down", 429],
    [JSON.stringify({ error: { code: -429, message: "Rate limits exceeded" } }), 200],
  ]) {
    const times = [];
    const fetch = async () =>
      times.push(performance.now()) > 1
        ? Response.json(STATUS)
        : new Response(body, { status, headers: { "retry-after": "1" } });
    const rpc = new NearRpc("http://127.0.0.1:1", { fetch, retryMs: 30_000 });
    await t.throwsAsync(rpc.request("status", []), { code: "RPC_UNREACHABLE", message: /too many requests.*wait 1 s/ });
    t.is(await rpc.until(new AbortController().signal).chainId(), "localnet");
    t.is(times.length, 2);
    t.true(times[1] - times[0] >= 1000);
  }
});

test("a read is repeated after a fault, but not for long where nothing has ever answered", async (t) => {
  let calls = 0;
  const flaky = async () => (++calls <= 2 ? new Response("", { status: 502 }) : Response.json(STATUS));
  t.is(await new NearRpc("http://127.0.0.1:1", { fetch: flaky, retryMs: 30_000 }).chainId(), "localnet");
  const dead = new NearRpc("http://127.0.0.1:1", { fetch: () => Promise.reject(new Error("no")), retryMs: 3_600_000 });
  await t.throwsAsync(dead.chainId(), { code: "RPC_UNREACHABLE" });
});

test("a read that has a long deadline of its own does not get it again for being one of many", async (t) => {
  const rpc = new NearRpc("http://127.0.0.1:1", { fetch: () => Promise.reject(new Error("no")), retryMs: 75_000 });
  let reads = 0;
  const read = () => {
    reads++;
    return rpc.chainId();
  };
  await t.throwsAsync(rpc.patiently(read), { code: "RPC_UNREACHABLE" });
  t.is(reads, 1);
});

test("a key in the URL's user part goes in a header, to its own node alone, and into no error", async (t) => {
  const sent = [];
  const urls = ["bearer:s3cr%2Bt+key@", "x-api-key:s3cr%2Bt+key@", "me:pw@", ""].map(
    (user, at) => `http://${user}127.0.0.1:${at + 1}/v1?a=b`,
  );
  const fetch = async (url, { headers: { "content-type": _, ...headers } }) => {
    sent.push([url, headers]);
    return Response.json(
      { error: { code: -32001, message: `Unknown key ${Object.values(headers)}` } },
      { status: 401 },
    );
  };
  await t.throwsAsync(new NearRpc(urls, { fetch }).chainId(), { code: "RPC_REFUSED" });
  t.deepEqual(sent, [
    ["http://127.0.0.1:1/v1?a=b", { authorization: "Bearer s3cr+t+key" }],
    ["http://127.0.0.1:2/v1?a=b", { "x-api-key": "s3cr+t+key" }],
    ["http://127.0.0.1:3/v1?a=b", { authorization: `Basic ${btoa("me:pw")}` }],
    ["http://127.0.0.1:4/v1?a=b", {}],
  ]);
  for (const url of urls.slice(0, 3)) {
    const { message } = await t.throwsAsync(new NearRpc(url, { fetch }).chainId(), { message: /Unknown key/ });
    t.notRegex(message, new RegExp(`s3cr|${btoa("me:pw")}`));
  }
  t.throws(() => new NearRpc("http://bearer:a%0Ab@127.0.0.1:1"), { code: "INVALID_SETTING" });
});

test("a free node is polled less often than one with a key", (t) => {
  const urls = [...PUBLIC_NODES.values(), "https://rpc.mainnet.fastnear.com?apiKey=k", "http://127.0.0.1:1"];
  t.deepEqual(
    urls.map((url) => new NearRpc(url).pollMs),
    [3000, 3000, 1000, 1000],
  );
});

test("access keys are read page by page, all at the first page's block", async (t) => {
  const keys = Array.from({ length: 250 }, (_, at) => ({
    public_key: `ed25519:${at}`,
    access_key: { nonce: 1, permission: at % 100 === 49 ? "FullAccess" : { FunctionCall: {} } },
  }));
  const blocks = [];
  const fetch = async (_, { body }) => {
    const { limit, after_key, finality, block_id } = JSON.parse(body).params;
    const from = keys.findIndex(({ public_key }) => public_key === after_key) + 1;
    const page = keys.slice(from, from + limit);
    blocks.push(finality ?? block_id);
    const last_key = from + limit < keys.length ? page.at(-1).public_key : undefined;
    return Response.json({ result: { keys: page, last_key, block_height: 1, block_hash: "first" } });
  };
  t.deepEqual(await new NearRpc("http://127.0.0.1:1", { fetch }).fullAccessKeys("a.near"), [
    "ed25519:49",
    "ed25519:149",
    "ed25519:249",
  ]);
  t.deepEqual(blocks, ["final", "first", "first"]);
});

/** Each receipt is `[executor, status]`, and starts the next. */
const outcomeOf = (status, actions, ...receipts) => ({
  status,
  transaction: actions && { hash: "hash", signer_id: "sender.near", actions },
  transaction_outcome: { id: "hash", block_hash: "block", outcome: { receipt_ids: receipts.length > 0 ? ["0"] : [] } },
  receipts_outcome: receipts.map(([executor_id, status], at) => ({
    id: `${at}`,
    outcome: { executor_id, status, logs: [], receipt_ids: [`${at + 1}`] },
  })),
});
const DONE = { SuccessValue: "" };
const PANIC = {
  Failure: {
    ActionError: { kind: { FunctionCallError: { ExecutionError: "Smart contract panicked: OFFER_USED: x" } } },
  },
};

test("a transaction that was included and then found invalid has changed nothing, and says why", (t) => {
  for (const [InvalidTxError, code] of [
    [{ NotEnoughBalance: {} }, "NOT_ENOUGH_BALANCE"],
    [{ InvalidNonce: {} }, "NONCE_TAKEN"],
    ["Expired", "TRANSACTION_INVALID"],
  ]) {
    t.throws(() => readOutcome(outcomeOf({ Failure: { InvalidTxError } }, [])), { code });
  }
});

test("a relayer's success is not ours", (t) => {
  for (const actions of [[{ Delegate: {} }], undefined]) {
    const relayed = (...receipts) => readOutcome(outcomeOf(DONE, actions, ["alice.near", DONE], ...receipts), "c.near");
    const promised = ["c.near", { SuccessReceiptId: "2" }];
    t.is(relayed(promised, ["c.near", { SuccessValue: btoa("7") }]).value, 7);
    t.throws(() => relayed(["c.near", PANIC]), { code: "OFFER_USED" });
    t.throws(() => relayed(promised, ["other.near", PANIC]), { code: "TRANSACTION_INCOMPLETE" });
    for (const receipts of [[], [promised]]) t.throws(() => relayed(...receipts), { code: "TRANSACTION_UNCERTAIN" });
  }
});

test("an outcome that has not finished is looked up, and is never called a failure", async (t) => {
  const call = { signerId: "alice.near", receiverId: "c.near", deadlineMs: 60_000 };
  const started = outcomeOf("Started", []);
  const node = answering({ result: outcomeOf(PANIC, [], ["c.near", PANIC]) });
  await t.throwsAsync(awaitOutcome(started, node, call), { code: "OFFER_USED" });
  for (const [answer, rpc] of [
    [started, null],
    [undefined, node],
    [started, answering({}, 500)],
  ]) {
    await t.throwsAsync(awaitOutcome(answer, rpc, { ...call, deadlineMs: 1 }), { code: "TRANSACTION_UNCERTAIN" });
  }
});
