import type { Command } from "commander";
import { examples } from "../command.ts";
import { defineStatusChange, inPowerFirst } from "../transactions/status-change.ts";

export function define(command: Command): void {
  defineStatusChange(command, {
    method: "rodit_revoke",
    status: "revoked",
    done: "Revoked",
    who: "the owner of a token above it, or its own",
    accounts: (lineage) => inPowerFirst(lineage, [...lineage.slice(1), lineage[0]]),
  });
  examples(command, 'rodit revoke ID --memo "key leaked"');
}
