import type { Command } from "commander";
import { contextOf, examples, tokenId } from "../command.ts";
import { type AccountFlags, accountOptions, withAccount } from "../selling/account.ts";

export function define(command: Command): void {
  command
    .description(
      "Show or set your private note on a customer. It is kept in the database, and never goes on the chain.",
    )
    .argument("<id>", "the customer's token", tokenId)
    .argument("[text]", "the new note; an empty one removes it");
  examples(accountOptions(command), "rodit note 01JB8ZK3V4W5X6Y7Z8A9B0C1D2 'Pays by invoice'").action(
    async (id: string, text: string | undefined, flags: AccountFlags) => {
      const context = contextOf(command);
      const answer = await withAccount(context.folder, id, flags, (account) =>
        text === undefined ? account.note(id) : account.setNote(id, text),
      );
      context.print(answer, answer.note === "" ? ["No note."] : answer.note.split(/\r?\n/));
    },
  );
}
