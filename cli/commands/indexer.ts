import type { Command } from "commander";
import { describeProgress, type IndexerOptions, type IndexerStatus, startIndexer } from "../../indexer/index.ts";
import { pollMsOf } from "../../sdk/host/settings.ts";
import { type Context, examples, setting, withContext } from "../command.ts";
import { findOwnContract, findRpcUrl, requireRpcUrl } from "../contract.ts";
import { openDatabase } from "../database.ts";
import { DEV_CONTRACT } from "../dev/names.ts";
import type { Folder } from "../folder/folder.ts";
import { note } from "../io/terminal.ts";
import { type IndexingFlags, indexingOptions, sourceOf, startOf } from "../service/indexing.ts";
import { withLifetime } from "../service/lifetime.ts";
import { terminalLog } from "../service/log.ts";

interface Flags extends IndexingFlags {
  once?: boolean;
  rebuild?: boolean;
}

const count = (value: number, noun: string): string => `${value} ${noun}${value === 1 ? "" : "s"}`;

export function define(command: Command): void {
  indexingOptions(command, "with a source, the deployment's first block or else the source's")
    .option("--once", "stop at the source's present end")
    .option("--rebuild", "empty the index first");
  examples(
    command,
    "rodit index --source block.json --contract x.paras.near --once --dir paras",
    "rodit index --source https://testnet.neardata.xyz --rebuild",
  ).action(withContext(run));
}

function chooseContract(folder: Folder, flags: Flags): string {
  if (!flags.source || flags.contract || folder.deployment() || setting("NEAR_CONTRACT_ID")) {
    return findOwnContract(folder, flags);
  }
  note(`Warning: no --contract was given, so only events of ${DEV_CONTRACT} will count`);
  return DEV_CONTRACT;
}

function chooseWhatToFollow(
  folder: Folder,
  flags: Flags,
): Pick<IndexerOptions, "contractId" | "network" | "rpcUrl" | "start"> {
  const contractId = chooseContract(folder, flags);
  const deployment = folder.deployment();
  const chosen = { contractId, network: deployment?.network, start: startOf(flags, deployment) };
  if (!flags.source || flags.start === "views") return { ...chosen, rpcUrl: requireRpcUrl(folder, flags) };
  // Blocks may be of any chain and any NEP-171 contract, so a node is asked only if it is known to be theirs.
  const rpcUrl = deployment ? findRpcUrl(folder, flags) : flags.rpc;
  return { ...chosen, rpcUrl, start: chosen.start ?? deployment?.first_block ?? "first" };
}

function describe({ block, blocks, changes, nftEvents, malformedEvents }: IndexerStatus): string[] {
  const malformed = malformedEvents > 0 ? `, and ${malformedEvents} malformed events` : "";
  return [
    `Read ${count(blocks, "block")}, with ${count(changes, "change")} and ${count(nftEvents, "NEP-171 event")}${malformed}.`,
    block ? `The index is at block ${block.height}.` : "The index is empty.",
  ];
}

function run(context: Context, flags: Flags): Promise<void> {
  return withLifetime(async (lifetime) => {
    const followed = chooseWhatToFollow(context.folder, flags);
    const source = await sourceOf(flags);
    const store = await openDatabase(context.folder);
    lifetime.defer(() => store.close());
    if (flags.rebuild) await store.reset();
    lifetime.signal.throwIfAborted();

    const indexer = startIndexer({
      ...followed,
      store,
      source,
      once: flags.once,
      pollMs: pollMsOf(),
      log: terminalLog(),
      onProgress: (progress) => note(describeProgress(progress)),
    });
    lifetime.signal.addEventListener("abort", () => indexer.stop());
    if (!flags.once) note(`Following ${followed.contractId} into ${store.kind}. Ctrl-C stops.`);
    await indexer.done;
    context.print({ contract_id: followed.contractId, ...indexer.status() }, describe(indexer.status()));
  });
}
