// Offers that this page signs itself.
import { type Call, describeCall, describeOffer } from "../../chain/calls.ts";
import { RoditError } from "../../core/errors.ts";
import { type Offer, withSignature } from "../../core/offers/offer.ts";
import { instant } from "../../core/terms/dates.ts";
import { unexpiredKeys } from "../../core/token/key-rotation.ts";
import { checkKeys } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import type { MintDeposit } from "../../core/wire/contract-api.ts";
import type { Sign } from "../../sdk/client/login.ts";
import { recall, remember } from "../lib/settings.ts";
import { bound, heldKey, makeKey, signOffer } from "../wallet/keys.ts";
import { contract, lineageOnChain, transact } from "../wallet/transact.ts";
import { requireWallet } from "../wallet/wallet.ts";

const PASSING_KEY_MS = 15 * 60_000;
/** The key must still count when the user has answered the wallet. */
const MARGIN_MS = 3 * 60_000;

/** What to tell the user before `issueKeyOf` asks the wallet. */
export function issuingNotes(parent: Token | undefined): string[] {
  if (!parent || heldKey(parent, "issue", Date.now() + MARGIN_MS)) return [];
  return [
    `This takes two transactions. The first lets this page issue under the ${parent.class} token for 15 minutes.`,
  ];
}

/** An issue key that this page holds, or else a short-lived one that the owner binds now. */
async function issueKeyOf(token_id: string): Promise<Sign> {
  const [token] = await lineageOnChain(token_id);
  const now = Date.now();
  const held = heldKey(token, "issue", now + MARGIN_MS);
  if (held) return held;
  if (token.owner_id !== requireWallet().accountId) {
    throw new RoditError("NOT_AUTHORIZED", `Only ${token.owner_id} can issue under ${token_id}`);
  }
  const key = await makeKey();
  // It takes the place of the last one from this browser, since a token has few.
  const last = recall(`passing-key.${token_id}`);
  const kept = unexpiredKeys(token.keys, now).filter(({ public_key }) => public_key !== last);
  const keys = [...kept, bound(key, "issue", instant(now + PASSING_KEY_MS))];
  checkKeys(keys);
  await transact(describeCall("rodit_set_keys", { token_id, keys, revision: token.revision }));
  remember(`passing-key.${token_id}`, key.publicKey);
  return heldKey({ keys }, "issue") as Sign;
}

export async function signedCall(offer: Offer, deposit: MintDeposit): Promise<Call> {
  const sign = offer.parent_id === null ? (heldKey(offer, "issue") as Sign) : await issueKeyOf(offer.parent_id);
  return describeOffer(await signOffer(offer, sign), deposit);
}

/** Asked before anything is signed. A signature of the right length makes the quote exact. */
export function depositFor(offer: Offer): Promise<MintDeposit> {
  return contract().mintDeposit(withSignature(offer, "A".repeat(86)));
}
