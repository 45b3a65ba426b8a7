import { readdirSync, statSync } from "node:fs";
import ava from "ava";
import { generateKey } from "../../chain/keys.ts";
import { customerTokenId } from "../../core/input/index.ts";
import { createClient } from "../../sdk/client/index.ts";
import { CUT, startProxy } from "../chain/fixture.ts";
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
