import { readdirSync } from "node:fs";
import { join } from "node:path";
import { nearData, needs } from "../support/services.ts";
import { Workspace } from "../support/stack.ts";

const test = needs(nearData, "RODIT_NEAR_DATA");

async function emptyIndex(t): Promise<Workspace> {
  const workspace = new Workspace();
  t.teardown(() => workspace.close());
  await workspace.preferPostgres();
  return workspace;
}

test("reads each captured block into an empty index", async (t) => {
  const files = readdirSync(join(nearData, "blocks")).map((name) => join("blocks", name));
  for (const source of [...files, "lake/000000879765"]) {
    const status = await (await emptyIndex(t)).rodit("index", "--source", join(nearData, source), "--once");
    t.like(status, { blocks: 1, block: { height: Number(/\d{6,}/.exec(source)[0]) } }, source);
  }
});

test("lists a token that another contract minted on mainnet", async (t) => {
  const workspace = await emptyIndex(t);
  const source = join(nearData, "blocks", "mainnet-61321189.camel.json");
  await workspace.rodit("index", "--source", source, "--contract", "x.paras.near", "--once");
  const { tokens } = await workspace.rodit("tokens");
  t.deepEqual(tokens, [{ token_id: "144351:27", owner_id: "paras.near", class: null }]);
  t.like(await workspace.rodit("show", tokens[0].token_id), tokens[0]);
});
