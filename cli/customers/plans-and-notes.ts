// The `plan` and `note` columns of `rodit mint --from`.
import type { Customer } from "../../core/input/files/customers.ts";
import { withPlan } from "../../core/pricing/plan-mark.ts";
import { type Prices, planNamed } from "../../core/pricing/prices.ts";
import { planTerms } from "../../core/pricing/sale.ts";
import { instant, startOf } from "../../core/terms/dates.ts";
import type { Token } from "../../core/token/token.ts";
import type { Folder } from "../folder/folder.ts";
import { describeFailure } from "../io/failure.ts";
import { note as warn } from "../io/terminal.ts";
import { withAccount } from "../selling/account.ts";
import type { MintTemplate } from "../transactions/mint.ts";

/** The row's own cells win over its plan, which wins over the flags' terms. The plan's price is not charged. */
export function onPlan(
  template: MintTemplate,
  customer: Pick<Customer, "terms"> & { plan: string },
  prices: Prices,
  now: number,
): MintTemplate {
  const plan = planNamed(prices, customer.plan);
  const parent = template.ancestors[0] as Token;
  const not_before =
    customer.terms.not_before ??
    template.terms.not_before ??
    instant(Math.max(now, startOf(parent.metadata.not_before)));
  return {
    ...template,
    transferable: template.transferable ?? prices.transferable,
    delegable: template.delegable ?? prices.delegable,
    extra: withPlan(template.extra ?? "", plan.name),
    terms: {
      ...prices.terms,
      ...template.terms,
      not_before,
      ...planTerms(plan, startOf(not_before)),
      ...customer.terms,
    },
  };
}

/**
 * A token that has a note keeps it, so that running a file again undoes no later edit. It never fails the command,
 * whose tokens are minted by then.
 */
export async function saveNotes(
  folder: Folder,
  parentId: string,
  notes: { token_id: string; note: string }[],
): Promise<void> {
  try {
    await withAccount(folder, parentId, {}, async (account) => {
      for (const { token_id, note } of notes) {
        if ((await account.note(token_id)).note === "") await account.setNote(token_id, note);
      }
    });
  } catch (error) {
    warn(`Warning: the notes are not all saved: ${describeFailure(error).message}. Run this again once the API is up.`);
  }
}
