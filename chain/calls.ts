// What each call attaches. Pure, so that the client can send a call and a page can hand it to a wallet.

import { RoditError } from "../core/errors.ts";
import type { CallName, ContractCalls, MintDeposit } from "../core/wire/contract-api.ts";
import { BYTE_COST, formatNear, ONE_NEAR, ONE_TGAS } from "./amounts.ts";

export interface Call<Name extends CallName = CallName> {
  method: Name;
  args: ContractCalls[Name]["args"];
  /** In yoctoNEAR. What the contract does not need comes back. */
  deposit: bigint;
  gas: bigint;
}

/** The two calls whose deposit depends on their offer: ask `rodit_mint_deposit`. */
export type OfferCallName = "rodit_mint" | "rodit_amend";
export type PlainCallName = Exclude<CallName, OfferCallName>;

const MILLINEAR = ONE_NEAR / 1000n;

// Gas covers a token at every limit, eight levels down. What is not burnt is refunded, but it must be affordable up front.
const ATTACHED = {
  init: { deposit: 0n, tgas: 100 },
  migrate: { deposit: 0n, tgas: 100 },
  rodit_set_keys: { deposit: 10n * MILLINEAR, tgas: 50 },
  rodit_set_holder: { deposit: 10n * MILLINEAR, tgas: 50 },
  nft_approve: { deposit: 2n * MILLINEAR, tgas: 150 },
  rodit_set_class_metadata: { deposit: 50n * MILLINEAR, tgas: 50 },
  rodit_set_contract_metadata: { deposit: 80n * MILLINEAR, tgas: 50 },
  rodit_suspend: { deposit: 1n, tgas: 50 },
  rodit_resume: { deposit: 1n, tgas: 50 },
  rodit_revoke: { deposit: 1n, tgas: 50 },
  rodit_burn: { deposit: 1n, tgas: 50 },
  rodit_propose_admin: { deposit: 1n, tgas: 50 },
  rodit_accept_admin: { deposit: 1n, tgas: 50 },
  nft_transfer: { deposit: 1n, tgas: 50 },
  nft_transfer_call: { deposit: 1n, tgas: 250 },
  nft_transfer_payout: { deposit: 1n, tgas: 50 },
  nft_revoke: { deposit: 1n, tgas: 50 },
  nft_revoke_all: { deposit: 1n, tgas: 50 },
} satisfies Record<PlainCallName, { deposit: bigint; tgas: number }>;

/** The largest offer burns about 145, and a fee keeps 40 for the callbacks that catch its bounce. */
const OFFER_TGAS = 250n;

/** @example describeCall("rodit_revoke", { token_id }) */
export function describeCall<Name extends PlainCallName>(method: Name, args: ContractCalls[Name]["args"]): Call<Name> {
  const { deposit, tgas } = ATTACHED[method];
  return { method, args, deposit, gas: BigInt(tgas) * ONE_TGAS };
}

/** Well above what the largest token takes. */
const MOST_STORAGE = 30_000n * BYTE_COST;

/** The mint or amendment that submits a signed offer. `deposit` is the contract's quote for it. */
export function describeOffer(
  offer: ContractCalls["rodit_mint"]["args"]["offer"],
  deposit: Pick<MintDeposit, "total">,
): Call<OfferCallName> {
  const total = BigInt(deposit.total);
  // The quote is the word of a contract, a node or a signer, and an offer from a stranger may name any contract.
  const storage = total - BigInt(offer.fee);
  if (storage > MOST_STORAGE) {
    throw new RoditError(
      "LIMIT_EXCEEDED",
      `The quote has ${formatNear(storage)} of storage, more than any token takes`,
      {
        remedy: "Nothing was sent. Check that the contract and the node are the ones you mean.",
      },
    );
  }
  return {
    method: offer.revision === 0 ? "rodit_mint" : "rodit_amend",
    args: { offer },
    deposit: total > 0n ? total : 1n,
    gas: OFFER_TGAS * ONE_TGAS,
  };
}
