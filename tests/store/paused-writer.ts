// A writer that stops itself in the middle of its second commit, holding row locks. It prints how that commit ends.
import { openStore } from "../../indexer/store/index.ts";
import { IDENTITY, Ledger } from "../support/index-fixtures.ts";

const store = await openStore({ databaseUrl: process.argv[2] });
const writer = await store.acquireWriter(IDENTITY);
const ledger = new Ledger();
const { client } = ledger.family();
await writer.commit(ledger.seal());

store.addCommitHook(async () => {
  await new Promise((resolve) => process.stdout.write("pausing\n", resolve));
  process.kill(process.pid, "SIGSTOP");
});
ledger.change("transfer", client, { owner_id: "old-writer.test.near" });
const commit = ledger.seal();
for (const attempt of [commit, commit, ledger.seal()]) {
  console.log(
    await writer.commit(attempt).then(
      () => "committed",
      (error) => error.code,
    ),
  );
}
console.log(`lost: ${writer.lost.aborted}`);
await store.close();
