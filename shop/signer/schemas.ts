// The signer's routes in the OpenAPI document. A request's fields are typed by the list that its reader takes, and an
// answer by its type, so neither can drift apart from the code.
import { z } from "zod";
import { LIMITS } from "../../core/limits.ts";
import type { Offer } from "../../core/offers/offer.ts";
import { METADATA_FIELDS } from "../../core/terms/metadata.ts";
import { TOKEN_CLASSES } from "../../core/token/token.ts";
import type * as Api from "../../core/wire/signer-api.ts";
import { SIGNER_PATHS } from "../../core/wire/signer-api.ts";
import {
  accountId,
  count,
  LOGGED_IN,
  metadata,
  money,
  nextCursor,
  text,
  tokenId,
  tokenKey,
  yocto,
} from "../http/schemas.ts";
import { BUYERS_TERMS, type REQUEST_FIELDS } from "./requests.ts";
import { OFFERS_PAGE, type SignerRoute } from "./signer.ts";

type Fields<Request extends keyof typeof REQUEST_FIELDS> = Record<(typeof REQUEST_FIELDS)[Request][number], z.ZodType>;

const flag = z.boolean().nullish();
const invoiced = flag.describe("No fee, so that the parent's owner can submit it. For the provider only.");
const terms = (fields: readonly string[]): z.ZodObject =>
  z
    .object(Object.fromEntries(fields.map((field) => [field, z.unknown().optional()])))
    .describe("Values may be spelt as in a terms file.");
const holder = {
  owner_id: accountId,
  keys: z.array(z.union([text, tokenKey.partial({ uses: true, expires_at: true })])).max(LIMITS.keys),
};

const sale = z
  .object({ ...holder, plan: text.nullish() } satisfies Fields<"sale">)
  .extend({ tobesignedValues: terms(BUYERS_TERMS).optional() });
const renewal = z.object({
  token_id: tokenId,
  plan: text.nullish(),
  not_after: text.min(1).optional(),
  replace: flag.describe("Agrees to give up the time that is left, when `plan` has other terms."),
  invoiced,
} satisfies Fields<"renewal">);
const topUp = z.object({
  token_id: tokenId,
  requests: z.union([count.min(1), text.min(1)]),
  invoiced,
} satisfies Fields<"topUp">);
const issue = z
  .object({
    ...holder,
    parent_id: tokenId.optional(),
    transferable: flag,
    delegable: flag,
    mintingfee: z.union([text, z.number()]).optional().describe("In NEAR, or with a unit."),
    mintingfeeaccount: accountId.optional(),
  } satisfies Fields<"issue">)
  .extend({ tamperproofedValues: terms(METADATA_FIELDS) });

const offer: z.ZodType<Offer> = z
  .object({
    network: text,
    contract_id: text,
    token_id: text,
    revision: count,
    class: z.enum(TOKEN_CLASSES),
    parent_id: text.nullable(),
    owner_id: text,
    keys: z.array(tokenKey),
    transferable: z.boolean(),
    delegable: z.boolean(),
    extra: text,
    fee: yocto,
    fee_account: text.nullable(),
    expires_at: text,
    metadata,
  })
  .meta({ id: "Offer", description: "Submit it unchanged to `rodit_mint` or `rodit_amend`." });

const quote = z.object({
  kind: z.enum(["sale", "renewal", "top_up", "issue"]),
  plan: text.nullable(),
  fee: yocto,
  fee_account: text.nullable(),
  lines: z.array(z.object({ what: text, amount: yocto })),
  deposit: z.object({ storage: yocto, fee: yocto, total: yocto }),
  terms: metadata,
  dropped_routes: z.array(text),
  notes: z.array(text),
  requestId: text,
}) satisfies z.ZodType<Api.Quote>;

const signed = quote.extend({
  offer,
  token_id: text,
  signedToken: z.record(z.enum(["token_id", ...METADATA_FIELDS]), text),
}) satisfies z.ZodType<Api.OfferAnswer>;

const plans = z.object({
  network: text,
  contract_id: text,
  server_id: text,
  public: z.boolean(),
  fee_account: text,
  transferable: z.boolean(),
  delegable: z.boolean(),
  plans: z.array(
    z.object({
      name: text,
      title: text,
      description: text,
      price: yocto.nullable(),
      duration: count.nullable(),
      max_requests: count,
      maxrq_window: count,
      permissioned_routes: text,
      top_up: yocto.nullable(),
      card: z
        .object({
          price: money.nullable(),
          renews: z.boolean(),
          top_up: z.object({ price: money, credits: count }).nullable(),
        })
        .optional(),
    }),
  ),
  formula: z
    .object({
      base: yocto,
      per_day: yocto,
      per_request: yocto.nullable(),
      unlimited_per_day: yocto.nullable(),
      no_end: yocto.nullable(),
      max_duration: count,
      permissioned_routes: text,
    })
    .nullable(),
  requestId: text,
}) satisfies z.ZodType<Api.PlansAnswer>;

const offers = z.object({
  offers: z.array(
    z.object({
      version: z.literal(1),
      id: text,
      signed_at: text,
      route: z.enum(Object.keys(SIGNER_PATHS) as SignerRoute[]),
      plan: text.nullable(),
      caller_id: text.nullable(),
      address: text.nullable(),
      public_key: text,
      offer,
    }),
  ),
  next_cursor: nextCursor,
  requestId: text,
}) satisfies z.ZodType<Api.OffersAnswer>;

/** The price file decides whether these need a login. */
const SHOP_WINDOW = { security: [{}, ...LOGGED_IN.security] };
const signing = (body: z.ZodType): { body: z.ZodType; answer: z.ZodType } => ({ ...LOGGED_IN, body, answer: signed });

export const SIGNER_SCHEMAS: Record<SignerRoute, { answer: z.ZodType; body?: z.ZodType; querystring?: z.ZodType }> = {
  plans: { ...SHOP_WINDOW, answer: plans },
  quote: { ...SHOP_WINDOW, body: z.union([sale.partial(), renewal, topUp]), answer: quote },
  signclient: { ...signing(sale), ...SHOP_WINDOW },
  renew: signing(renewal),
  topup: signing(topUp),
  signserver: signing(issue),
  signroot: signing(issue),
  signportal: signing(issue),
  offers: {
    ...LOGGED_IN,
    querystring: z.object({
      limit: z.int().min(1).max(OFFERS_PAGE.max).default(OFFERS_PAGE.default),
      cursor: tokenId.optional(),
    }),
    answer: offers,
  },
};
