import { resolve } from "node:path";
import type { Command } from "commander";
import { type Context, examples, httpUrl, setting, withContext } from "../command.ts";
import { fail } from "../io/failure.ts";
import { note } from "../io/terminal.ts";
import { fetchWallets } from "../wallets/fetch.ts";

const MANIFEST_URL = "https://raw.githubusercontent.com/hot-dao/near-selector/refs/heads/main/repository/manifest.json";

interface Flags {
  manifest: string;
  out?: string;
}

export function define(command: Command): void {
  command
    .description(
      "Fetch wallets' scripts for the console to offer, and record their hashes. Run it again to update them.",
    )
    .argument("[ids...]", "the wallets, by their ids in the manifest (default: all that the console can use)")
    .option("--manifest <url>", "NEAR Connect's list of wallets", httpUrl, MANIFEST_URL)
    .option("--out <folder>", "where they go (default: RODIT_CONSOLE_WALLETS, or wallets/ in the deployment's folder)");
  examples(command, "rodit wallets", "rodit wallets meteor-wallet intear-wallet").action(withContext(run));
}

async function run(context: Context, ids: string[], flags: Flags): Promise<void> {
  const usual = resolve(setting("RODIT_CONSOLE_WALLETS") ?? context.folder.path("wallets"));
  const folder = resolve(flags.out ?? usual);
  const wallets = await fetchWallets(flags.manifest, folder, ids);
  const lines = wallets.map(({ id, outcome, sha256, reason }) => `${id}: ${outcome}, ${reason ?? `SHA-256 ${sha256}`}`);
  if (!wallets.some(({ sha256 }) => sha256)) fail("FETCH_FAILED", ["No wallet was fetched", ...lines].join(". "));
  context.print({ folder, wallets }, lines);
  note(`Restart \`rodit serve\`${folder === usual ? "" : ` with RODIT_CONSOLE_WALLETS=${folder}`} to offer them.`);
}
