import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ava from "ava";
import type { RecordedCall } from "../../devnet/protocol/recording.ts";
import { Vm as DevnetVm } from "../../devnet/vm/vm.ts";
import { buildContract } from "../../scripts/contract/build.ts";
import { needs } from "../support/services.ts";
import { base64, contextFor } from "./calls.ts";
import { readRecordings, replay } from "./compare.ts";
import { hasCargo, Vm } from "./vm.ts";

const test = needs(hasCargo(), "cargo");
const scratch = mkdtempSync(join(tmpdir(), "rodit-replay-"));
const recording = join(scratch, "recording");
let opening: Promise<Vm> | undefined;

const CALLS: Array<[method: string, input: string, deposit?: string]> = [
  ["put", '{"key":"a","value":"Zoë 東京"}', "5"],
  ["put", '{"key":"a","value":"b","fail":"no"}'],
  ["pay_back", "", "7"],
  ["remove", '{"key":"a"}'],
  // The engine must stop these itself: NEAR's own stack limit is one that the devnet cannot reproduce.
  ["recurse", '{"levels":100000}'],
  ["echo_json", "[".repeat(100_000)],
];

async function recordAndOpen() {
  const code = readFileSync(await buildContract({ entry: "tests/vm/probe.ts" })).toString("base64");
  const devnet = new DevnetVm(120_000, recording);
  const stored = (key: string) => (key === base64("a") ? base64("old") : null);
  for (const [method, input, attached_deposit = "0"] of CALLS) {
    devnet.run({ codeHash: "probe", code, method, context: contextFor(input, { attached_deposit }), stored });
  }
  return Vm.open();
}

const open = () => (opening ??= recordAndOpen());

// The first build of the tool is long, and ava's clock runs while no test ends.
const BUILD_MS = 1_800_000;

ava.after.always(async () => {
  await (await opening)?.close();
  rmSync(scratch, { recursive: true });
});

test("NEAR's VM agrees with the devnet on results, storage, promises and panics", async (t) => {
  t.timeout(BUILD_MS);
  const { methods, differences } = await replay(await open(), recording);
  t.deepEqual(differences, []);
  t.like(methods.get("put"), { calls: 2, aborts: 1 });
  t.like(methods.get("recurse"), { calls: 1, aborts: 1 });
  t.true((methods.get("pay_back")?.mostGas ?? 0) > 0);
});

const TAMPERINGS: Array<[what: string, field: string, call: number, change: (call: RecordedCall) => unknown]> = [
  ["result", "returned", 0, ({ outcome }) => Object.assign(outcome, { returned: { value: base64("1") } })],
  ["log", "logs", 0, ({ outcome }) => outcome.logs.pop()],
  ["write", "storage", 0, ({ outcome }) => outcome.storage_writes.push([base64("a"), base64("other")])],
  ["removal", "storage", 3, ({ outcome }) => outcome.storage_writes.shift()],
  ["storage usage", "storage_usage", 0, ({ outcome }) => outcome.storage_usage++],
  ["balance", "balance", 2, ({ outcome }) => Object.assign(outcome, { balance: "1" })],
  ["panic", "aborted", 1, ({ outcome }) => Object.assign(outcome, { aborted: "Smart contract panicked: yes" })],
  ["success", "aborted", 1, ({ outcome }) => Object.assign(outcome, { aborted: null })],
  [
    "transfer",
    "promises",
    2,
    ({ outcome }) => outcome.promises[0]?.actions.splice(0, 1, { Transfer: { deposit: "8" } }),
  ],
  ["order of promises", "promises", 2, ({ outcome }) => outcome.promises[1]?.depends_on.pop()],
  ["gas allowance", "aborted", 3, ({ context }) => Object.assign(context, { prepaid_gas: "1000" })],
];

for (const [what, field, index, change] of TAMPERINGS) {
  test(`a recording with another ${what} is caught`, async (t) => {
    const vm = await open();
    const calls: RecordedCall[] = [];
    for await (const { call } of readRecordings(recording)) calls.push(call);
    const call = calls[index] as RecordedCall;
    change(call);

    const folder = mkdtempSync(join(scratch, "tampered-"));
    cpSync(join(recording, "probe.wasm"), join(folder, "probe.wasm"));
    writeFileSync(join(folder, "1.jsonl"), JSON.stringify(call));
    const { differences } = await replay(vm, folder);
    t.deepEqual(
      differences.map((each) => [each.method, each.field]),
      [[call.method, field]],
    );
  });
}

test("a replay of nothing fails", async (t) => {
  await t.throwsAsync(replay(await open(), join(scratch, "absent")), { message: /No call is recorded/ });
});

test("wasm that NEAR would refuse is refused", async (t) => {
  // One function that returns two values, which Node accepts.
  const wasm = Buffer.from("0061736d01000000" + "0106016000027f7f" + "03020100" + "0a08010600410041000b", "hex");
  t.true(WebAssembly.validate(wasm));
  writeFileSync(join(scratch, "multi-value.wasm"), wasm);
  const call = { wasm: join(scratch, "multi-value.wasm"), method: "any", context: contextFor(""), storage: [] };
  await t.throwsAsync((await open()).call(call), { message: /NEAR would refuse/ });
});
