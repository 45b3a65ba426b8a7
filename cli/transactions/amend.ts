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

export function signAmendment(
  contract: ConnectedContract,
  lineage: Lineage,
  amendment: Amendment,
  issueKeyFile?: string,
): Offer {
  const [token, ...ancestors] = lineage;
  const now = Date.now();
  const { network, state_version } = contract.collection;
  const place = { network, state_version, contract_id: contract.reader.contractId };
  const offer = draftAmendment({ ...amendment, ...place, token, ancestors, now, byParentOwner: true });
  const issuer = ancestors[0] ?? token;
  return signOffer(offer, findIssueKey(contract.folder, issuer.token_id, issuerKeys(offer, issuer, now), issueKeyFile));
}
