import type { Command } from "commander";
import { accountId, type Context, examples, tokenId, withContext } from "../command.ts";
import { connect, requireLineage } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { type SenderFlags, senderFor, senderOptions, whenIndexed } from "../transactions/send.ts";

interface Flags extends SenderFlags {
  msg?: string;
  remove?: boolean;
}

export function define(command: Command): void {
  command
    .argument("<id>", "the token", tokenId)
    .argument("[account]", "who may transfer it, such as a marketplace", accountId)
    .option("--msg <text>", "also tell that account's contract, with this message")
    .option("--remove", "withdraw that account's approval, or everyone's if none is named");
  senderOptions(command, "its owner");
  examples(command, "rodit approve ID market.testnet", "rodit approve ID --remove").action(withContext(run));
}

async function run(context: Context, token_id: string, account_id: string | undefined, flags: Flags): Promise<void> {
  if (!account_id && !flags.remove) fail("USAGE", "Name the account to approve", "`rodit show ID` lists approvals.");
  const contract = await connect(context.folder, flags);
  const [token] = await requireLineage(contract, token_id);
  const client = await senderFor(contract, [token.owner_id], flags);

  const receipt = !account_id
    ? await client.call("nft_revoke_all", { token_id })
    : flags.remove
      ? await client.call("nft_revoke", { token_id, account_id })
      : await client.call("nft_approve", { token_id, account_id, msg: flags.msg });
  const sent = await whenIndexed(contract, client, receipt);
  const [{ approved_account_ids }] = await requireLineage(contract, token_id);
  const approved = Object.keys(approved_account_ids).join(", ") || "nobody";
  context.print({ token_id, approved_account_ids, ...sent }, [`Approved to transfer ${token_id}: ${approved}`]);
}
