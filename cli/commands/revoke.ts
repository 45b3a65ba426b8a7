import type { Command } from "commander";
import { examples } from "../command.ts";
import { owners } from "../transactions/send.ts";
import { defineStatusChange } from "../transactions/status-change.ts";

export function define(command: Command): void {
  defineStatusChange(command, {
    method: "rodit_revoke",
    status: "revoked",
    done: "Revoked",
    who: "the owner of a token above it, or its own",
    accounts: ([token, ...ancestors]) => owners([...ancestors, token]),
  });
  examples(command, 'rodit revoke ID --memo "key leaked"');
}
