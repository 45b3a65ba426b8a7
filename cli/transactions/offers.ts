// What `mint`, `amend` and `submit` share.
import type { Command } from "commander";
import { formatNear } from "../../chain/amounts.ts";
import { describeOffer } from "../../chain/calls.ts";
import { readDuration, readExtra, readNearAmount, readTerms, routesFromOpenApi } from "../../core/input/index.ts";
import type { Offer } from "../../core/offers/offer.ts";
import type { Metadata } from "../../core/terms/metadata.ts";
import type { Token } from "../../core/token/token.ts";
import { accountId } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { blaming, readInput } from "../io/files.ts";
import { note } from "../io/terminal.ts";
import { owners, type SenderFlags, type Sent, senderFor, whenIndexed } from "./send.ts";

export interface OfferFlags extends SenderFlags {
  terms?: string;
  set?: string[];
  openapi?: string;
  basePath?: string;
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
  return command
    .option("--terms <file>", "the terms, in JSON or YAML; - is standard input")
    .option("--set <field=value>", "one term, which wins over the file; may be repeated", collect)
    .option("--openapi <file>", "grant the routes of an OpenAPI 3 or Swagger 2 document")
    .option("--base-path <path>", "with --openapi: where the API is mounted, if not as the document says")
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

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function termsFromFlags(assignments: string[]): Partial<Metadata> {
  const terms = assignments.map((assignment) => {
    const [, field, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (field === undefined) fail("USAGE", "--set takes field=value", "For example: --set max_requests=1000");
    return blaming("--set", () => readTerms({ [field]: value }));
  });
  return Object.assign({}, ...terms);
}

/** The terms of `--terms`, then `--openapi`, then `--set`; a later one wins. */
export function readTermFlags(flags: Pick<OfferFlags, "terms" | "set" | "openapi" | "basePath">): Partial<Metadata> {
  const terms = flags.terms ? readInput(flags.terms, readTerms) : {};
  if (flags.openapi) {
    const derived = readInput(flags.openapi, (bytes) => routesFromOpenApi(bytes, { basePath: flags.basePath }));
    for (const warning of derived.warnings) note(`Warning: ${warning}`);
    if (terms.permissioned_routes) note(`Warning: the routes of ${flags.openapi} replace those of ${flags.terms}`);
    terms.permissioned_routes = derived.permissioned_routes;
  }
  return { ...terms, ...termsFromFlags(flags.set ?? []) };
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
