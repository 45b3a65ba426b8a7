// An indexer in a process of its own, for tests that kill or pause it. Arguments: database URL, source, contract.

import { startIndexer } from "../../../indexer/run.ts";
import { openSource } from "../../../indexer/sources/open.ts";
import { openStore } from "../../../indexer/store/index.ts";

const [databaseUrl, spec = "", contractId = ""] = process.argv.slice(2);
const write = (_: object, message: string) => console.log(message);
const store = await openStore({ databaseUrl });
const indexer = startIndexer({
  store,
  contractId,
  source: await openSource(spec),
  log: { info: write, warn: write, error: write },
});
process.on("SIGTERM", indexer.stop);
// The test's end closes this pipe, however it ends.
process.stdin
  .on("end", () => process.exit(1))
  .resume()
  .unref();
console.log("started");
await indexer.done;
await store.close();
