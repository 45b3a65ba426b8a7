// One mint, from terms to saved keys. `mint`, its CSV form and `dev` all come through here.
import { resolve } from "node:path";
import { signOffer } from "../../chain/keys.ts";
import { draftMint } from "../../core/offers/draft.ts";
import type { Offer } from "../../core/offers/offer.ts";
import { issuerKeys } from "../../core/offers/rules.ts";
import type { Metadata } from "../../core/terms/metadata.ts";
import type { KeyUse, Token, TokenClass, TokenKey } from "../../core/token/token.ts";
import type { ConnectedContract } from "../contract.ts";
import { type CredentialsFlags, findIssueKey } from "../folder/token-keys.ts";
import { writePrivate } from "../io/files.ts";
import { withNewKeys } from "./new-keys.ts";
import { type OfferChoices, type OfferFlags, submitOffer } from "./offers.ts";
import type { Sent } from "./send.ts";

export interface MintRequest extends OfferChoices {
  token_id: string;
  class: TokenClass;
  owner_id: string;
  ancestors: readonly Token[];
  terms: Partial<Metadata>;
  /** The holder's own `auth` key. Without it, one is made and saved as credentials. */
  publicKey?: string;
}

/** What the tokens of one run have in common. */
export type MintTemplate = Omit<MintRequest, "token_id">;

export interface Minted extends Partial<Sent>, Pick<Offer, "token_id" | "class" | "parent_id" | "owner_id"> {
  keys: TokenKey[];
  metadata: Metadata;
  api_key?: string;
  /** Paths of the files that were written. */
  credentials: string | null;
  issue_key: string | null;
  offer: string | null;
}

function keyFor(publicKey: string, use: KeyUse): TokenKey {
  return { public_key: publicKey, uses: [use], expires_at: null };
}

/** Applies every rule of the contract that does not depend on keys. */
export function draftOffer(contract: ConnectedContract, request: MintRequest, keys: TokenKey[] = []): Offer {
  const { network, state_version } = contract.collection;
  const place = { network, state_version, contract_id: contract.reader.contractId };
  return draftMint({ ...request, ...place, keys, now: Date.now() });
}

export function mint(
  contract: ConnectedContract,
  request: MintRequest,
  flags: OfferFlags & CredentialsFlags,
): Promise<Minted> {
  // Before any file is written.
  draftOffer(contract, request);

  return withNewKeys(contract, async (make) => {
    const auth = request.publicKey ? null : make.auth(request, flags);
    // A holder who brings a key binds an issue key of their own too: ours would let us mint in their name.
    const issues = request.class !== "client" || (request.delegable && !request.publicKey);
    const issue = issues ? make.issue(request.token_id) : null;
    const keys = [keyFor(auth?.publicKey ?? (request.publicKey as string), "auth")];
    if (issue) keys.push(keyFor(issue.publicKey, "issue"));

    const unsigned = draftOffer(contract, request, keys);
    const parent = request.ancestors[0];
    const usable = issuerKeys(unsigned, parent, Date.now());
    const issuerId = parent?.token_id ?? request.token_id;
    const offer = signOffer(unsigned, findIssueKey(contract.folder, issuerId, usable, flags.issueKey));

    if (flags.offer) writePrivate(flags.offer, offer, { replace: flags.force });
    const sent = flags.offer ? {} : await submitOffer(contract, offer, request.ancestors, flags);
    return {
      token_id: offer.token_id,
      class: offer.class,
      parent_id: offer.parent_id,
      owner_id: offer.owner_id,
      keys,
      metadata: offer.metadata,
      credentials: auth?.path ?? null,
      api_key: auth?.apiKey,
      issue_key: issue?.path ?? null,
      offer: flags.offer ? resolve(flags.offer) : null,
      ...sent,
    };
  });
}
