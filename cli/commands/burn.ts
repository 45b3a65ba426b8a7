import type { Command } from "commander";
import { examples } from "../command.ts";
import { defineStatusChange } from "../transactions/status-change.ts";

export function define(command: Command): void {
  defineStatusChange(command, {
    method: "rodit_burn",
    status: "burnt",
    done: "Burnt",
    who: "its owner",
    accounts: ([token]) => [token.owner_id],
  });
  examples(command, "rodit burn ID");
}
