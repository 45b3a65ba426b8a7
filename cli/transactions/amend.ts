import { signOffer } from "../../chain/keys.ts";
import { draftAmendment } from "../../core/offers/draft.ts";
import type { Offer } from "../../core/offers/offer.ts";
import { issuerKeys } from "../../core/offers/rules.ts";
import type { Metadata } from "../../core/terms/metadata.ts";
import type { ConnectedContract, Lineage } from "../contract.ts";
import { findIssueKey } from "../folder/token-keys.ts";
import type { OfferChoices } from "./offers.ts";

export interface Amendment extends OfferChoices {
  terms: Partial<Metadata>;
}

/** Unsigned. It throws what the contract would refuse. */
export function draftFor(contract: ConnectedContract, [token, ...ancestors]: Lineage, amendment: Amendment): Offer {
  const { network, state_version } = contract.collection;
  const place = { network, state_version, contract_id: contract.reader.contractId };
  return draftAmendment({ ...amendment, ...place, token, ancestors, now: Date.now(), byParentOwner: true });
}

export function signAmendment(
  contract: ConnectedContract,
  lineage: Lineage,
  amendment: Amendment,
  issueKeyFile?: string,
): Offer {
  const offer = draftFor(contract, lineage, amendment);
  const issuer = lineage[1] ?? lineage[0];
  const usable = issuerKeys(offer, issuer, Date.now());
  return signOffer(offer, findIssueKey(contract.folder, issuer.token_id, usable, issueKeyFile));
}
