// What the signer takes and answers. Amounts are yoctoNEAR in decimal strings, and durations are seconds.

import type { Money } from "../money.ts";
import type { Offer } from "../offers/offer.ts";
import type { Metadata } from "../terms/metadata.ts";
import type { TokenKey } from "../token/token.ts";
import type { MintDeposit } from "./contract-api.ts";

/** `plans` and `offers` are GET, the others POST with a JSON body. */
export const SIGNER_PATHS = {
  plans: "/api/signer/plans",
  quote: "/api/signer/quote",
  signclient: "/api/signclient",
  renew: "/api/signer/renew",
  topup: "/api/signer/topup",
  signserver: "/api/server/signserver",
  signroot: "/api/root/signroot",
  signportal: "/api/portal/signportal",
  offers: "/api/signer/offers",
} as const;

export interface CardTopUp {
  price: Money;
  /** What that price buys. Top-ups are sold in multiples of it. */
  credits: number;
}

/** What a plan costs through an order. */
export interface CardPrices {
  price: Money | null;
  /** Whether it is a subscription, paid again after each `duration`. */
  renews: boolean;
  top_up: CardTopUp | null;
}

export interface Plan {
  /** What a buyer sends as `plan`. */
  name: string;
  title: string;
  description: string;
  /** Null for a plan that is sold by card alone. */
  price: string | null;
  /** Null for a token without an end. */
  duration: number | null;
  /** 0 for no limit. */
  max_requests: number;
  /** 0 for a prepaid quota. */
  maxrq_window: number;
  /** Canonical, as in a token. */
  permissioned_routes: string;
  /** The price of each further request; null if the plan has no top-ups. */
  top_up: string | null;
  /** There where the plan or its top-up has a price in a currency. */
  card?: CardPrices;
}

/** The price of terms that a buyer chooses. What is null is not for sale. */
export interface Formula {
  /** For each sale and renewal. */
  base: string;
  per_day: string;
  /** For each request that the terms allow: `max_requests` in every window that the period touches. */
  per_request: string | null;
  /** Added to `per_day` when `max_requests` is 0. */
  unlimited_per_day: string | null;
  /** In place of `per_day`, for a prepaid quota without an end. */
  no_end: string | null;
  max_duration: number;
  /** The routes from which a buyer picks, with their caps. Canonical. */
  permissioned_routes: string;
}

export interface PlansAnswer {
  network: string;
  contract_id: string;
  /** The parent of what is sold. */
  server_id: string;
  /** Whether quotes and sales need no login. */
  public: boolean;
  fee_account: string;
  transferable: boolean;
  delegable: boolean;
  plans: Plan[];
  formula: Formula | null;
}

/** A public key alone stands for an `auth` key without an expiry. */
export type KeyRequest = string | (Pick<TokenKey, "public_key"> & Partial<TokenKey>);

/** Values may be spelt as in a terms file. */
export type TermValues<Field extends keyof Metadata> = Partial<Record<Field, unknown>>;

/** A `plan`, or else the four priced terms. The routes default to all that are for sale. */
export interface SaleRequest {
  owner_id: string;
  keys: KeyRequest[];
  plan?: string;
  tobesignedValues?: TermValues<
    "not_after" | "max_requests" | "maxrq_window" | "permissioned_routes" | "webhook_url" | "userselected_dn"
  >;
}

/** With neither `plan` nor `not_after`, the token's own plan is bought again. */
export interface RenewalRequest {
  token_id: string;
  plan?: string;
  /** For a token without a plan; for any token when `invoiced`. */
  not_after?: string;
  /** Agrees to give up the time that is left, when `plan` has other terms than the token. */
  replace?: boolean;
  /** No fee, so that the parent's owner can submit it. For the provider only. */
  invoiced?: boolean;
}

export interface TopUpRequest {
  token_id: string;
  /** Added to `max_requests`. */
  requests: number;
  invoiced?: boolean;
}

/** The body of the route that would sign. Without owner and keys, the deposit is for the longest owner and one key. */
export type QuoteRequest = Partial<SaleRequest> | RenewalRequest | TopUpRequest;

/** What signserver, signroot and signportal take. The terms may also go by their RODiT names. */
export interface IssueRequest {
  owner_id: string;
  keys: KeyRequest[];
  tamperproofedValues: TermValues<keyof Metadata>;
  /** For signserver. Default: the caller's root. */
  parent_id?: string;
  transferable?: boolean;
  delegable?: boolean;
  /** In NEAR, or with a unit. Default: none. */
  mintingfee?: string;
  mintingfeeaccount?: string;
}

export interface PriceLine {
  what: string;
  amount: string;
}

export interface Quote {
  kind: "sale" | "renewal" | "top_up" | "issue";
  plan: string | null;
  /** The sum of `lines`. */
  fee: string;
  fee_account: string | null;
  lines: PriceLine[];
  /** What to attach: `describeOffer(offer, deposit)`. The storage comes back when the token is burnt. */
  deposit: MintDeposit;
  /** What the token would hold afterwards. */
  terms: Metadata;
  /** Routes that were asked for and left out, where the provider has chosen to drop them. */
  dropped_routes: string[];
  /** What the buyer should read before paying. */
  notes: string[];
  requestId: string;
}

export interface OfferAnswer extends Quote {
  offer: Offer;
  token_id: string;
  /** The id and terms in one object, as RODiT programs expect them. */
  signedToken: Metadata & { token_id: string };
}

export interface SignedOffer {
  version: 1;
  /** A ULID, so later entries sort last. */
  id: string;
  signed_at: string;
  route: keyof typeof SIGNER_PATHS;
  plan: string | null;
  /** The token that had logged in, if any. */
  caller_id: string | null;
  address: string | null;
  public_key: string;
  offer: Offer;
}

/** Newest first. Takes `limit` (default 50, at most 500) and `cursor`. */
export interface OffersAnswer {
  offers: SignedOffer[];
  next_cursor: string | null;
}
