// API keys from the command line, tried on the example API.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import ava from "ava";
import { startProxy } from "../chain/fixture.ts";
import { type Stack, startStack, statusOf, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";

const test = ava.serial;
const ECHO = ["--set", "permissioned_routes=/api/echo"];
const IMPORTED = ".rodit/imported-keys.json";
let stack: Stack;

test.before(async () => {
  stack = await startStack();
});
test.after.always(() => stack?.close());

const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const json = (name: string) => JSON.parse(readFileSync(stack.path(name), "utf8"));
const becomes = (key: string, status: number) =>
  until(`the key gets ${status}`, async () => (await statusOf(stack, key)) === status);
const from = (...lines: string[]) => ["mint", "--from", stack.file("customers.csv", lines.join("\n")), ...ECHO];

/** The files, outside the chain's own, that hold `text`. */
function holding(text: string): string[] {
  const paths = readdirSync(stack.root, { recursive: true, encoding: "utf8" }).filter(
    (path) => !/devnet|index/.test(path),
  );
  return paths.filter((path) => statSync(stack.path(path)).isFile() && readFileSync(stack.path(path)).includes(text));
}

test("a key is printed once and stored nowhere, overlaps with the next, and is removed by its own text", async (t) => {
  const { token_id, api_key: first, credentials } = await stack.rodit("mint", "client", ...ECHO, "--api-key");
  t.deepEqual([await statusOf(stack, first), await statusOf(stack, first, "/api/cruda/list")], [200, 403]);
  t.deepEqual([credentials, holding(first.slice(-40)), holding(token_id)], [null, [], []]);

  const { stdout } = await stack.run("keys", token_id, "rotate", "--api-key", "--overlap", "1d");
  const [second] = /rodit_\w+/.exec(stdout);
  const { keys } = await until("the first key's use is known", async () => {
    const listed = await stack.rodit("keys", token_id);
    return listed.keys[0].last_used_at && listed;
  });
  t.true(Math.abs(Date.parse(keys[0].last_used_at) - Date.now()) < 600_000);
  t.true(Date.parse(keys[0].expires_at) > Date.now() + 23 * 3_600_000);
  t.like(keys[1], { last_used_at: null, expires_at: null });
  t.regex((await stack.run("keys", token_id)).stdout, /until \S+, last used \S+\n.*not used\n$/);
  await becomes(second, 200);
  t.is(await statusOf(stack, first), 200);

  await stack.rodit("keys", token_id, "remove", first);
  await becomes(first, 401);
  t.is(await statusOf(stack, second), 200);
});

test("--out saves the key, in credentials that can log in too", async (t) => {
  const { api_key } = await stack.rodit("keys", stack.tokens.client, "add", "--api-key", "--out", "key.json");
  t.deepEqual([holding(api_key), statSync(stack.path("key.json")).mode & 0o777], [["key.json"], 0o600]);
  await becomes(api_key, 200);
  t.is(await statusOf(stack, (await stack.rodit("login", "--credentials", "key.json")).token), 200);
});

test("no key is made that could not work, and none is repeated in an error", async (t) => {
  for (const args of [
    ["mint", "server"],
    ["keys", stack.tokens.server, "add"],
    ["keys", stack.tokens.client, "add", "--use", "issue"],
  ]) {
    t.like(await stack.refused(...args, "--api-key"), { code: "USAGE" });
  }
  const { api_key } = json("key.json");
  for (const args of [
    ["keys", api_key],
    ["keys", stack.tokens.client, "remove", api_key.slice(0, -1)],
    ["check", api_key],
  ]) {
    const { stdout, stderr, code } = await stack.run(...args, "--json");
    t.deepEqual([code, (stdout + stderr).includes(api_key.slice(33, 40))], [1, false]);
  }
});

test("keys are made, rotated and removed in bulk", async (t) => {
  const { tokens } = await stack.rodit(...from("name", "Acme", "Bolt"), "--api-key", "--out", "keys");
  for (const { api_key, token_id } of tokens) {
    t.deepEqual([await statusOf(stack, api_key), holding(api_key)], [200, [join("keys", `${token_id}.json`)]]);
  }
  t.notRegex((await stack.run(...from("name", "Acme", "Bolt"), "--api-key", "--out", "keys")).stdout, /rodit_/);

  const ids = tokens.map(({ token_id }) => token_id).join();
  const rotated = (await stack.rodit("keys", ids, "rotate", "--api-key", "--overlap", "0")).tokens;
  for (const { api_key } of tokens) await becomes(api_key, 401);
  for (const { api_key } of rotated) await becomes(api_key, 200);
  await stack.rodit("keys", ids, "remove", rotated.map(({ api_key }) => api_key).join());
  for (const { api_key } of rotated) await becomes(api_key, 401);
});

test("a bulk mint that is interrupted still prints the keys that it made", async (t) => {
  const proxy = await startProxy(stack.rpcUrl, async ({ method }, forward) => {
    if (method === "send_tx") running.child.kill("SIGINT");
    return forward();
  });
  t.teardown(proxy.close);
  const running = stack.start(...from("name", "Cygnus", "Dorado"), "--api-key", "--rpc", proxy.url, "--json");
  const { code, stdout } = await running.ended;
  const { tokens, error } = JSON.parse(stdout);
  t.deepEqual([code, error.code, tokens.length], [1, "INTERRUPTED", 1]);
  t.is(await statusOf(stack, tokens[0].api_key), 200);
});

test("customers move in with their present keys, which end with their token's key", async (t) => {
  const [plain, hashed, late] = ["sk_live_eridani", "sk_live_fornax", "sk_live_gemini"];
  const header = "name,api_key,api_key_sha256";
  const rows = [`Eridani,${plain},`, `Fornax,,${sha256(hashed)}`];
  const { tokens, imported_keys } = await stack.rodit(...from(header, ...rows, "Gemini,,"));
  t.deepEqual([imported_keys, statSync(imported_keys).mode & 0o777], [stack.path(IMPORTED), 0o600]);
  t.deepEqual([holding(plain), holding(sha256(plain))], [["customers.csv"], [IMPORTED]]);
  for (const key of [plain, hashed]) await becomes(key, 200);

  t.like(await stack.rodit(...from(header, `Gemini,${late},`)), { minted: 0 });
  await becomes(late, 200);
  t.regex((await stack.refused(...from(header, `Hydra,${plain},`))).message, /line 2: .* imported for another token/);

  await stack.rodit("keys", tokens[0].token_id, "rotate", "--api-key", "--overlap", "0");
  await becomes(plain, 401);
  const before = json(IMPORTED);
  await stack.rodit(...from(header, ...rows));
  t.deepEqual([json(IMPORTED), before.version, Object.keys(before.keys).length], [before, 1, 3]);
  t.is(await statusOf(stack, hashed), 200);
});

test("imports that run at once lose no entry", async (t) => {
  const home = new Workspace();
  t.teardown(() => home.close());
  const source = (path: string) => JSON.stringify(new URL(`../../cli/folder/${path}`, import.meta.url));
  const script = `const { Folder } = await import(${source("folder.ts")});
    const { addImportedKeys } = await import(${source("imported-keys.ts")});
    const entry = { token_id: "${stack.tokens.client}", public_key: "ed25519:x" };
    for (let n = 100; n < 200; n++) await addImportedKeys(new Folder("f"), { [(process.argv[1] + n).padStart(64, "0")]: entry });`;
  home.command = [process.execPath, "--import", import.meta.resolve("tsx"), "--input-type=module", "-e", script];
  t.like(await Promise.all([home.run("a"), home.run("b")]), [{ stderr: "" }, { stderr: "" }]);
  t.is(Object.keys(JSON.parse(readFileSync(home.path("f/imported-keys.json"), "utf8")).keys).length, 200);
});
