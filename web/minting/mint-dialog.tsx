// A new root, server, customer's token or sub-key, signed in this page.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ulid } from "ulid";
import { Faults } from "../../core/input/faults.ts";
import { readField, termsWarnings } from "../../core/input/values/fields.ts";
import { readAccountId, readPublicKey } from "../../core/input/values/identifiers.ts";
import { draftMint } from "../../core/offers/draft.ts";
import type { Metadata, MetadataField } from "../../core/terms/metadata.ts";
import { EVERY_ROUTE } from "../../core/terms/routes.ts";
import type { Token, TokenClass, TokenKey } from "../../core/token/token.ts";
import { useTask } from "../lib/load.ts";
import { href } from "../lib/router.ts";
import { settings } from "../lib/settings.ts";
import { capital, titleOf } from "../lib/words.ts";
import { FormDialog } from "../ui/dialog.tsx";
import { Check, Field } from "../ui/fields.tsx";
import { bound, credentialsFile, issueKeyFile, type KeyFile, makeKey, networkName } from "../wallet/keys.ts";
import { contract, lineageOnChain } from "../wallet/transact.ts";
import { requireWallet } from "../wallet/wallet.ts";
import { checkOut } from "./checkout.tsx";
import { depositFor, issuingNotes, signedCall } from "./issuing.ts";
import { chosenRoutes, everyRouteOf, RoutePicker } from "./route-picker.tsx";

export type Typed = Partial<Record<MetadataField, string>>;

/** The canonical form of the fields that are not blank. Throws one error with every fault. */
export function readTyped(typed: Typed): Partial<Metadata> {
  const faults = new Faults();
  const entries = (Object.entries(typed) as [MetadataField, string][])
    .filter(([, text]) => text.trim() !== "")
    .map(([field, text]) => [field, faults.attempt(field, () => readField(field, text))]);
  faults.throwAny("INVALID_TERMS");
  return Object.fromEntries(entries);
}

const KINDS = {
  root: { class: "root", noun: "root", lead: "A root stands for you as a provider. Its terms bound all of your APIs." },
  server: { class: "server", noun: "server", lead: "A server stands for one API. Its terms bound each customer's." },
  customer: {
    class: "client",
    noun: "customer's token",
    lead: "For a customer whom you invoice. They need no wallet.",
  },
  subKey: {
    class: "client",
    noun: "sub-key",
    lead: "For a job or an agent. It shares this token's limit, and stops when this token does.",
  },
} satisfies Record<string, { class: TokenClass; noun: string; lead: string }>;

async function newKeys(
  token: Pick<Token, "token_id" | "owner_id" | "class">,
  publicKey: string,
): Promise<{ keys: TokenKey[]; files: KeyFile[] }> {
  if (publicKey.trim()) {
    return {
      keys: [{ public_key: readPublicKey(publicKey, "public key"), uses: ["auth"], expires_at: null }],
      files: [],
    };
  }
  const auth = await makeKey();
  const issue = token.class === "client" ? [] : [await makeKey()];
  return {
    keys: [bound(auth, "auth"), ...issue.map((key) => bound(key, "issue"))],
    files: [credentialsFile(token, auth), ...issue.map((key) => issueKeyFile(token.token_id, key))],
  };
}

export function MintDialog({ kind, parent }: { kind: keyof typeof KINDS; parent?: Token }): VNode {
  const { class: tokenClass, noun, lead } = KINDS[kind];
  const isClient = tokenClass === "client";
  const within = parent?.metadata.permissioned_routes ?? EVERY_ROUTE;
  const [typed, setTyped] = useState<Typed>({});
  const [routes, setRoutes] = useState(() => everyRouteOf(within));
  const [holder, setHolder] = useState({ owner: "", publicKey: "" });
  const [delegable, setDelegable] = useState(false);
  const task = useTask();

  const review = async (): Promise<void> => {
    const terms = { ...readTyped(typed), permissioned_routes: chosenRoutes(routes) };
    const owner_id = holder.owner.trim() ? readAccountId(holder.owner, "owner") : requireWallet().accountId;
    const token = { token_id: ulid(), owner_id, class: tokenClass };
    const ancestors = parent ? await lineageOnChain(parent.token_id) : [];
    const { keys, files } = await newKeys(token, holder.publicKey);
    const { state_version } = await contract().collection();
    const place = { network: networkName(), contract_id: settings.contract_id, state_version, ancestors };
    const offer = draftMint({ ...place, ...token, keys, terms, delegable, now: Date.now() });
    const deposit = await depositFor(offer);
    checkOut({
      title: `Mint the ${noun}`,
      lead: kind === "subKey" ? "The end and the limit of the token above it apply as well." : undefined,
      terms: offer.metadata,
      bill: { deposit, notes: [...termsWarnings(terms, tokenClass), ...issuingNotes(ancestors[0])] },
      files,
      call: () => signedCall(offer, deposit),
      done: `The ${noun} is minted.`,
      next: kind === "customer" ? undefined : href(isClient ? "customer" : "provider", token.token_id),
    });
  };

  const field = (name: MetadataField, label: string, more: Partial<Parameters<typeof Field>[0]> = {}): VNode => (
    <Field
      label={label}
      value={typed[name] ?? ""}
      onChange={(text) => setTyped({ ...typed, [name]: text })}
      {...more}
    />
  );
  const blank = (otherwise: string): string =>
    parent ? `As the ${kind === "subKey" ? "token above" : parent.class}` : otherwise;
  return (
    <FormDialog
      wide
      title={`New ${noun}`}
      lead={parent ? `${lead} It goes under ${titleOf(parent)}.` : lead}
      task={task}
      submit="Review"
      onSubmit={review}
    >
      <div class="pair">
        {field("userselected_dn", "Label", { hint: "Public, as all terms are." })}
        {field("not_after", "Last day", { type: "date", hint: `${capital(blank("no end"))} if left empty.` })}
        {!isClient &&
          field("subjectuniqueidentifier_url", kind === "root" ? "Your website" : "The API's address", {
            required: true,
            placeholder: "https://api.example.com",
          })}
        {!isClient &&
          field("openapijson_url", "OpenAPI document's address", {
            required: true,
            placeholder: "https://api.example.com/openapi.json",
          })}
        {field("max_requests", "Requests", { placeholder: blank("No limit") })}
        {field("maxrq_window", "In every", { placeholder: blank("Never resets"), hint: "Such as 1h, 30d or never." })}
        {kind === "customer" && (
          <>
            <Field
              label="Owner"
              placeholder="You"
              value={holder.owner}
              onChange={(owner) => setHolder({ ...holder, owner })}
            />
            <Field
              label="Their public key"
              placeholder="Make one here"
              value={holder.publicKey}
              onChange={(publicKey) => setHolder({ ...holder, publicKey })}
            />
          </>
        )}
      </div>
      <RoutePicker
        within={within}
        openApiUrl={typed.openapijson_url ?? parent?.metadata.openapijson_url ?? ""}
        value={routes}
        onChange={setRoutes}
      />
      {isClient && <Check label="Its owner may make sub-keys" checked={delegable} onChange={setDelegable} />}
      <details>
        <summary>Networks, countries and logins</summary>
        <div class="pair">
          {field("allowed_cidr", "Callers' networks", {
            placeholder: blank("Any address"),
            hint: "Such as 203.0.113.0/24.",
          })}
          {field("allowed_iso3166list", "Callers' countries", {
            placeholder: blank("Any country"),
            hint: "Such as DE, FR.",
          })}
          {field("jwt_duration", "A login lasts", {
            placeholder: kind === "server" ? "1h at most" : blank("As long as the token"),
          })}
        </div>
      </details>
    </FormDialog>
  );
}
