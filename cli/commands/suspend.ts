import type { Command } from "commander";
import { examples } from "../command.ts";
import { fail } from "../io/failure.ts";
import { owners } from "../transactions/send.ts";
import { defineStatusChange } from "../transactions/status-change.ts";

export function define(command: Command): void {
  defineStatusChange(command, {
    method: "rodit_suspend",
    status: "suspended",
    done: "Suspended",
    who: "the owner of the highest token above it",
    accounts: ([, ...ancestors]) => {
      if (ancestors.length === 0) fail("NOT_AUTHORIZED", "A root has nobody above it", "Suspend its servers instead.");
      // From the highest down, so that a customer cannot lift what the provider has suspended.
      return owners(ancestors).reverse();
    },
  });
  examples(command, 'rodit suspend ID --memo "invoice 1042 is overdue"');
}
