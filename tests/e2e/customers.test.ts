import { readdirSync, statSync } from "node:fs";
import ava from "ava";
import { generateKey } from "../../chain/keys.ts";
import { connect, requireLineage } from "../../cli/contract.ts";
import { Folder } from "../../cli/folder/folder.ts";
import { mint } from "../../cli/transactions/mint.ts";
import { customerTokenId, readTerms } from "../../core/input/index.ts";
import { createClient } from "../../sdk/client/index.ts";
import { CUT, rpcError, startProxy } from "../chain/fixture.ts";
import { type Stack, startStack, statusOf } from "../support/stack.ts";

const test = ava.serial;
const { publicKey } = generateKey();
const ROWS = ["Acme,,100", `Bolt,${publicKey},200`, "Cygnus,,300", "Dorado,,400", "Eridani,,500"];
let stack: Stack;

test.before(async () => {
  stack = await startStack();
  stack.file("openapi.json", await (await fetch(`${stack.exampleUrl}/openapi.json`)).text());
});
test.after.always(() => stack?.close());

function mintFrom(rows: string[]): string[] {
  const csv = stack.file("customers.csv", ["name,public_key,max_requests", ...rows].join("\n"));
  return ["mint", "client", "--from", csv, "--openapi", "openapi.json", "--out", "keys"];
}

async function labels(): Promise<string[]> {
  const { tokens } = await (await fetch(`${stack.apiUrl}/v1/tokens?class=client`)).json();
  return tokens
    .slice(1)
    .map(({ metadata }) => metadata.userselected_dn)
    .sort();
}

test("one bad row is named, and nothing is minted", async (t) => {
  const { message } = await stack.refused(...mintFrom([...ROWS, "Fornax,,plenty"]));
  t.regex(message, /customers\.csv: line 7: max_requests/);
  t.deepEqual(await labels(), []);
});

test("a run that is killed before or after a transaction lands goes on without doubles", async (t) => {
  for (const lands of [true, false]) {
    let sent = 0;
    const proxy = await startProxy(stack.rpcUrl, async ({ method }, forward) => {
      if (method !== "send_tx" || ++sent < (lands ? 3 : 1)) return forward();
      if (lands) await forward();
      await running.stop("SIGKILL");
      return CUT;
    });
    t.teardown(proxy.close);
    const running = stack.start(...mintFrom(ROWS), "--rpc", proxy.url);
    t.is((await running.ended).code, null);
  }

  const result = await stack.rodit(...mintFrom(ROWS.toReversed()));
  t.like(result, { minted: 2, skipped: 3 });
  t.deepEqual(await labels(), ["Acme", "Bolt", "Cygnus", "Dorado", "Eridani"]);

  const files = readdirSync(stack.path("keys")).map((name) => stack.path("keys", name));
  t.is(files.length, 4);
  for (const credentials of files) {
    t.is(statSync(credentials).mode & 0o777, 0o600);
    const jwt = await (await createClient({ credentials, env: {} })).jwt();
    t.deepEqual([await statusOf(stack, jwt), await statusOf(stack, jwt, "/api/echo", "DELETE")], [200, 403]);
  }
});

test("a customer whose token was burnt is not minted again", async (t) => {
  const { tokens } = await stack.rodit("tokens", "-q", "acme");
  await stack.rodit("burn", tokens[0].token_id);
  t.like(await stack.rodit(...mintFrom(ROWS)), { minted: 0, tokens: [{ label: "Acme", result: "burnt" }] });
});

const exported = (...rows: string[]) => [
  ...["mint", "--from", stack.file("export.csv", ["id,Name,Balance", ...rows].join("\n"))],
  ...["--set", "permissioned_routes=/api/echo", "--skip-other-columns"],
];
/** The id that a customer has had since the first release, which ignored letter case. */
const usualId = (id: string) =>
  customerTokenId({ identity: JSON.stringify([id]) }, stack.contractId, stack.tokens.server);

test("ids that differ in letter case get a token each, and one that was minted before keeps its own", async (t) => {
  const [first, second] = ["cus_Ab1,Gemini,0", "cus_AB1,Hydra,0"];
  t.regex((await stack.refused(...exported(first).slice(0, -1))).message, /"Balance".*--skip-other-columns/);
  const token_id = await usualId("cus_ab1");
  t.like(await stack.rodit(...exported(first)), { tokens: [{ token_id, result: "minted" }] });

  const both = await stack.rodit(...exported(second, first));
  t.like(both.tokens, [
    { label: "Hydra", result: "minted" },
    { token_id, result: "existing" },
  ]);
  t.like(await stack.rodit(...exported(second)), { minted: 0, tokens: [{ token_id: both.tokens[0].token_id }] });
  await stack.rodit("burn", token_id);
  t.like((await stack.rodit(...exported(second, first))).tokens, [{ result: "existing" }, { result: "burnt" }]);
});

async function logsIn(credentials: string): Promise<boolean> {
  return (await statusOf(stack, await (await createClient({ credentials, env: {} })).jwt())) === 200;
}

test("a run that fails leaves the key which an overlapping run has bound", async (t) => {
  let other: Promise<unknown>;
  const proxy = await startProxy(stack.rpcUrl, async ({ params }, forward) => {
    // By now the first run has written its key, and sent nothing.
    if (params?.method_name !== "rodit_mint_deposit") return forward();
    other ??= stack.rodit(...exported("7,Indus,0"));
    await other;
    return { result: { result: [...Buffer.from('{"storage":"0","fee":"0","total":"1000000000000000000000000"}')] } };
  });
  t.teardown(proxy.close);
  t.not((await stack.refused(...exported("7,Indus,0"), "--rpc", proxy.url)).code, "OFFER_USED");
  const { minted, tokens } = await other;
  t.is(minted, 1);
  t.true(await logsIn(tokens[0].credentials));
});

test("two runs at once mint each row once, with the key that is on disk", async (t) => {
  const args = exported("8,Lyra,0", "9,Mensa,0", "10,Norma,0");
  const [one, other] = await Promise.all([stack.rodit(...args), stack.rodit(...args)]);
  // Both may sign the very same transaction, which the chain runs once and reports to each as its own.
  const minted = [...one.tokens, ...other.tokens].filter(({ result }) => result === "minted");
  t.is(new Set(minted.map(({ token_id }) => token_id)).size, 3);
  t.deepEqual(
    one.tokens.map(({ credentials }) => credentials),
    other.tokens.map(({ credentials }) => credentials),
  );
  for (const { credentials } of one.tokens) t.true(await logsIn(credentials));
});

test("a node that fails one call in ten is asked again, and each row is minted once", async (t) => {
  let calls = 0;
  const faults = [() => CUT, () => rpcError("INTERNAL_ERROR"), (forward) => forward().then(() => CUT)];
  const proxy = await startProxy(stack.rpcUrl, async (_, forward) =>
    ++calls % 10 === 3 ? faults[Math.floor(calls / 10) % faults.length](forward) : forward(),
  );
  t.teardown(proxy.close);
  const rows = Array.from({ length: 8 }, (_, at) => `${20 + at},Orion ${at},0`);
  t.like(await stack.rodit(...exported(...rows), "--rpc", proxy.url), { minted: 8 });
  t.true(calls > 40);
  t.is((await labels()).filter((label) => label.startsWith("Orion")).length, 8);
});

test("a row whose id someone else takes meanwhile is not taken for ours", async (t) => {
  const token_id = await usualId("30");
  const { token_id: rival } = await stack.rodit(
    "mint",
    "client",
    "--delegable",
    "--set",
    "permissioned_routes=/api/echo",
  );
  const contract = await connect(new Folder(stack.path(".rodit")), {});
  const request = {
    token_id,
    class: "client",
    owner_id: "provider.test.near",
    publicKey,
    ancestors: await requireLineage(contract, rival),
  };
  const terms = readTerms({ permissioned_routes: "/api/echo" });
  let taken: Promise<unknown>;
  const proxy = await startProxy(stack.rpcUrl, async ({ params }, forward) => {
    if (params?.method_name === "rodit_mint_deposit") taken ??= mint(contract, { ...request, terms }, {});
    await taken;
    return forward();
  });
  t.teardown(proxy.close);
  for (const _ of ["while it is sent", "before"]) {
    t.regex(
      (await stack.refused(...exported("30,Pavo,0"), "--rpc", proxy.url)).message,
      /taken by a token under another parent/,
    );
  }
});

test("--out on a disk without room names the cause, and leaves nothing", async (t) => {
  const { command } = stack;
  t.teardown(() => Object.assign(stack, { command }));
  stack.command = ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", ...command];
  const failure = await stack.refused("mint", "client", "--openapi", "openapi.json", "--out", "full/key.json");
  t.regex(`${failure.message} ${failure.remedy}`, /^Cannot write .*key\.json: the system limits .* Free some space/);
  t.deepEqual(readdirSync(stack.path("full")), []);

  stack.command = ["sh", "-c", 'exec "$@" > /dev/full', "sh", ...command];
  const { code, stderr } = await stack.run("tokens");
  t.deepEqual([code, stderr.split("\n")[0]], [1, "FILE_UNUSABLE: Cannot write standard output: the disk is full"]);
});
