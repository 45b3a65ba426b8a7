// A policy for each route: who may ask, what is drafted, and which key signs. Signing itself is the same for all.
import { ulid } from "ulid";
import type { SigningKey } from "../../chain/keys.ts";
import { draftAmendment, draftMint } from "../../core/offers/draft.ts";
import type { Offer } from "../../core/offers/offer.ts";
import { withPlan } from "../../core/pricing/plan-mark.ts";
import { type Deal, feeOf, notForSale, type PriceList, type Prices } from "../../core/pricing/prices.ts";
import { priceRenewal, priceTopUp } from "../../core/pricing/renewal.ts";
import { priceSale } from "../../core/pricing/sale.ts";
import { checkNarrowing } from "../../core/terms/narrowing.ts";
import type { Api } from "../../core/terms/operations.ts";
import { keysFor } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import type { Quote } from "../../core/wire/signer-api.ts";
import type { Caller } from "../../sdk/verifier/types.ts";
import { SignerError } from "./errors.ts";
import {
  type Holder,
  type Issue,
  invalid,
  readIssue,
  readRenewal,
  readSale,
  readTopUp,
  requireHolder,
} from "./requests.ts";

export type Lineage = readonly [Token, ...Token[]];

/** One request, and what the signer knows. */
export interface SigningContext {
  network: string;
  contract_id: string;
  /** The signer's own token and its ancestors. */
  own: Lineage;
  /** The operations that the verifier knows of. */
  api: Api;
  prices: Prices | null;
  keyFor(publicKey: string): SigningKey | undefined;
  caller: Caller | null;
  /** True for a quote, which may leave out the owner and keys. */
  quoting: boolean;
  now: number;
  lineage(tokenId: string): Promise<Lineage>;
  admin(): Promise<string>;
}

export interface Proposal extends Omit<Deal, "terms"> {
  kind: Quote["kind"];
  offer: Offer;
  key: SigningKey;
}

export type Policy = (context: SigningContext, body: unknown) => Proposal | Promise<Proposal>;

function forbid(message: string): never {
  throw new SignerError("NOT_AUTHORIZED", message);
}

/** The account whose own key has logged in, if the login was for a root or server. */
function walletOf(caller: Caller | null): string | null {
  return caller && caller.token.class !== "client" && caller.claims.rodit_key === undefined ? caller.ownerId : null;
}

/**
 * Whether the caller may have offers of `issuer` on its own terms. The `auth` key of the signer's own token is not
 * enough: every replica of the API holds it, and it must not be worth an `issue` key.
 */
export function speaksFor({ caller, own }: Pick<SigningContext, "caller" | "own">, issuer: Lineage): boolean {
  const wallet = walletOf(caller);
  const isCaller = ({ token_id }: Token): boolean => token_id === caller?.tokenId;
  return issuer.some(({ owner_id }) => owner_id === wallet) || (issuer.some(isCaller) && own.slice(1).some(isCaller));
}

export function requireProvider(context: Pick<SigningContext, "caller" | "own">, issuer: Lineage, what: string): void {
  if (!speaksFor(context, issuer)) forbid(`${what} needs the provider: log in with the owner's wallet, or as the root`);
}

export function requirePrices({ prices, own }: Pick<SigningContext, "prices" | "own">): Prices {
  if (prices && own[0].class === "server") return prices;
  throw new SignerError("NOT_SELLING", "Nothing is for sale here: the signer has no price file, or no server token");
}

function heldKeys({ keyFor, now }: SigningContext, token: Token): SigningKey[] {
  const bound = keysFor(token.keys, "issue", now).map(({ public_key }) => public_key);
  // The newest is last, and outlives one that is being rotated out.
  return bound.toReversed().flatMap((publicKey) => keyFor(publicKey) ?? []);
}

function issueKey(context: SigningContext, token: Token): SigningKey {
  const [key] = heldKeys(context, token);
  if (key) return key;
  throw new SignerError("NO_ISSUE_KEY", `The signer holds no unexpired issue key of the token ${token.token_id}`);
}

/** The contract checks the parent alone. A token above it may have been narrowed since, and a buyer would get less. */
function checkAbove(offer: Offer, ancestors: Lineage): void {
  for (const above of ancestors.slice(1)) checkNarrowing(offer.metadata, above.metadata);
}

function common({
  network,
  contract_id,
  now,
}: SigningContext): Pick<SigningContext, "network" | "contract_id" | "now"> {
  return { network, contract_id, now };
}

/** For a quote without a holder. One key in twenty is a character shorter, so a random one would not do. */
const LONGEST_HOLDER: Holder = {
  owner_id: "0".repeat(64),
  keys: [{ public_key: `ed25519:${"H".repeat(44)}`, uses: ["auth"], expires_at: null }],
};

const signclient: Policy = (context, body) => {
  const prices = requirePrices(context);
  const sale = readSale(body);
  const { owner_id = LONGEST_HOLDER.owner_id, keys = LONGEST_HOLDER.keys } = context.quoting
    ? sale
    : requireHolder(sale);
  const deal = priceSale(prices, sale, context.own[0].metadata, context.now, context.api);
  const offer = draftMint({
    ...common(context),
    ...{ token_id: ulid(), class: "client", ancestors: context.own, owner_id, keys },
    terms: { ...deal.terms, ...sale.holder },
    transferable: prices.transferable,
    delegable: prices.delegable,
    extra: withPlan("", deal.plan),
    fee: feeOf(deal).toString(),
    fee_account: prices.fee_account,
  });
  checkAbove(offer, context.own);
  return { ...deal, kind: "sale", offer, key: issueKey(context, context.own[0]) };
};

/** What an invoiced amendment is priced from, where there is no price file. */
const NO_PRICES = { plans: [], formula: null, fee_account: null } satisfies Partial<Prices>;

async function amendment(
  context: SigningContext,
  kind: Quote["kind"],
  request: { token_id: string; invoiced: boolean },
  price: (prices: PriceList, token: Token) => Deal,
): Promise<Proposal> {
  const { own, caller } = context;
  if (request.invoiced) requireProvider(context, own, "An offer without a fee");
  else if (
    !context.quoting &&
    caller?.tokenId !== request.token_id &&
    !own.some(({ token_id }) => token_id === caller?.tokenId)
  ) {
    forbid("A token is renewed or topped up after its own login, or its provider's");
  }
  const prices = request.invoiced ? (context.prices ?? NO_PRICES) : requirePrices(context);
  const [token, parent, ...above] = await context.lineage(request.token_id);
  if (token.class !== "client" || parent?.token_id !== own[0].token_id) {
    notForSale(`The token ${token.token_id} is not a customer of this server. Its own parent amends it`);
  }
  const deal = price(prices, token);
  const offer = draftAmendment({
    ...common(context),
    token,
    ancestors: [parent, ...above],
    terms: deal.terms,
    extra: withPlan(token.extra, deal.plan),
    fee: feeOf(deal).toString(),
    fee_account: prices.fee_account,
  });
  checkAbove(offer, [parent, ...above]);
  return { ...deal, kind, offer, key: issueKey(context, parent) };
}

const renew: Policy = (context, body) => {
  const renewal = readRenewal(body);
  return amendment(context, "renewal", renewal, (prices, token) => priceRenewal(prices, token, renewal, context.now));
};

const topup: Policy = (context, body) => {
  const topUp = readTopUp(body);
  return amendment(context, "top_up", topUp, (prices, token) => priceTopUp(prices, token, topUp, context.now));
};

const CLASS_BELOW = ["root", "server", "client"] as const;

/** The issuer names the terms and the fee itself. */
function issued(context: SigningContext, issue: Issue, ancestors: readonly Token[], key: SigningKey): Proposal {
  const tokenClass = CLASS_BELOW[ancestors.length] ?? "client";
  const offer = draftMint({ ...common(context), ...issue, token_id: ulid(), class: tokenClass, ancestors });
  const lines = issue.fee === "0" ? [] : [{ what: "Fee", amount: BigInt(issue.fee) }];
  return { kind: "issue", plan: null, lines, notes: [], dropped: [], offer, key };
}

const signserver: Policy = async (context, body) => {
  const issue = readIssue(body);
  const root = await context.lineage(
    issue.parent_id ?? ((context.caller?.lineage ?? context.own).at(-1) as Token).token_id,
  );
  if (root[0].class !== "root") invalid("parent_id must name a root");
  requireProvider(context, root, "A server's offer");
  return issued(context, issue, root, issueKey(context, root[0]));
};

/** A root lists the key that signs its offer, so the signer's own root key is added to its keys. */
const signroot: Policy = async (context, body) => {
  const wallet = walletOf(context.caller);
  if (wallet === null || wallet !== (await context.admin()))
    forbid("A root's offer needs a login with the admin's wallet");
  const issue = readIssue(body);
  if (issue.parent_id !== null) invalid("A root has no parent_id");
  const key = issueKey(context, context.own.at(-1) as Token);
  const keys = issue.keys.filter(({ public_key }) => public_key !== key.publicKey);
  keys.push({ public_key: key.publicKey, uses: ["issue"], expires_at: null });
  return issued(context, { ...issue, keys }, [], key);
};

/** A server opts in by binding an `issue` key of the portal's own tokens. A key that is only the server's never counts. */
const signportal: Policy = (context, body) => {
  const { caller, own } = context;
  if (caller?.token.class !== "server") forbid("A portal signs for a server token that has logged in to it");
  const portals = own
    .filter(({ token_id }) => token_id !== caller.tokenId)
    .flatMap((token) => heldKeys(context, token));
  const key =
    heldKeys(context, caller.token).find((each) => portals.some(({ publicKey }) => publicKey === each.publicKey)) ??
    forbid(`The token ${caller.tokenId} has not bound this portal's issue key`);
  const issue = readIssue(body);
  if ((issue.parent_id ?? caller.tokenId) !== caller.tokenId)
    invalid("A portal signs under the server that has logged in");
  return issued(context, issue, caller.lineage, key);
};

export const POLICIES = { signclient, renew, topup, signserver, signroot, signportal };
