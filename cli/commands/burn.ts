import type { Command } from "commander";
import { isEndedSubKey } from "../../core/token/powers.ts";
import { examples } from "../command.ts";
import { owners } from "../transactions/send.ts";
import { defineStatusChange } from "../transactions/status-change.ts";

export function define(command: Command): void {
  defineStatusChange(command, {
    method: "rodit_burn",
    status: "burnt",
    done: "Burnt",
    who: "its owner; for a revoked sub-key, also the owner of a token above it",
    accounts: (lineage) => owners(isEndedSubKey(lineage) ? lineage : [lineage[0]]),
  });
  examples(command, "rodit burn ID");
}
