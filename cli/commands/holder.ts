import { type Command, Option } from "commander";
import { readTerms } from "../../core/input/index.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import { type Context, examples, tokenId, withContext } from "../command.ts";
import { connect, requireLineage } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { type SenderFlags, sendCall, senderOptions } from "../transactions/send.ts";

interface Flags extends SenderFlags {
  label?: string;
  webhook?: string | false;
}

export function define(command: Command): void {
  command
    .argument("<id>", "the token", tokenId)
    .option("--label <text>", "its userselected_dn, which is public on chain")
    .option("--webhook <url>", "its webhook_url")
    .addOption(new Option("--no-webhook", "take no webhooks"));
  senderOptions(command, "its owner");
  examples(command, 'rodit holder ID --label "Acme staging" --webhook https://acme.example/hooks').action(
    withContext(run),
  );
}

async function run(context: Context, id: string, flags: Flags): Promise<void> {
  const given = { userselected_dn: flags.label, webhook_url: flags.webhook === false ? NO_WEBHOOK : flags.webhook };
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  if (entries.length === 0) fail("USAGE", "There is nothing to set", "Give --label, --webhook or --no-webhook.");
  const { userselected_dn, webhook_url } = readTerms(Object.fromEntries(entries));

  const contract = await connect(context.folder, flags);
  const [token] = await requireLineage(contract, id);
  const args = { token_id: id, userselected_dn, webhook_url };
  const sent = await sendCall(contract, [token.owner_id], flags, { method: "rodit_set_holder", args });
  context.print({ ...args, ...sent }, [`Updated ${id}`]);
}
