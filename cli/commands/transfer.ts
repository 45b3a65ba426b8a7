import type { Command } from "commander";
import { accountId, type Context, examples, tokenId, withContext } from "../command.ts";
import { connect, requireLineage, whyUnfitOwner } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { note } from "../io/terminal.ts";
import { type SenderFlags, senderFor, senderOptions, whenIndexed } from "../transactions/send.ts";

interface Flags extends SenderFlags {
  to: string;
  memo?: string;
  msg?: string;
  force?: boolean;
}

export function define(command: Command): void {
  command
    .description("Give a token to another account. Its keys, approvals, logins and sub-keys end.")
    .argument("<id>", "the token", tokenId)
    .requiredOption("--to <account>", "the new owner", accountId)
    .option("--memo <text>", "a reason, which is public on chain")
    .option("--msg <text>", "hand it to a contract with this message; that contract may give it back")
    .option("--force", "transfer it even if that account does not exist");
  senderOptions(command, "its owner, or an approved account");
  examples(command, "rodit transfer ID --to alice.test.near").action(withContext(run));
}

async function run(context: Context, id: string, flags: Flags): Promise<void> {
  const contract = await connect(context.folder, flags);
  const [token] = await requireLineage(contract, id);
  const client = await senderFor(contract, [token.owner_id, ...Object.keys(token.approved_account_ids)], flags);
  const problem = await whyUnfitOwner(contract, flags.to);
  if (problem) {
    // Nothing is lost on the chain of `rodit dev`, where few accounts exist.
    if (context.folder.deployment()?.rpc_url !== null && !flags.force) {
      fail("UNKNOWN_ACCOUNT", problem, "Check its spelling, since a transfer cannot be undone. Or add --force.");
    }
    note(`Warning: ${problem}`);
  }

  const args = { token_id: id, receiver_id: flags.to, memo: flags.memo };
  const receipt =
    flags.msg === undefined
      ? await client.call("nft_transfer", args)
      : await client.call("nft_transfer_call", { ...args, msg: flags.msg });
  const sent = await whenIndexed(contract, client, receipt);
  if (receipt.value === false) {
    const remedy = `The attempt has cleared its keys. Bind a new one with \`rodit keys ${id} add\`.`;
    fail("TRANSFER_RETURNED", `${flags.to} did not take the token, so it is back with ${token.owner_id}`, remedy);
  }
  // A contract that is handed the token may pass it on in the same transaction.
  const last = receipt.changes.findLast((change) => change.kind === "transfer" && change.token.token_id === id);
  const owner_id = last?.kind === "transfer" ? last.token.owner_id : flags.to;
  context.print({ token_id: id, owner_id, previous_owner_id: token.owner_id, ...sent }, [
    `Transferred ${id} from ${token.owner_id} to ${owner_id}`,
    `It has no keys now. The new owner binds one with: rodit keys ${id} add`,
  ]);
}
