import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { nearData, needs } from "../tests/support/services.ts";
import { formatNear } from "./amounts.ts";
import { fromQueryError } from "./errors.ts";
import { isFinal, readOutcome } from "./outcome.ts";
import { NearRpc } from "./rpc.ts";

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
