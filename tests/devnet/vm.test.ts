import { generateKeyPairSync, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import { bn254 } from "@noble/curves/bn254.js";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { numberToBytesLE } from "@noble/curves/utils.js";
import test from "ava";
import { actions } from "near-api-js";
import { startDevnet } from "../../devnet/index.ts";
import { abortText, connect, failure, returned, run, TGAS } from "./client.ts";
import { assemble, returnRegister, returnResultOf, type Step, u64s, write } from "./puppet.ts";

const devnet = await startDevnet();
const near = connect(devnet);
const contract = await near.create();
test.after.always(() => devnet.close());

const view = async (...steps: Step[]) => {
  const answer = await contract.view(steps);
  return answer.error ?? Buffer.from(answer.result);
};
const call = (owner, method: string, args = "") =>
  owner.send(owner.id, [actions.functionCall(method, Buffer.from(args), 30n * TGAS, 0n)]);
const [NO, YES] = [u64s(0), u64s(1)];

test("a contract that imports every host function of near-sdk-js links", async (t) => {
  const glue = readFileSync("node_modules/near-sdk-js/builder/builder.c", "utf8");
  const imports = [...glue.matchAll(/^extern (\w+) (\w+)\((.*)\);/gm)].map(([, result, name, params]) => {
    const signature = "(param i64)".repeat(params.match(/uint64_t/g)?.length ?? 0);
    return `(import "env" "${name}" (func ${signature} ${result === "void" ? "" : "(result i64)"}))`;
  });
  t.true(imports.length > 50);
  const owner = await near.create(undefined, assemble(`(module ${imports.join("")} (func (export "go")))`));
  t.deepEqual((await call(owner, "go")).result.status, { SuccessValue: "" });
});

test("a call sees who signed it, who sent it and the block that it runs in", async (t) => {
  const user = await near.create();
  const logged = (name): Step[] => [
    [name, 0],
    ["read_register", 0, 9000],
    ["log_utf8", -1, 9000],
  ];
  const names = ["signer_account_id", "predecessor_account_id", "current_account_id"];
  const answer = await user.send(contract.id, [
    run([["block_timestamp"], returnResultOf(0), ...names.flatMap(logged)]),
  ]);
  const [{ outcome, block_hash }] = answer.result.receipts_outcome;
  t.deepEqual(outcome.logs, [user.id, user.id, contract.id]);
  const { header } = (await near.rpc("block", { block_id: block_hash })).result;
  t.deepEqual(returned(answer), u64s(BigInt(header.timestamp_nanosec)));
  const key = returned(await user.send(contract.id, [run([["signer_account_pk", 0], returnRegister()])]));
  t.deepEqual(key, Buffer.from([0, ...user.key.getPublicKey().data]));
});

test("storage hands back what it replaces, and counts key, value and 40 bytes", async (t) => {
  const owner = await near.create();
  const before = (await owner.state()).storage_usage;
  const send = async (...steps: Step[]) => returned(await owner.send(owner.id, [run(steps)]));
  t.deepEqual(await send(write("key", "value"), ["storage_usage"], returnResultOf(1)), u64s(before + 48));
  t.is(String(await send(write("key", ""), returnRegister())), "value");
  t.deepEqual(await send(["storage_has_key", "key"], returnResultOf(0)), YES);
  t.is((await owner.state()).storage_usage, before + 43);
  t.deepEqual(await send(["storage_remove", "key", 0], ["storage_read", "key", 0], returnResultOf(1)), NO);
  t.is((await owner.state()).storage_usage, before);
});

test("a view may not write, make promises or ask who calls", async (t) => {
  const steps: Step[] = [
    write("a", "b"),
    ["storage_remove", "a", 0],
    ["promise_batch_create", "a.near"],
    ["signer_account_id", 0],
  ];
  for (const step of steps) {
    t.is(
      await view(step),
      `wasm execution failed with error: HostError(ProhibitedInView { method_name: "${step[0]}" })`,
    );
  }
  t.is(
    await view(["panic_utf8", 'no "way"']),
    'wasm execution failed with error: HostError(GuestPanic { panic_msg: "no \\"way\\"" })',
  );
});

test("each limit allows its last unit and refuses the next", async (t) => {
  const owner = await near.create();
  const abort = async (...steps: Step[]) => abortText(await owner.send(owner.id, [run(steps)]));
  const logs = (count: number): Step[] => Array(count).fill(["log_utf8", "x"]);
  t.is(await abort(...logs(100)), undefined);
  t.is(await abort(...logs(101)), "The number of logs will exceed the limit 100");
  t.is(await abort(...logs(1), ["log_utf8", "x".repeat(16_383)]), undefined);
  t.is(
    await abort(...logs(1), ["log_utf8", "é".repeat(8192)]),
    "The length of a log message 16385 exceeds the limit 16384",
  );
  t.is(await abort(write("k".repeat(2048), "")), undefined);
  t.is(await abort(write("k".repeat(2049), "")), "The length of a storage key 2049 exceeds the limit 2048");
  t.is(
    await abort(["storage_write", "k", 4_194_305, 0, 0]),
    "The length of a storage value 4194305 exceeds the limit 4194304",
  );
  t.is(await abort(["value_return", 1, 2 ** 26 - 1]), undefined);
  t.is(await abort(["value_return", 2, 2 ** 26 - 1]), "Accessed memory outside the bounds.");
  t.is(await abort(["log_utf8", Buffer.of(0xff)]), "String encoding is bad UTF-8 sequence.");
  t.is(await abort(["log_utf16", Buffer.of(0, 0xd8)]), "String encoding is bad UTF-16 sequence.");
  t.is(await abort(["read_register", 5, 0]), "Accessed invalid register id: 5");
  t.is(await abort(["promise_return", 0]), "0 does not correspond to existing promises");
  t.deepEqual((await owner.view([["log_utf16", Buffer.from("東京😀", "utf16le")]])).logs, ["東京😀"]);
});

test("every call starts with 64 MiB of blank memory, which may double", async (t) => {
  const owner = await near.create();
  await view(["write_register", 0, "dirt"], ["read_register", 0, 60_000_000]);
  t.deepEqual(await view(["value_return", 4, 60_000_000]), Buffer.alloc(4));
  for (const _ of [1, 2]) t.deepEqual(returned(await call(owner, "grow")), Buffer.from(Int32Array.of(1024, -1).buffer));
});

test("traps, wrong methods and bad code fail in NEAR's words", async (t) => {
  const owner = await near.create();
  t.is(abortText(await call(owner, "trap")), "WebAssembly trap: An `unreachable` opcode was executed.");
  t.is(abortText(await call(owner, "recurse")), "Accessed memory outside the bounds.");
  const error = async (code, method = "go") =>
    failure(await call(await near.create(undefined, code), method)).FunctionCallError;
  t.deepEqual(await error(undefined, "constructor"), { MethodResolveError: "MethodNotFound" });
  t.deepEqual(await error(undefined, "takes_argument"), { MethodResolveError: "MethodInvalidSignature" });
  t.deepEqual(await error(Buffer.from("not wasm")), { CompilationError: { PrepareError: "Deserialization" } });
  const importing = (what: string) => assemble(`(module (import ${what}) (func (export "go")))`);
  t.deepEqual(await error(importing('"wasi" "exit" (func)')), { CompilationError: { PrepareError: "Instantiate" } });
  t.deepEqual(await error(importing('"env" "memory" (memory 1)')), { CompilationError: { PrepareError: "Memory" } });
  t.regex((await error(importing('"env" "unheard_of" (func)'))).ExecutionError, /^Link Error/);
  t.truthy((await error(null)).CompilationError.CodeDoesNotExist);
});

test("an endless chain of calls ends", async (t) => {
  t.regex(abortText(await call(await near.create(), "again", "again")), /after 500 calls/);
});

test.serial("an endless loop ends, and the devnet goes on", async (t) => {
  const impatient = await startDevnet({ callTimeoutMs: 1000 });
  t.teardown(impatient.close);
  const owner = await connect(impatient).create();
  t.regex(abortText(await call(owner, "spin")), /stopped the call after 1000 ms/);
  t.is(String(returned(await call(owner, "echo", "still here"))), "still here");
});

test("hashes match their published vectors", async (t) => {
  const vectors = {
    sha256: "ba7816bf8f01cfea",
    keccak256: "4e03657aea45a94f",
    keccak512: "18587dc2ea106b9a",
    ripemd160: "8eb208f7e05d987a",
  };
  for (const [name, start] of Object.entries(vectors)) {
    t.is((await view([name, "abc", 0], returnRegister())).toString("hex", 0, 8), start);
  }
});

test("ed25519_verify answers yes or no, and aborts on a wrong length", async (t) => {
  const pair = generateKeyPairSync("ed25519");
  const key = pair.publicKey.export({ type: "spki", format: "der" }).subarray(-32);
  const signature = sign(null, Buffer.from("hello"), pair.privateKey);
  const verify = (...args) => view(["ed25519_verify", ...args], returnResultOf(0));
  t.deepEqual(await verify(signature, "hello", key), YES);
  t.deepEqual(await verify(signature, "hullo", key), NO);
  t.deepEqual(await verify(signature, "hello", Buffer.alloc(32, 2)), NO);
  t.regex(await verify(signature.subarray(1), "hello", key), /invalid signature length/);
  t.regex(await verify(signature, "hello", key.subarray(1)), /invalid public key length/);
});

test("ecrecover finds the signer's key", async (t) => {
  const [secret, hash] = [Buffer.alloc(32, 7), Buffer.alloc(32, 9)];
  const [v, ...signature] = secp256k1.sign(hash, secret, { prehash: false, format: "recovered" });
  const key = Buffer.from(secp256k1.getPublicKey(secret, false).subarray(1));
  t.deepEqual(await view(["ecrecover", hash, Buffer.from(signature), v, 1, 0], returnRegister()), key);
  t.deepEqual(await view(["ecrecover", hash, Buffer.alloc(64), v, 1, 0], returnResultOf(0)), NO);
  t.regex(await view(["ecrecover", hash, Buffer.from(signature), 27, 1, 0]), /ECRecoverError/);
});

test("alt_bn128 adds, multiplies and pairs", async (t) => {
  const words = (...values: bigint[]) => Buffer.concat(values.map((value) => numberToBytesLE(value, 32)));
  const g1 = (point) => words(point.toAffine().x, point.toAffine().y);
  const G = bn254.G1.Point.BASE;
  const { x, y } = bn254.G2.Point.BASE.toAffine();
  const H = words(x.c0, x.c1, y.c0, y.c1);
  const triple = await view(["alt_bn128_g1_multiexp", words(1n, 2n, 3n), 0], returnRegister());
  t.deepEqual(triple, g1(G.multiply(3n)));
  const difference = Buffer.concat([Buffer.of(0), triple, Buffer.of(1), g1(G)]);
  t.deepEqual(await view(["alt_bn128_g1_sum", difference, 0], returnRegister()), g1(G.double()));
  const pairs = (other) =>
    view(["alt_bn128_pairing_check", Buffer.concat([g1(G), H, g1(other), H])], returnResultOf(0));
  t.deepEqual([await pairs(G.negate()), await pairs(G)], [YES, NO]);
  t.regex(await view(["alt_bn128_g1_multiexp", words(1n, 3n, 1n), 0]), /AltBn128InvalidInput/);
});
