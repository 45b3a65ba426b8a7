import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { actions } from "near-api-js";
import { startDevnet } from "../../devnet/index.ts";
import { devnetBinaryFolder } from "../support/sandbox.ts";
import { until } from "../support/until.ts";
import { connect, folder, NEAR, run } from "./client.ts";
import { write } from "./puppet.ts";

async function open(t, dir: string, options = {}) {
  const devnet = await startDevnet({ dir, ...options });
  t.teardown(devnet.close);
  return { ...connect(devnet), close: devnet.close };
}

test("a killed devnet keeps all that it answered, and held its folder until then", async (t) => {
  const dir = folder(t);
  const child = spawn(join(devnetBinaryFolder(), "near-sandbox"), ["--home", dir, "run", "--rpc-addr", "0.0.0.0:0"]);
  t.teardown(() => child.kill("SIGKILL"));
  const rpcUrl = String(await once(child.stdout, "data")).trim();
  t.regex(rpcUrl, /^http:\/\/127\.0\.0\.1:/);
  const keyFile = join(dir, "validator_key.json");
  t.is(statSync(keyFile).mode & 0o777, 0o600);
  const before = connect({ rpcUrl, rootSecretKey: JSON.parse(readFileSync(keyFile, "utf8")).secret_key });
  const alice = await before.create();
  const bytes = await before.root.sign(alice.id, [run([write("k", "v")], NEAR)]);
  const sent = await before.submit(bytes);
  const { height } = await before.head();
  const idle = (await (await fetch(`${rpcUrl}/v0/block/${height + 2}`)).json()).block.header;
  await t.throwsAsync(startDevnet({ dir }), { message: new RegExp(`in use by process ${child.pid}`) });
  child.kill("SIGKILL");
  await once(child, "exit");
  // What a kill in the middle of saving the next transaction leaves.
  appendFileSync(join(dir, "blocks.jsonl"), '[{"receipts":[');

  const after = await open(t, dir);
  t.deepEqual((await after.rpc("block", { block_id: idle.hash })).result.header, idle);
  t.deepEqual(await after.submit(bytes), sent);
  const again = after.user(alice.id, alice.key);
  await again.send(alice.id, [run([write("l", "w")])]);
  t.deepEqual([await again.data(), await again.balance()], [{ k: "v", l: "w" }, 11n * NEAR]);
  await t.throwsAsync(startDevnet({ dir }), { message: /in use/ });
});

test("a reopened chain is the same from its snapshot as from its log, clock included", async (t) => {
  const dir = folder(t);
  const first = await open(t, dir);
  const alice = await first.create(100n * NEAR);
  const early = await first.root.sign(alice.id, [actions.transfer(1n)]);
  const sent = await first.submit(early);
  await first.rpc("sandbox_fast_forward", { delta_height: 86_400 });
  for (let round = 0; !existsSync(join(dir, "snapshot.json")); round++) {
    await alice.send(alice.id, [run([["storage_write", "big", 1 << 20, 0, 0], write(`round ${round}`, "x")])]);
  }
  await alice.send(alice.id, [run([["storage_remove", "big", 0]])]);
  const expected = await alice.data();
  await first.close();

  for (const fromSnapshot of [true, false]) {
    const near = await open(t, dir);
    t.deepEqual(await near.user(alice.id, alice.key).data(), expected);
    t.deepEqual(await near.submit(early), sent);
    t.is((await near.query("view_account", "test.near", { block_id: 1 })).error !== undefined, fromSnapshot);
    await near.create();
    t.true((await near.head()).timestamp / 1e6 > Date.now() + 86_000_000);
    await near.close();
    writeFileSync(join(dir, "snapshot.json"), "{");
  }
});

test("idle blocks write no bodies", async (t) => {
  const dir = folder(t);
  const near = await open(t, dir, { blockIntervalMs: 5 });
  const { size } = statSync(join(dir, "blocks.jsonl"));
  await until("the chain has idled", async () => (await near.head()).height > 30);
  t.is(statSync(join(dir, "blocks.jsonl")).size, size);
});

test("a damaged folder or a newer format is refused, and left as it is", async (t) => {
  const dir = folder(t);
  await (await open(t, dir)).close();
  truncateSync(join(dir, "blocks.jsonl"), 10);
  await t.throwsAsync(startDevnet({ dir }), { message: /cut short. Move the folder away/ });
  t.is(statSync(join(dir, "blocks.jsonl")).size, 10);
  writeFileSync(join(dir, "validator_key.json"), "ed25519:secret");
  t.notRegex((await t.throwsAsync(startDevnet({ dir }), { message: /is damaged/ })).message, /secret/);
  writeFileSync(join(dir, "devnet.json"), '{"version":2}');
  await t.throwsAsync(startDevnet({ dir }), { message: /its format is 2/ });
});
