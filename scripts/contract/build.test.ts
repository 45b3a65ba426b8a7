import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { buildContract } from "./build.ts";
import { CACHE, ROOT } from "./files.ts";
import { applyPatch } from "./patches.ts";

const scratch = mkdtempSync(join(tmpdir(), "rodit-build-"));
test.after.always(() => rmSync(scratch, { recursive: true }));

/** Writes the files to a new folder, and gives a function that builds its `index.ts` and says whether it had to. */
function project(files: Record<string, string>) {
  const folder = mkdtempSync(join(scratch, "project-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const output = join(folder, "out.wasm");
  const build = async () => {
    let built = false;
    await buildContract({ entry: join(folder, "index.ts"), output, progress: () => (built = true) });
    return { built, wasm: readFileSync(output) };
  };
  return { folder, output, build };
}

test.serial("a contract exports its methods and memory, and imports only from the host", async (t) => {
  const module = new WebAssembly.Module(readFileSync(await buildContract({ entry: "tests/vm/probe.ts" })));
  const names = WebAssembly.Module.exports(module).map(({ name }) => name);
  t.is(names.join(), "memory,decode,echo_json,echo_text,get,pay_back,put,recurse,remove,run_exercise,source,verify");
  t.deepEqual([...new Set(WebAssembly.Module.imports(module).map((each) => each.module))], ["env"]);
});

test.serial("the contract takes at most 720 kB, so that a faucet's 10 NEAR deploy it", async (t) => {
  t.true(readFileSync(await buildContract()).length <= 720_000);
});

test.serial("a build is repeated only when a source or the output has changed", async (t) => {
  const { folder, output, build } = project({
    "index.ts": 'import { word } from "./word.ts"; export function say() { env.return_text(word); }',
    "word.ts": 'export const word = "first word";',
  });
  const first = await build();
  t.true(first.built && first.wasm.includes("first word"));
  t.false((await build()).built);

  writeFileSync(output, "damaged");
  t.true((await build()).wasm.equals(first.wasm));
  writeFileSync(join(folder, "word.ts"), 'export const word = "other word";');
  t.true((await build()).wasm.includes("other word"));
});

test.serial("a contract that cannot work is refused with the cause", async (t) => {
  const refusals: Array<[source: string, message: RegExp]> = [
    ["export const Answer = 42;", /exports no method/],
    ["export function a( {", /index\.ts:1/],
    ["const now = env.now_ms(); export const a = () => now;", /calls block_timestamp while it loads/],
    ['JSON.parse("{"); export function a() {}', /throws while it loads: malformed JSON/],
    ["export async function a() { throw new Error(); }", /async/],
    ["export const a = () => new Date(0).getUTCDay();", /uses \.getUTCDay\(, which .* leaves out/],
    ["export const a = () => /\\p{L}/u;", /QuickJS cannot compile/],
  ];
  for (const [source, message] of refusals) await t.throwsAsync(project({ "index.ts": source }).build, { message });
});

test.serial("processes that build at once in another folder all give the same bytes", async (t) => {
  const expected = readFileSync(await buildContract({ entry: "tests/vm/probe.ts" }));
  const copy = join(scratch, "another checkout");
  mkdirSync(copy);
  for (const path of [
    "package.json",
    "chain",
    "core",
    "scripts/contract",
    "tests/vm/probe.ts",
    "tests/vm/exercises.ts",
  ]) {
    cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  }
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  const build = async () => {
    const args = ["--import", "tsx", "scripts/contract/build.ts", "tests/vm/probe.ts", "--out", "probe.wasm"];
    await promisify(execFile)(process.execPath, args, { cwd: copy, env: { ...process.env, RODIT_BUILD_CACHE: CACHE } });
    return readFileSync(join(copy, "probe.wasm")).equals(expected);
  };
  t.deepEqual(await Promise.all([build(), build()]), [true, true]);
});

test.serial("a built contract stays current for a process with another cache", async (t) => {
  await buildContract({ entry: "tests/vm/probe.ts" });
  const env = { ...process.env, RODIT_BUILD_CACHE: join(scratch, "empty cache") };
  const args = ["--import", "tsx", "scripts/contract/build.ts", "tests/vm/probe.ts"];
  t.like(await promisify(execFile)(process.execPath, args, { cwd: ROOT, env }), { stderr: "" });
});

test("a patch that does not fit exactly once stops the build", (t) => {
  const patch = { edits: [["old", "new"]] satisfies [string, string][], additions: [] };
  t.true(applyPatch("the old text", patch, {}).startsWith("the new text"));
  t.throws(() => applyPatch("other text", patch, {}), { message: /0 places/ });
  t.throws(() => applyPatch("old, old", patch, {}), { message: /2 places/ });
});
