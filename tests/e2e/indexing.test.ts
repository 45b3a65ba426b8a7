// An operator's own index, from blocks. `rodit dev` only lends its chain, whose node also serves neardata's routes.
import { databaseUrl, needs } from "../support/services.ts";
import { startStack, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";

const test = needs(databaseUrl, "RODIT_TEST_DATABASE_URL");

test("serves from a source, stops on SIGTERM, and keeps its notes through a rebuild", async (t) => {
  t.timeout(300_000);
  const stack = await startStack();
  t.teardown(() => stack.close());
  const host = new Workspace();
  t.teardown(() => host.close());
  await host.preferPostgres();
  const { client } = stack.tokens;
  const chain = ["--contract", stack.contractId, "--rpc", stack.rpcUrl, "--source", stack.rpcUrl];

  const serving = host.start("serve", "--port", "0", "--json", ...chain);
  const { apiUrl } = JSON.parse((await serving.printed(/^\{.*\n/))[0]);
  const get = async (path: string) => (await fetch(apiUrl + path)).json();
  await until("it is ready", async () => (await get("/v1/status")).ready);
  await stack.rodit("suspend", client);
  await until("it has followed", async () => (await get(`/v1/tokens/${client}`)).status === "suspended");
  const kinds = ({ history }) => history.map(({ kind, receipt_id }) => [kind, receipt_id !== null]);
  t.deepEqual(kinds(await get(`/v1/tokens/${client}/history`)), [
    ["observed", false],
    ["suspend", true],
  ]);
  const { seq } = await get("/v1/status");
  t.is((await host.refused("index", ...chain, "--rebuild", "--once")).code, "STORE_LOCKED");
  t.is((await get("/v1/status")).seq, seq);

  const { code, stderr } = await serving.stop("SIGTERM");
  const log = stderr.trim().split("\n");
  t.deepEqual([code, log.map((line) => JSON.parse(line).msg).at(-1)], [0, "Stopped"]);

  await host.rodit("note", client, "Pays by invoice");
  t.like(await host.rodit("index", ...chain, "--rebuild", "--once"), { seq, changes: seq, gaps: 0 });
  t.is((await host.rodit("note", client)).note, "Pays by invoice");
});
