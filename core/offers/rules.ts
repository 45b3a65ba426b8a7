// What makes an offer acceptable. The contract enforces it; issuers run it first, so that nothing bad is signed or paid.
import { refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { checkMetadata } from "../terms/check.ts";
import { NO_END, parseInstant } from "../terms/dates.ts";
import { type Metadata, providerId } from "../terms/metadata.ts";
import { checkNarrowing } from "../terms/narrowing.ts";
import { hasCosts } from "../terms/routes.ts";
import { checkText, isAccountId, isAmount, isTokenId, utf8Bytes } from "../text.ts";
import { parseExtra } from "../token/extra.ts";
import { checkKeys, keysFor } from "../token/keys.ts";
import { type Standing, standingStatus } from "../token/lineage.ts";
import type { Token, TokenKey } from "../token/token.ts";
import { type Offer, offerMessage } from "./offer.ts";

/** What the rules read of a token above the parent. */
export type Ancestor = Standing & Pick<Token, "token_id" | "class">;
export type Parent = Ancestor & Pick<Token, "metadata" | "transferable" | "keys">;
/** The parent, its parent, and so on. Empty for a root. */
export type Ancestors = readonly [] | readonly [Parent, ...Ancestor[]] | readonly Parent[];
/** What the rules read of the token that an amendment changes. */
export interface Amended
  extends Standing,
    Pick<Token, "token_id" | "class" | "parent_id" | "owner_id" | "keys" | "revision"> {
  /**
   * Given where the parent's owner submits the amendment without a fee: the revision that the mint or the last
   * amendment gave the token. Nothing that has happened to the token since then ends the offer.
   */
  imposedSince?: number;
}

function checkFields(offer: Offer, now: number): void {
  if (!isTokenId(offer.token_id)) refuse("INVALID_ARGUMENT", "token_id must be a ULID in upper case");
  if (!isAccountId(offer.owner_id)) refuse("INVALID_ARGUMENT", "owner_id must be a NEAR account id");
  if (!isAmount(offer.fee)) refuse("INVALID_ARGUMENT", "fee must be a whole number of yoctoNEAR");
  if (offer.fee_account === null ? offer.fee !== "0" : !isAccountId(offer.fee_account)) {
    refuse("INVALID_ARGUMENT", "fee_account must be the NEAR account that receives the fee");
  }
  if (now >= parseInstant(offer.expires_at, "expires_at")) {
    refuse("OFFER_EXPIRED", `the offer expired at ${offer.expires_at}`);
  }
  checkKeys(offer.keys);
  if (offer.extra !== "") {
    checkText(offer.extra, "extra", LIMITS.signedBytes);
    parseExtra(offer.extra);
  }
}

const keyList = (keys: readonly TokenKey[]): string =>
  keys.map((key) => `${key.public_key} ${key.uses} ${key.expires_at}`).join();

function checkAmendment(offer: Offer, current: Amended): void {
  if (offer.revision > current.revision || offer.revision < (current.imposedSince ?? current.revision)) {
    const code = offer.revision < current.revision ? "OFFER_USED" : "OFFER_MISMATCH";
    refuse(code, `the offer names revision ${offer.revision}, but the token is at ${current.revision}`);
  }
  for (const field of ["token_id", "parent_id", "class"] as const) {
    if (offer[field] !== current[field]) refuse("OFFER_MISMATCH", `an amendment cannot change ${field}`);
  }
  if (current.imposedSince !== undefined) return;
  if (offer.owner_id !== current.owner_id) refuse("OFFER_MISMATCH", "an amendment cannot change owner_id");
  if (keyList(offer.keys) !== keyList(current.keys)) refuse("OFFER_MISMATCH", "an amendment cannot change keys");
}

function checkPlace(offer: Offer, ancestors: Ancestors): void {
  const parent = ancestors[0];
  if (offer.class === "root") {
    if (offer.parent_id !== null || parent) refuse("PARENT_NOT_ALLOWED", "a root has no parent");
    return;
  }
  if (offer.parent_id === null) refuse("PARENT_NOT_ALLOWED", `a ${offer.class} needs a parent`);
  if (parent?.token_id !== offer.parent_id) refuse("TOKEN_NOT_FOUND", "the parent does not exist");
  if (offer.class === "server" && parent.class !== "root") refuse("PARENT_NOT_ALLOWED", "a server hangs under a root");
  if (offer.class === "client" && parent.class !== "server" && !(parent.class === "client" && parent.delegable)) {
    refuse("PARENT_NOT_ALLOWED", "a client hangs under a server, or under a client that is delegable");
  }
  if (ancestors.length >= LIMITS.levels) refuse("LIMIT_EXCEEDED", `tokens go at most ${LIMITS.levels} levels deep`);
  if (parent.class === "client" && offer.transferable && !parent.transferable) {
    refuse("WIDER_THAN_PARENT", "a sub-key cannot be transferable when its parent is not");
  }
  if (parent.class === "client" && hasCosts(offer.metadata.permissioned_routes)) {
    refuse("INVALID_TERMS", "a sub-key has no costs of its own: its parent's hold for it");
  }
}

function checkStanding(ancestors: Ancestors, current?: Amended): void {
  const status = standingStatus(current ? [current, ...ancestors] : ancestors);
  if (status === "active") return;
  if (status === "suspended" && current?.imposedSince !== undefined && standingStatus(ancestors) === "active") return;
  refuse("TOKEN_NOT_ACTIVE", `the ${current ? "token" : "parent"} or one above it is ${status}`);
}

function checkProvider(offer: Offer, ancestors: Ancestors): void {
  // The root is last, and the server, if it is above this token, is next to it.
  const providers: readonly Pick<Token, "token_id">[] = offer.class === "root" ? [offer] : ancestors.slice(-2);
  const allowed = providers.map((token) => providerId(offer.contract_id, token.token_id));
  if (!allowed.includes(offer.metadata.serviceprovider_id)) {
    refuse("INVALID_TERMS", `serviceprovider_id must be ${allowed.join(" or ")}`);
  }
}

/** A sub-key may have no end and no limit: its parent's bind it anyway, and it draws on the same budget. */
export function checkWithinParent(terms: Metadata, parent: Pick<Token, "class" | "metadata">): void {
  const bounds = { ...parent.metadata };
  if (parent.class === "client" && terms.not_after === NO_END) bounds.not_after = NO_END;
  if (parent.class === "client" && terms.max_requests === "0") bounds.max_requests = "0";
  checkNarrowing(terms, bounds);
}

/**
 * Checks a mint, or an amendment of `current`, and returns the text to sign or verify. Left to the contract are the
 * network and contract named, the signature, the caller, the deposit, and that a new id is unused.
 */
export function checkOffer(offer: Offer, ancestors: Ancestors, now: number, current?: Amended): string {
  const message = offerMessage(offer);
  if (message.length > LIMITS.signedBytes || utf8Bytes(message) > LIMITS.signedBytes) {
    const size = `${utf8Bytes(message)} bytes, and the limit is ${LIMITS.signedBytes}`;
    refuse("LIMIT_EXCEEDED", `the signed parts take ${size}; a wildcard can stand for many routes`);
  }
  checkFields(offer, now);
  if (current) checkAmendment(offer, current);
  else if (offer.revision !== 0) refuse("OFFER_MISMATCH", "a mint names revision 0; this offer is an amendment");
  checkPlace(offer, ancestors);
  checkStanding(ancestors, current);
  const parent = ancestors[0];
  checkMetadata(offer.metadata, parent?.metadata);
  checkProvider(offer, ancestors);
  if (parent) checkWithinParent(offer.metadata, parent);
  return message;
}

/** The keys that may sign the offer at `now`: the parent's, or a root's own. */
export function issuerKeys(offer: Offer, parent: Pick<Token, "keys"> | null | undefined, now: number): TokenKey[] {
  return keysFor(offer.class === "root" ? offer.keys : (parent?.keys ?? []), "issue", now);
}
