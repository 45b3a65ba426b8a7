import type { IndexHead } from "../../core/wire/query-api.ts";
import { describeProgress, type Progress, type ReconcileReport, reconcile } from "../../indexer/index.ts";
import type { Store } from "../../indexer/store/index.ts";
import { readSettings } from "../../sdk/verifier/settings.ts";
import { setting } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import { hasDatabase, openDatabase } from "../database.ts";
import { findApi, hasIndex } from "../find-index.ts";
import { note } from "../io/terminal.ts";
import { askToReconcile } from "../service/control.ts";
import { type Finding, failed, ok, type Report, skipped, warning } from "./report.ts";

const NOTABLE_LAG_SECONDS = 15;

function checkIdentity({ reader, collection }: ConnectedContract, head: IndexHead, place: string): Finding {
  if (head.block === null) return ok(`${place} answers, and is empty`);
  if (head.contract_id === reader.contractId && (head.network ?? collection.network) === collection.network) {
    return ok(`${place} holds ${head.contract_id} up to block ${head.block.height}`);
  }
  const remedy = "Give each contract its own database, or empty this one with `rodit index --rebuild`.";
  return failed(`${place} holds ${head.contract_id} on ${head.network}`, remedy);
}

async function checkLag({ reader }: ConnectedContract, head: IndexHead): Promise<Finding> {
  const remedy = "Start `rodit serve`. If it runs, its log says what it waits for.";
  if (head.block === null) return failed("Nothing has been indexed yet", remedy);
  if (head.loading) return warning("The index is being loaded from the contract", remedy);
  const latest = await reader.rpc.block();
  const seconds = Math.max(0, Math.round((latest.time - head.block.time) / 1000));
  const detail = `The index is ${Math.max(0, latest.height - head.block.height)} blocks and ${seconds} s behind the chain`;
  if (seconds > readSettings({}).maxStaleness) {
    return failed(`${detail}, so verifiers that follow it answer 503`, remedy);
  }
  return seconds > NOTABLE_LAG_SECONDS ? warning(detail, remedy) : ok(detail);
}

function describeComparison({
  tokens,
  missing,
  different,
  extra,
  differences,
  repaired,
  block,
}: ReconcileReport): Finding {
  if (missing + different + extra === 0)
    return ok(`Index and contract agree on ${tokens} tokens at block ${block.height}`);
  const some = differences.slice(0, 5).map(({ token_id }) => token_id ?? "the collection");
  const found = `${missing} missing, ${different} different and ${extra} extra, such as ${some.join(", ")}`;
  return repaired ? ok(`Repaired ${found}`) : failed(`The index has ${found}`, "Run `rodit doctor --repair`.");
}

interface Flags {
  repair?: boolean;
  quick?: boolean;
}

async function compare(
  { folder, reader }: ConnectedContract,
  store: Store | undefined,
  flags: Flags,
): Promise<Finding> {
  if (flags.quick) return skipped("--quick leaves the comparison out");
  const repair = flags.repair === true;
  const control = folder.running()?.control_url;
  // With the database open, the running process is needed only to write.
  const needed = !store || (repair && (await store.currentWriter()) !== null);
  if (control && needed) return describeComparison(await askToReconcile(control, repair));
  if (!store) return skipped("Comparing needs the database: set DATABASE_URL, or run this beside `rodit serve`");
  const onProgress = (progress: Progress): void => note(describeProgress(progress));
  const { contractId, rpc } = reader;
  return describeComparison(await reconcile({ store, contractId, rpcUrl: [...rpc.urls], repair, onProgress }));
}

export async function checkIndex(report: Report, contract: ConnectedContract, flags: Flags): Promise<void> {
  const { folder } = contract;
  if (!hasIndex(folder)) return report.skip(["database", "index", "lag"], "There is no index: `rodit serve` makes one");
  // A process that serves the folder holds the embedded database's lock, so it is asked instead.
  const isLocked = folder.running()?.control_url && !setting("DATABASE_URL");
  const api = isLocked || !hasDatabase(folder) ? findApi(folder) : undefined;

  let store: Store | undefined;
  const readHead = async (): Promise<IndexHead> => {
    if (api) return api.status();
    store ??= await openDatabase(folder);
    return store.head();
  };
  try {
    const place = api ? "The query API" : "The database";
    const readable = await report.run("database", async () => checkIdentity(contract, await readHead(), place));
    if (!readable) return report.skip(["index", "lag"], "The database failed");
    await report.run("index", () => compare(contract, store, flags));
    await report.run("lag", async () => checkLag(contract, await readHead()));
  } finally {
    await store?.close();
  }
}
