// What `mint`, `amend` and `submit` share.
import type { Command } from "commander";
import { formatNear } from "../../chain/amounts.ts";
import { describeOffer } from "../../chain/calls.ts";
import { readDuration, readExtra, readNearAmount } from "../../core/input/index.ts";
import type { Offer } from "../../core/offers/offer.ts";
import type { Token } from "../../core/token/token.ts";
import { accountId } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { readInput } from "../io/files.ts";
import { note } from "../io/terminal.ts";
import { owners, type SenderFlags, type Sent, senderFor, whenIndexed } from "./send.ts";
import { type TermFlags, termOptions } from "./terms.ts";

export interface OfferFlags extends SenderFlags, TermFlags {
  extra?: string;
  transferable?: boolean;
  delegable?: boolean;
  fee?: string;
  feeAccount?: string;
  issueKey?: string;
  offer?: string;
  offerLife?: string;
}

export function offerOptions(command: Command): Command {
  return termOptions(command)
    .option("--extra <file>", "royalties, reference and view data, in JSON or YAML")
    .option("--transferable", "let it change owner")
    .option("--no-transferable", "bind it to its owner")
    .option("--delegable", "let its holder mint sub-keys")
    .option("--no-delegable", "allow no sub-keys")
    .option("--fee <near>", "a price, paid by the account that submits the offer")
    .option("--fee-account <id>", "who receives the fee (default: the parent's owner)", accountId)
    .option("--issue-key <file>", "the key that signs the offer (default: the parent's, from the folder)")
    .option("--offer <file>", "save the signed offer for `rodit submit`, and send nothing")
    .option("--offer-life <duration>", "how long the offer can be submitted (default: 15m)");
}

/** The parts of a draft that flags give, beside the terms. */
export interface OfferChoices {
  transferable?: boolean;
  delegable?: boolean;
  extra?: string;
  fee?: string;
  fee_account?: string;
  lifeSeconds?: number;
}

export function readOfferFlags(flags: OfferFlags): OfferChoices {
  if (flags.feeAccount && !flags.fee) fail("USAGE", "--fee-account needs --fee", "Add --fee, in NEAR.");
  return {
    transferable: flags.transferable,
    delegable: flags.delegable,
    extra: flags.extra === undefined ? undefined : readInput(flags.extra, readExtra),
    fee: flags.fee === undefined ? undefined : readNearAmount(flags.fee, "--fee"),
    fee_account: flags.feeAccount,
    lifeSeconds: flags.offerLife === undefined ? undefined : readDuration(flags.offerLife, "--offer-life"),
  };
}

/** The accounts that may submit `offer`, the most natural first. */
function submitters(contract: ConnectedContract, offer: Offer, ancestors: readonly Token[]): string[] {
  if (offer.class === "root") return [contract.collection.admin_id];
  // A fee is for the customer to pay, and never comes out of the provider's account unasked.
  if (offer.fee !== "0") return [offer.owner_id];
  if (offer.revision > 0) return [...owners(ancestors.slice(0, 1)), offer.owner_id];
  return [...owners(ancestors.slice(0, 1)), offer.owner_id, ...owners(ancestors.slice(1))];
}

export async function submitOffer(
  contract: ConnectedContract,
  offer: Offer,
  ancestors: readonly Token[],
  flags: SenderFlags,
): Promise<Sent> {
  const client = await senderFor(contract, submitters(contract, offer, ancestors), flags);
  const call = describeOffer(offer, await contract.reader.mintDeposit(offer));
  if (offer.fee !== "0") note(`${client.accountId} pays ${formatNear(BigInt(offer.fee))} to ${offer.fee_account}`);
  return whenIndexed(contract, client, await client.send(call));
}
