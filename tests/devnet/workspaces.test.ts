import test from "ava";
import { startWorker } from "../support/sandbox.ts";
import { puppet, script, write } from "./puppet.ts";

const worker = await startWorker();
test.after.always(() => worker.tearDown());

test("near-workspaces deploys, calls, views, patches and fast-forwards", async (t) => {
  const root = worker.rootAccount;
  const contract = await root.createSubAccount("contract");
  await contract.deploy(puppet);
  t.deepEqual(await contract.viewCodeRaw(), Buffer.from(puppet).toString("base64"));
  t.deepEqual(await root.call(contract, "echo", { a: 1 }), { a: 1 });
  t.deepEqual(await contract.view("echo", { b: 2 }), { b: 2 });
  await t.throwsAsync(root.call(contract, "run", script(["panic_utf8", "not today"])), { message: /not today/ });

  await root.call(contract, "run", script(write("called", "1")));
  await contract.patchState("patched", "2");
  t.deepEqual(await contract.viewStateRaw(), [
    { key: btoa("called"), value: btoa("1") },
    { key: btoa("patched"), value: btoa("2") },
  ]);
  t.is(
    BigInt((await contract.balance()).stateStaked),
    BigInt((await contract.accountView()).storage_usage) * 10n ** 19n,
  );

  const { header } = await worker.provider.block({ finality: "final" });
  await worker.provider.fastForward(1000);
  t.true((await worker.provider.block({ finality: "optimistic" })).header.height >= header.height + 1000);
});
