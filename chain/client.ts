import { type Action, actions } from "near-api-js";
import type { Offer } from "../core/offers/offer.ts";
import type { CallName, ContractCalls } from "../core/wire/contract-api.ts";
import type { Change } from "../core/wire/events.ts";
import { parseAnswer } from "./answers.ts";
import { type Call, describeCall, describeOffer, type OfferCallName, type PlainCallName } from "./calls.ts";
import { changesIn } from "./outcome.ts";
import { ContractReader } from "./reader.ts";
import { Sender } from "./sender.ts";
import type { SenderOptions } from "./sender-options.ts";

export interface ClientOptions extends SenderOptions {
  contractId: string;
}

/** A call that is final. */
export interface Receipt<Name extends CallName = CallName> {
  /** The transaction's hash. */
  hash: string;
  value: ContractCalls[Name]["result"];
  /** What it changed, in order. An index that has reached the last `seq` has all of it. */
  changes: Change[];
}

/**
 * Calls the contract as one account. A call takes effect at most once, and resolves when it is final.
 * A refusal rejects with the contract's own code.
 *
 * @example
 * const client = new ContractClient({ rpc: new NearRpc(url), contractId, accountId, secretKey });
 * const { value: token } = await client.submit(signedOffer);
 * await client.call("nft_transfer", { token_id: token.token_id, receiver_id: "alice.testnet" });
 */
export class ContractClient {
  readonly reader: ContractReader;
  readonly #sender: Sender;

  constructor(options: ClientOptions) {
    this.reader = new ContractReader(options.rpc, options.contractId);
    this.#sender = new Sender(options);
  }

  get accountId(): string {
    return this.#sender.accountId;
  }

  publicKey(): Promise<string> {
    return this.#sender.publicKey();
  }

  /** Any call but a mint or an amendment, with the deposit and gas that it needs. */
  call<Name extends PlainCallName>(method: Name, args: ContractCalls[Name]["args"]): Promise<Receipt<Name>> {
    return this.send(describeCall(method, args));
  }

  /** Mints or amends by a signed offer, paying its fee and storage. */
  async submit(offer: Offer): Promise<Receipt<OfferCallName>> {
    return this.send(describeOffer(offer, await this.reader.mintDeposit(offer)));
  }

  /** Sends a call as described, for a deposit or gas of your own choosing. */
  send<Name extends CallName>(call: Call<Name>): Promise<Receipt<Name>> {
    return this.#transact([functionCall(call)]);
  }

  /** Sends yoctoNEAR to another account, and gives the transaction's hash. */
  async pay(receiverId: string, amount: bigint): Promise<string> {
    return (await this.#sender.send(receiverId, [actions.transfer(amount)])).hash;
  }

  /** Deploys `code` to the client's own account and runs `call` in the same transaction: both happen, or neither. */
  deploy<Name extends "init" | "migrate">(code: Uint8Array, call: Call<Name>): Promise<Receipt<Name>> {
    return this.#transact([actions.deployContract(code), functionCall(call)]);
  }

  async #transact<Name extends CallName>(batch: Action[]): Promise<Receipt<Name>> {
    const { contractId } = this.reader;
    const outcome = await this.#sender.send(contractId, batch);
    const value = outcome.value as ContractCalls[Name]["result"];
    // An unreadable event must not look like the contract's refusal: the call has taken effect.
    const changes = parseAnswer(() => changesIn(outcome, contractId), outcome, "events");
    return { hash: outcome.hash, value, changes };
  }
}

function functionCall({ method, args, gas, deposit }: Call): Action {
  return actions.functionCall(method, args, gas, deposit);
}
