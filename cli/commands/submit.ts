import type { Command } from "commander";
import { formatNear } from "../../chain/amounts.ts";
import { readNearAmount } from "../../core/input/index.ts";
import { type Offer, parseOffer } from "../../core/offers/offer.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { isAmount } from "../../core/text.ts";
import { accountId, type Context, examples, withContext } from "../command.ts";
import { connect, requireLineage } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { readInput } from "../io/files.ts";
import { submitOffer } from "../transactions/offers.ts";
import { type SenderFlags, senderOptions } from "../transactions/send.ts";

interface Flags extends SenderFlags {
  maxFee: string;
}

export function define(command: Command): void {
  command
    .argument("<file>", "an offer from `--offer`, or a signer's answer that holds one")
    .option("--max-fee <near>", "the most that you agree to pay as its fee", "0")
    .option("--contract <id>", "the contract (default: the deployment's, or else the offer's)", accountId);
  senderOptions(command, "the token's owner, or without a fee the parent's");
  examples(command, "rodit submit offer.json --max-fee 5 --account alice.testnet").action(withContext(run));
}

function readOffer(bytes: Uint8Array): Offer {
  const value = tryJson(new TextDecoder().decode(bytes));
  return parseOffer(isObject(value) && "offer" in value ? value.offer : value);
}

async function run(context: Context, file: string, flags: Flags): Promise<void> {
  const offer = readInput(file, readOffer);
  if (!isAmount(offer.fee)) fail("INVALID_ARGUMENT", `${file}: the fee is not an amount`, "Ask for a new offer.");
  // Someone else wrote this file, so it spends nothing that the user has not named.
  if (BigInt(offer.fee) > BigInt(readNearAmount(flags.maxFee, "--max-fee"))) {
    const fee = formatNear(BigInt(offer.fee));
    const remedy = `To pay it, add --max-fee ${fee.replace(" NEAR", "")}.`;
    fail("NOT_CONFIRMED", `The offer has a fee of ${fee}, for ${offer.fee_account}`, remedy);
  }

  const contractId = flags.contract ?? context.folder.deployment()?.contract_id ?? offer.contract_id;
  const contract = await connect(context.folder, { ...flags, contract: contractId });
  const ancestors = offer.parent_id === null ? [] : await requireLineage(contract, offer.parent_id);
  const sent = await submitOffer(contract, offer, ancestors, flags);
  const { token_id, owner_id, fee } = offer;
  context.print({ token_id, owner_id, fee, ...sent }, [`${offer.revision === 0 ? "Minted" : "Amended"} ${token_id}`]);
}
