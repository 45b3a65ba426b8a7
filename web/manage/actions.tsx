// What the owner of a token above can do to a token.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeCall } from "../../chain/calls.ts";
import { LIMITS } from "../../core/limits.ts";
import { NO_END } from "../../core/terms/dates.ts";
import { checkText } from "../../core/text.ts";
import type { TokenView } from "../../core/token/lineage.ts";
import { useTask } from "../lib/load.ts";
import { capital, titleOf } from "../lib/words.ts";
import { FormDialog, finish, openDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { transact } from "../wallet/transact.ts";
import { RenewDialog } from "./renew.tsx";

const CHANGES = {
  suspend: {
    done: "suspended",
    lead: "Its requests, and those of all tokens below it, are refused until you resume it.",
  },
  resume: { done: "resumed", lead: "Its requests pass again, under the same terms." },
  revoke: { done: "revoked", lead: "This is final, ends every token below it too, and refunds no fee." },
};

export function StatusDialog({ token, change }: { token: TokenView; change: keyof typeof CHANGES }): VNode {
  const [reason, setReason] = useState("");
  const task = useTask();
  const send = async (): Promise<void> => {
    checkText(reason, "the reason", LIMITS.memoBytes);
    await transact(describeCall(`rodit_${change}`, { token_id: token.token_id, memo: reason.trim() || null }));
    finish(`${titleOf(token)} is ${CHANGES[change].done}.`);
  };
  const verb = capital(change);
  return (
    <FormDialog
      title={`${verb} ${titleOf(token)}?`}
      lead={CHANGES[change].lead}
      task={task}
      submit={verb}
      danger={change === "revoke"}
      onSubmit={send}
    >
      <Field
        label="Reason"
        hint="Optional. It goes into the token's public history."
        maxLength={LIMITS.memoBytes}
        value={reason}
        onChange={setReason}
      />
    </FormDialog>
  );
}

export function ProviderActions({ token }: { token: TokenView }): VNode | null {
  if (token.effective_status === "revoked") return null;
  const button = (text: string, dialog: VNode, tone = ""): VNode => (
    <button
      type="button"
      class={`button small ${tone}`}
      aria-label={`${text} ${titleOf(token)}`}
      onClick={() => openDialog(dialog)}
    >
      {text}
    </button>
  );
  const change = token.status === "suspended" ? "resume" : "suspend";
  const canRenew = token.effective_status !== "suspended" && token.metadata.not_after !== NO_END;
  return (
    <div class="actions end">
      {canRenew && button("Renew", <RenewDialog token={token} />)}
      {button(capital(change), <StatusDialog token={token} change={change} />)}
      {button("Revoke", <StatusDialog token={token} change="revoke" />, "warning")}
    </div>
  );
}
