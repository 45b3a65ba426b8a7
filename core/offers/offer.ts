// An offer is the issuer's signed word on one mint or amendment.
import { arrayOf, boolean, count, exactObject, nullable, oneOf, type Parser, string } from "../shape.ts";
import { METADATA_SHAPE, type Metadata } from "../terms/metadata.ts";
import { KEY_USES, TOKEN_CLASSES, type TokenClass, type TokenKey } from "../token/token.ts";

export interface Offer {
  network: string;
  contract_id: string;
  token_id: string;
  /** 0 for a mint. An amendment names the token's revision at signing, so each offer works once. */
  revision: number;
  class: TokenClass;
  parent_id: string | null;
  owner_id: string;
  keys: TokenKey[];
  transferable: boolean;
  delegable: boolean;
  extra: string;
  /** In yoctoNEAR. */
  fee: string;
  fee_account: string | null;
  /** The instant from which the offer cannot be submitted, `YYYY-MM-DDTHH:MM:SSZ`. */
  expires_at: string;
  /** `serviceprovider_signature` is the offer's signature. It and the holder's two fields are not signed. */
  metadata: Metadata;
}

/** Keeps the signature of an offer from being taken for a login, a JWT or a webhook, and the other way round. */
const OFFER_DOMAIN = "rodit-offer-v1\n";

/** Keys as a caller gives them: a misspelt `expires_at` must not become "never". */
export const parseKeyList: Parser<TokenKey[]> = arrayOf(
  exactObject<TokenKey>({ public_key: string, uses: arrayOf(oneOf(KEY_USES)), expires_at: nullable(string) }),
);

const offerShape = exactObject<Offer>({
  network: string,
  contract_id: string,
  token_id: string,
  revision: count,
  class: oneOf(TOKEN_CLASSES),
  parent_id: nullable(string),
  owner_id: string,
  keys: parseKeyList,
  transferable: boolean,
  delegable: boolean,
  extra: string,
  fee: string,
  fee_account: nullable(string),
  expires_at: string,
  metadata: exactObject(METADATA_SHAPE),
});

/** Checks the shape only. `checkOffer` checks what it says. */
export function parseOffer(value: unknown, path = "offer"): Offer {
  return offerShape(value, path);
}

/** The text whose UTF-8 the issuer signs: the domain tag, then JSON with sorted keys and no spaces. */
export function offerMessage(offer: Offer): string {
  const terms = offer.metadata;
  // Written out in order, since sorting costs gas.
  const signed = {
    class: offer.class,
    contract_id: offer.contract_id,
    delegable: offer.delegable,
    expires_at: offer.expires_at,
    extra: offer.extra,
    fee: offer.fee,
    fee_account: offer.fee_account,
    keys: offer.keys.map(({ expires_at, public_key, uses }) => ({ expires_at, public_key, uses })),
    metadata: {
      allowed_cidr: terms.allowed_cidr,
      allowed_iso3166list: terms.allowed_iso3166list,
      jwt_duration: terms.jwt_duration,
      max_requests: terms.max_requests,
      maxrq_window: terms.maxrq_window,
      not_after: terms.not_after,
      not_before: terms.not_before,
      openapijson_url: terms.openapijson_url,
      permissioned_routes: terms.permissioned_routes,
      serviceprovider_id: terms.serviceprovider_id,
      subjectuniqueidentifier_url: terms.subjectuniqueidentifier_url,
      webhook_cidr: terms.webhook_cidr,
    },
    network: offer.network,
    owner_id: offer.owner_id,
    parent_id: offer.parent_id,
    revision: offer.revision,
    token_id: offer.token_id,
    transferable: offer.transferable,
  };
  return OFFER_DOMAIN + JSON.stringify(signed);
}

/** The offer with its signature, given in unpadded base64url. */
export function withSignature(offer: Offer, signature: string): Offer {
  return { ...offer, metadata: { ...offer.metadata, serviceprovider_signature: signature } };
}
