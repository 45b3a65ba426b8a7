// What an owner can do with a token.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Call, describeCall, describeOffer } from "../../chain/calls.ts";
import { RoditError } from "../../core/errors.ts";
import { readAccountId } from "../../core/input/values/identifiers.ts";
import { readCount } from "../../core/input/values/numbers.ts";
import { planOf } from "../../core/pricing/plan-mark.ts";
import { quotaUnit } from "../../core/terms/routes.ts";
import { retireKeys } from "../../core/token/key-rotation.ts";
import { checkKeys } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import {
  type OfferAnswer,
  type PlansAnswer,
  type RenewalRequest,
  SIGNER_PATHS,
  type TopUpRequest,
} from "../../core/wire/signer-api.ts";
import { callApi, type Lineage } from "../lib/api.ts";
import { useTask } from "../lib/load.ts";
import { go, href } from "../lib/router.ts";
import { ending, price, titleOf, visible } from "../lib/words.ts";
import { checkOut } from "../minting/checkout.tsx";
import { FormDialog, finish } from "../ui/dialog.tsx";
import { Check, Field, Select } from "../ui/fields.tsx";
import { bound, credentialsFile, makeKey } from "../wallet/keys.ts";
import { requireAccountLogin } from "../wallet/sessions.ts";
import { contract, lineageOnChain, transact } from "../wallet/transact.ts";

const OVERLAPS = [
  ["3600", "For an hour"],
  ["86400", "For a day"],
  ["604800", "For a week"],
  ["0", "Not at all: they may have leaked"],
] as const;

async function buyChange(
  lineage: Lineage,
  route: "renew" | "topup",
  body: RenewalRequest | TopUpRequest,
): Promise<void> {
  const { fetch: send } = await requireAccountLogin(lineage);
  const answer = await callApi<OfferAnswer>(SIGNER_PATHS[route], { body, send });
  checkOut({
    title: route === "renew" ? "Pay for the renewal" : "Pay for the top-up",
    terms: answer.offer.metadata,
    bill: answer,
    call: () => describeOffer(answer.offer, answer.deposit),
    done: route === "renew" ? "The token is renewed." : "The top-up is added.",
  });
}

function RenewForm({ lineage, prices }: { lineage: Lineage; prices: PlansAnswer }): VNode {
  const [token] = lineage;
  const own = planOf(token);
  const options = [
    ...(own === null && prices.formula ? [["", "The same terms, until a later day"] as const] : []),
    // What is free is sold once, and not renewed.
    ...prices.plans.flatMap((each) =>
      each.price === null || each.price === "0"
        ? []
        : [[each.name, `${visible(each.title)}: ${price(each.price)}`] as const],
    ),
  ];
  const [plan, setPlan] = useState<string>((options.find(([name]) => name === own) ?? options[0])?.[0] ?? "");
  const [lastDay, setLastDay] = useState("");
  const [replace, setReplace] = useState(false);
  const task = useTask();
  const unconfirmed = task.error instanceof RoditError && task.error.code === "PLAN_CHANGE_UNCONFIRMED";
  const review = (): Promise<void> =>
    buyChange(lineage, "renew", { token_id: token.token_id, ...(plan ? { plan, replace } : { not_after: lastDay }) });
  return (
    <FormDialog
      title="Renew"
      lead={`The id and keys stay. Present end: ${ending(token.metadata.not_after)}.${token.delegable ? " Sub-keys are renewed on their own pages." : ""}`}
      task={task}
      submit="See the price"
      onSubmit={review}
    >
      <Select label="Plan" value={plan} options={options} onChange={setPlan} />
      {plan === "" && <Field required type="date" label="New last day" value={lastDay} onChange={setLastDay} />}
      {plan !== "" && (plan !== own || unconfirmed || replace) && (
        <Check
          label="Change the terms now, and give up the time that is left"
          checked={replace}
          onChange={setReplace}
        />
      )}
    </FormDialog>
  );
}

export function RenewDialog({ lineage, listed }: { lineage: Lineage; listed: PlansAnswer | null }): VNode {
  const [prices, setPrices] = useState(listed);
  const task = useTask();
  if (prices) return <RenewForm lineage={lineage} prices={prices} />;
  const logIn = async (): Promise<void> =>
    setPrices(await callApi<PlansAnswer>(SIGNER_PATHS.plans, { send: (await requireAccountLogin(lineage)).fetch }));
  return (
    <FormDialog title="Renew" lead="The prices are for customers only." task={task} submit="Log in" onSubmit={logIn} />
  );
}

export function TopUpDialog({ lineage }: { lineage: Lineage }): VNode {
  const [requests, setRequests] = useState("10,000");
  const task = useTask();
  const review = (): Promise<void> =>
    buyChange(lineage, "topup", { token_id: lineage[0].token_id, requests: readCount(requests, "requests") });
  return (
    <FormDialog
      title="Top up"
      lead="This raises the limit in each window that is left. What is used stays used."
      task={task}
      submit="See the price"
      onSubmit={review}
    >
      <Field
        required
        label={`More ${quotaUnit(lineage[0].metadata.permissioned_routes)}s`}
        value={requests}
        onChange={setRequests}
      />
    </FormDialog>
  );
}

export function RotateDialog({ token }: { token: Token }): VNode {
  const [overlap, setOverlap] = useState("3600");
  const task = useTask();
  const review = async (): Promise<void> => {
    const { token_id } = token;
    const key = await makeKey();
    const rotated = async (): Promise<Call> => {
      const [{ keys: present, revision }] = await lineageOnChain(token_id);
      const now = Date.now();
      // An earlier attempt may have landed although the wallet reported a failure.
      const others = present.filter(({ public_key }) => public_key !== key.publicKey);
      const keys = [...retireKeys(others, "auth", now + 1000 * Number(overlap), now), bound(key, "auth")];
      checkKeys(keys);
      return describeCall("rodit_set_keys", { token_id, keys, revision });
    };
    // So that no file is saved for a key that has no place.
    await rotated();
    checkOut({
      title: "Save the new key",
      lead: "The file takes the old one's place. If your browser adds a number to its name, rename it after you confirm.",
      files: [credentialsFile(token, key)],
      call: rotated,
      done: "The new key is bound.",
    });
  };
  return (
    <FormDialog
      title="Rotate keys"
      lead="A new key is made in this browser, and the present ones end."
      task={task}
      submit="Make the key"
      onSubmit={review}
    >
      <Select<string> label="The present keys go on working" value={overlap} options={OVERLAPS} onChange={setOverlap} />
    </FormDialog>
  );
}

export function TransferDialog({ token }: { token: Token }): VNode {
  const [receiver, setReceiver] = useState("");
  const task = useTask();
  const send = async (): Promise<void> => {
    const receiver_id = readAccountId(receiver, "receiver");
    // The contract cannot tell, and whoever later took a misspelt name would own the token.
    if (!(await contract().rpc.account(receiver_id))) {
      throw new RoditError("UNKNOWN_ACCOUNT", `There is no account ${receiver_id}`, { remedy: "Check the spelling." });
    }
    await transact(describeCall("nft_transfer", { token_id: token.token_id, receiver_id }));
    finish(`${titleOf(token)} now belongs to ${receiver_id}.`);
    go(href("customer"));
  };
  const lead = "Its keys, logins and sub-keys end at once. Only the receiver can give it back.";
  return (
    <FormDialog danger title={`Transfer ${titleOf(token)}?`} lead={lead} task={task} submit="Transfer" onSubmit={send}>
      <Field required label="Receiver's account" maxLength={64} value={receiver} onChange={setReceiver} />
    </FormDialog>
  );
}
