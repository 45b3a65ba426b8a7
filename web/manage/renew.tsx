import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeOffer } from "../../chain/calls.ts";
import { readDate } from "../../core/input/values/dates.ts";
import { draftAmendment } from "../../core/offers/draft.ts";
import { dayOf, endOf } from "../../core/terms/dates.ts";
import type { Token } from "../../core/token/token.ts";
import { type OfferAnswer, type RenewalRequest, SIGNER_PATHS } from "../../core/wire/signer-api.ts";
import { callApi, readAccount } from "../lib/api.ts";
import { useTask } from "../lib/load.ts";
import { settings } from "../lib/settings.ts";
import { DAY_MS, ending, titleOf } from "../lib/words.ts";
import { checkOut, type Purchase } from "../minting/checkout.tsx";
import { depositFor, issuingNotes, signedCall } from "../minting/issuing.ts";
import { FormDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { networkName } from "../wallet/keys.ts";
import { requireAccountLogin } from "../wallet/sessions.ts";
import { lineageOnChain } from "../wallet/transact.ts";

const SUGGESTED_DAYS = 30;

/** The signer signs what it sells, and keeps a record of it. The page signs the rest. */
async function renewal(token_id: string, not_after: string): Promise<Pick<Purchase, "terms" | "bill" | "call">> {
  const [[token, ...ancestors], account] = await Promise.all([lineageOnChain(token_id), readAccount()]);
  if (account.selling && token.parent_id === account.audience) {
    const body: RenewalRequest = { token_id, not_after, invoiced: true };
    const { fetch: send } = await requireAccountLogin(ancestors, true);
    const answer = await callApi<OfferAnswer>(SIGNER_PATHS.renew, { body, send });
    return { terms: answer.terms, bill: answer, call: () => describeOffer(answer.offer, answer.deposit) };
  }
  const place = { network: networkName(), contract_id: settings.contract_id };
  const offer = draftAmendment({ ...place, token, ancestors, terms: { not_after }, now: Date.now() });
  const deposit = await depositFor(offer);
  return {
    terms: offer.metadata,
    bill: { deposit, notes: issuingNotes(ancestors[0]) },
    call: () => signedCall(offer, deposit),
  };
}

async function checkOutRenewal(token: Token, not_after: string): Promise<void> {
  const order = await renewal(token.token_id, not_after);
  checkOut({ ...order, title: "Confirm the renewal", done: `${titleOf(token)} is renewed.` });
}

/** A sub-key keeps its own end when the token above it is renewed. */
export function CatchUpDialog({ token, parent }: { token: Token; parent: Token }): VNode {
  const { not_after } = parent.metadata;
  return (
    <FormDialog
      title={`Renew ${titleOf(token)}`}
      lead={`It will end with ${titleOf(parent)}: ${ending(not_after)}. There is no fee.`}
      task={useTask()}
      submit="Review"
      onSubmit={() => checkOutRenewal(token, not_after)}
    />
  );
}

export function RenewDialog({ token }: { token: Token }): VNode {
  const end = token.metadata.not_after;
  const [lastDay, setLastDay] = useState(() => dayOf(Math.max(endOf(end) - 1, Date.now()) + SUGGESTED_DAYS * DAY_MS));
  const task = useTask();
  const review = async (): Promise<void> => checkOutRenewal(token, readDate(lastDay, "the last day"));
  return (
    <FormDialog
      title={`Renew ${titleOf(token)}`}
      lead="Without a fee, as for a customer whom you invoice."
      task={task}
      submit="Review"
      onSubmit={review}
    >
      <Field
        required
        type="date"
        label="New last day"
        hint={`Now: ${ending(end)}`}
        value={lastDay}
        onChange={setLastDay}
      />
    </FormDialog>
  );
}
