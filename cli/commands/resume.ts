import type { Command } from "commander";
import { examples } from "../command.ts";
import { fail } from "../io/failure.ts";
import { defineStatusChange, inPowerFirst } from "../transactions/status-change.ts";

export function define(command: Command): void {
  defineStatusChange(command, {
    method: "rodit_resume",
    status: "active",
    done: "Resumed",
    who: "the owner of the token that suspended it, or of one above that",
    accounts: (lineage) => {
      const [token, ...ancestors] = lineage;
      const level = ancestors.findIndex((ancestor) => ancestor.token_id === token.suspended_by);
      if (token.status === "suspended") return inPowerFirst(lineage, ancestors.slice(Math.max(level, 0)));
      const above = ancestors.find((ancestor) => ancestor.status === "suspended");
      const remedy = above ? `The suspended one is above it: \`rodit resume ${above.token_id}\`.` : "Nothing was sent.";
      return fail("INVALID_ARGUMENT", `${token.token_id} is ${token.status}, not suspended`, remedy);
    },
  });
  examples(command, "rodit resume ID");
}
