/** A contract's state and the calls that build it. The devnet's VM runs them all; NEAR's prices those that are measured. */
import { readFileSync } from "node:fs";
import { generateKey, signOffer } from "../../../chain/keys.ts";
import { draftAmendment, draftMint, type MintDraft } from "../../../core/offers/draft.ts";
import type { Offer } from "../../../core/offers/offer.ts";
import type { Token, TokenKey } from "../../../core/token/token.ts";
import type { RecordedCall, RecordedOutcome } from "../../../devnet/protocol/recording.ts";
import { Vm as DevnetVm } from "../../../devnet/vm/vm.ts";
import { contextFor } from "../../../tests/vm/calls.ts";

export const CONTRACT = "rodit.test.near";
export const PROVIDER = "provider.test.near";
export const CUSTOMER = "customer.test.near";
export const BUYER = "buyer.test.near";
export const ONE_NEAR = 10n ** 24n;
const NETWORK = "testnet";
const NOW = Date.UTC(2027, 0, 15);

export interface CallOptions {
  /** Default: the provider. */
  from?: string;
  /** In yoctoNEAR. Default: 0. */
  deposit?: bigint;
  view?: boolean;
  /** Base64 values, or null for a promise that failed. */
  promiseResults?: Array<string | null>;
}

export type Executed = Pick<RecordedCall, "method" | "context" | "storage_before" | "outcome">;

/** A token and then its ancestors. */
export type Lineage = [Token, ...Token[]];

export type Minting = Pick<MintDraft, "class" | "terms"> & Partial<MintDraft>;

export function resultOf<T>({ returned }: RecordedOutcome): T {
  return returned && "value" in returned
    ? JSON.parse(Buffer.from(returned.value, "base64").toString())
    : (undefined as T);
}

export function tokenId(serial: number): string {
  return `01JJ${`${serial}`.padStart(22, "0")}`;
}

export class Deployment {
  private readonly vm = new DevnetVm(60_000);
  private readonly storage = new Map<string, string | null>();
  private code = "";
  private readonly issuer = generateKey();
  private storageUsage = 1_000_000;
  private drafted = 0;

  constructor(private wasm: string) {
    this.deploy(wasm);
  }

  /** Replaces the code, and keeps the state. */
  deploy(wasm: string): void {
    this.wasm = wasm;
    this.code = readFileSync(wasm).toString("base64");
  }

  get issueKey(): TokenKey {
    return { public_key: this.issuer.publicKey, uses: ["auth", "issue"], expires_at: null };
  }

  init(): Executed {
    return this.call("init", { network: NETWORK, admin_id: PROVIDER }, { from: CONTRACT });
  }

  /** Throws if the call aborts, so that no figure is that of a refusal. */
  call(method: string, args: object, options: CallOptions = {}): Executed {
    const { from = PROVIDER, deposit = 0n, view = false, promiseResults = [] } = options;
    const context = contextFor(JSON.stringify(args), {
      current_account_id: CONTRACT,
      signer_account_id: from,
      predecessor_account_id: from,
      block_timestamp: `${NOW}000000`,
      account_balance: `${1_000_000n * ONE_NEAR}`,
      storage_usage: this.storageUsage,
      attached_deposit: `${deposit}`,
      promise_results: promiseResults,
      is_view: view,
    });
    const before = new Map<string, string | null>();
    const stored = (key: string): string | null => {
      const value = this.storage.get(key) ?? null;
      before.set(key, value);
      return value;
    };
    const { outcome } = this.vm.run({ codeHash: this.wasm, code: this.code, method, context, stored });
    if (outcome.aborted !== null) throw new Error(`${method} failed: ${outcome.aborted}`);
    for (const [key, value] of outcome.storage_writes) this.storage.set(key, value);
    this.storageUsage = outcome.storage_usage;
    return { method, context, storage_before: [...before], outcome };
  }

  view<T>(method: string, args: object): T {
    return resultOf(this.call(method, args, { view: true }).outcome);
  }

  offer(minting: Minting, ancestors: Token[]): Offer {
    const token_id = tokenId(++this.drafted);
    const defaults = { network: NETWORK, contract_id: CONTRACT, now: NOW, owner_id: PROVIDER, keys: [this.issueKey] };
    return signOffer(draftMint({ ...defaults, token_id, ancestors, ...minting }), this.issuer);
  }

  amendment([{ token_id }, ...ancestors]: Lineage, terms: Minting["terms"]): Offer {
    const token = this.view<Token>("rodit_token", { token_id });
    const draft = { network: NETWORK, contract_id: CONTRACT, now: NOW, token, ancestors, terms };
    return signOffer(draftAmendment(draft), this.issuer);
  }

  mint(minting: Minting, ancestors: Token[]): { lineage: Lineage; executed: Executed } {
    const executed = this.call("rodit_mint", { offer: this.offer(minting, ancestors) }, { deposit: 2n * ONE_NEAR });
    return { lineage: [resultOf(executed.outcome), ...ancestors], executed };
  }
}
