// Minting and amending. Core's `checkOffer` holds the rules on an offer's content; here are those that need the chain.

import { quote, refuse } from "../../core/errors.ts";
import { type Offer, parseOffer, withSignature } from "../../core/offers/offer.ts";
import { type Amended, checkOffer, issuerKeys } from "../../core/offers/rules.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import { isAmount, isTokenId } from "../../core/text.ts";
import { KEY_PREFIX } from "../../core/token/keys.ts";
import type { TokenView } from "../../core/token/lineage.ts";
import type { TokenKey } from "../../core/token/token.ts";
import type { MintDeposit } from "../../core/wire/contract-api.ts";
import type { TokenChangeKind } from "../../core/wire/events.ts";
import { requireEntry } from "../runtime/arguments.ts";
import { commitToken, logMetadataUpdate, logNep171 } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { payFee, takePayment } from "../runtime/payments.ts";
import { readNetwork } from "../state/collection.ts";
import { type Entry, readLineage, wasMinted, writeEntry } from "../state/entries.ts";
import { BYTE_COST } from "../state/layout.ts";
import { addToAll, addToOwner } from "../state/lists.ts";
import { feeNote } from "../state/ring.ts";
import { neededBytes } from "../state/sizes.ts";
import { encodeTerms, tokenOf, writeTerms } from "../state/terms.ts";
import { requireAdmin } from "./admin.ts";
import { tokenView } from "./reads.ts";

const ANY_SIGNATURE = "A".repeat(86);

function readOffer(args: Args): Offer {
  const offer = parseOffer(args.offer);
  const network = readNetwork();
  const contractId = env.current_account();
  if (offer.network !== network || offer.contract_id !== contractId) {
    const named = `${quote(offer.contract_id)} on ${quote(offer.network)}`;
    refuse("OFFER_MISMATCH", `the offer is for ${named}, and this is ${contractId} on ${network}`);
  }
  return offer;
}

function isSignedBy(keys: TokenKey[], message: string, signatureText: string): boolean {
  const signature = env.base64url_decode(signatureText);
  return keys.some(({ public_key }) => {
    const key = env.base58_decode(public_key.slice(KEY_PREFIX.length));
    return signature !== null && key !== null && env.ed25519_verify(signature, message, key);
  });
}

function verify(offer: Offer, ancestors: Entry[], call: Call, current?: Amended): void {
  const parent = ancestors[0];
  const message = checkOffer(offer, parent ? [tokenOf(parent), ...ancestors.slice(1)] : [], call.now, current);
  if (!isSignedBy(issuerKeys(offer, parent, call.now), message, offer.metadata.serviceprovider_signature)) {
    const issuer = parent ? `the parent, ${parent.token_id}` : "the root itself";
    refuse("OFFER_SIGNATURE_INVALID", `the offer, as it stands, is not signed by an unexpired issue key of ${issuer}`);
  }
}

/** Revision 0, until it is committed. */
function mintedEntry(offer: Offer, now: number): Entry {
  return {
    token_id: offer.token_id,
    owner_id: offer.owner_id,
    class: offer.class,
    parent_id: offer.parent_id,
    status: "active",
    suspended_by: null,
    revision: 0,
    epoch: 0,
    parent_epoch: null,
    transferable: offer.transferable,
    delegable: offer.delegable,
    keys: offer.keys,
    approved_account_ids: {},
    serial: 0,
    edition: 0,
    issued_at: now,
    updated_at: now,
    seq: 0,
    metadata: offer.metadata,
    children: 0,
    editions: 0,
    slot: 0,
    ownerSlot: 0,
    paid: 0,
    termsRevision: 0,
  };
}

/** The holder's two fields are not signed, and the parent's owner may submit: so the offer's are ignored. */
function amendedEntry(offer: Offer, current: Entry): Entry {
  const { not_before, not_after } = offer.metadata;
  const { transferable, delegable } = offer;
  return { ...current, transferable, delegable, metadata: { ...current.metadata, not_before, not_after } };
}

function accept(call: Call, kind: TokenChangeKind, offer: Offer, entry: Entry, ancestors: Entry[]): TokenView {
  const terms = encodeTerms(offer);
  const accountId = offer.fee === "0" ? null : offer.fee_account;
  const amount = accountId === null ? 0n : BigInt(offer.fee);
  // A renewal that stores nothing more may come with its fee alone, which leaves nothing to pay for a note with.
  const note = call.deposit === amount ? null : feeNote(entry.parent_id, offer.fee);
  takePayment(call, entry, neededBytes(entry, terms), amount, note?.length);
  writeTerms(entry.token_id, terms);
  entry.termsRevision = entry.revision + 1;
  const token = commitToken(
    call,
    kind,
    entry,
    terms,
    accountId === null ? null : { amount: offer.fee, accountId, note },
  );
  if (accountId !== null) {
    // A token can be sent to an account that does not exist, so the payer stands behind the parent's owner.
    payFee(amount, [...new Set([accountId, ancestors[0]?.owner_id ?? call.caller, call.caller])]);
  }
  return tokenView({ token, lineage: [entry, ...ancestors] });
}

/** The webhook is not signed, and anyone can copy an offer from a transaction that is on its way. */
function checkWebhookChooser(offer: Offer, ancestors: Entry[], { caller }: Call): void {
  if (offer.metadata.webhook_url === NO_WEBHOOK || [offer, ...ancestors].some((at) => at.owner_id === caller)) return;
  refuse("NOT_AUTHORIZED", "only the owner of the token, or of one above it, mints it with a webhook_url");
}

/** Whoever holds the signed offer may submit it, and pays. */
export function mint(args: Args, call: Call): TokenView {
  const offer = readOffer(args);
  if (offer.class === "root") requireAdmin(call);
  if (isTokenId(offer.token_id) && wasMinted(offer.token_id)) {
    refuse("OFFER_USED", `the id ${offer.token_id} has been minted before`);
  }
  const parent = offer.parent_id === null ? null : requireEntry(offer.parent_id);
  const ancestors = parent ? readLineage(parent) : [];
  verify(offer, ancestors, call);
  if (parent) checkWebhookChooser(offer, ancestors, call);

  const { head } = call;
  const entry = mintedEntry(offer, call.now);
  entry.serial = ++head.minted;
  entry.edition = parent ? ++parent.editions : ++head.roots;
  if (parent) {
    if (parent.class === "client") entry.parent_epoch = parent.epoch;
    parent.children += 1;
    writeEntry(parent);
  }
  addToAll(head, entry);
  addToOwner(entry);
  logNep171("nft_mint", { owner_id: entry.owner_id, token_ids: [entry.token_id] });
  return accept(call, "mint", offer, entry, ancestors);
}

export function amend(args: Args, call: Call): TokenView {
  const offer = readOffer(args);
  const current = requireEntry(offer.token_id);
  const ancestors = readLineage(current).slice(1);
  const parent = ancestors[0];
  const imposed = call.caller === parent?.owner_id && offer.fee === "0";
  if (!parent) requireAdmin(call);
  else if (call.caller !== current.owner_id && !imposed) {
    refuse("NOT_AUTHORIZED", "the token's owner submits an amendment; the parent's owner may too, if it has no fee");
  }
  verify(offer, ancestors, call, imposed ? { ...current, imposedSince: current.termsRevision } : current);
  logMetadataUpdate(current);
  return accept(call, "amend", offer, amendedEntry(offer, current), ancestors);
}

/** Prices an offer, signed or not, without judging it. */
export function mintDeposit(args: Args): MintDeposit {
  const offer = withSignature(parseOffer(args.offer), ANY_SIGNATURE);
  if (!isAmount(offer.fee)) refuse("INVALID_ARGUMENT", "fee must be a whole number of yoctoNEAR");
  const entry = offer.revision === 0 ? mintedEntry(offer, 0) : amendedEntry(offer, requireEntry(offer.token_id));
  const growth = Math.max(0, neededBytes(entry, encodeTerms(offer)) - entry.paid);
  const storage = BigInt(growth + feeNote(entry.parent_id, offer.fee).length) * BYTE_COST;
  return { storage: storage.toString(), fee: offer.fee, total: (storage + BigInt(offer.fee) || 1n).toString() };
}
