// The built contract on a near-workspaces chain, with the few steps that every suite needs.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { NearAccount, TransactionResult, Worker } from "near-workspaces";
import { ulid } from "ulid";
import { generateKey, type SigningKey, signOffer } from "../../chain/keys.ts";
import { readPanic } from "../../core/errors.ts";
import { type AmendmentDraft, draftAmendment, draftMint, type MintDraft } from "../../core/offers/draft.ts";
import type { Offer } from "../../core/offers/offer.ts";
import type { Token, TokenClass, TokenKey } from "../../core/token/token.ts";
import type { ContractViews } from "../../core/wire/contract-api.ts";
import { EVENT_PREFIX } from "../../core/wire/events.ts";
import { buildContract } from "../../scripts/contract/build.ts";

// The near-api-js inside near-workspaces would print every event.
createRequire(createRequire(import.meta.url).resolve("near-workspaces"))("@near-js/utils").Logger.overrideLogger(
  undefined,
);

export const NEAR = 10n ** 24n;
export const BYTE_COST = 10n ** 19n;
export const NETWORK = "sandbox";
const GAS = 300n * 10n ** 12n;

/** A token with its owner and the one key that it was minted with. */
export interface Held {
  id: string;
  owner: NearAccount;
  key: SigningKey;
}

export interface Outcome {
  result: TransactionResult;
  value: unknown;
  /** The code of the contract's refusal, the text of any other failure, or null. */
  refusal: string | null;
  message: string;
  /** Of the receipts that succeeded. */
  logs: string[];
}

export function routes(methods: Record<string, string>): string {
  const sorted = Object.entries(methods).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify({ entities: { methods: Object.fromEntries(sorted), name: "api" } });
}

export function bound(
  key: SigningKey,
  uses: TokenKey["uses"] = ["auth", "issue"],
  expires_at: string | null = null,
): TokenKey {
  return { public_key: key.publicKey, uses, expires_at };
}

export function eventsOf({ logs }: Outcome): { standard: string; event: string; data: unknown }[] {
  return logs.filter((log) => log.startsWith(EVENT_PREFIX)).map((log) => JSON.parse(log.slice(EVENT_PREFIX.length)));
}

const DEFAULT_TERMS: Record<TokenClass, Partial<Token["metadata"]>> = {
  root: {
    not_before: "2020-01-01",
    openapijson_url: "https://sign.example.com/api-docs",
    subjectuniqueidentifier_url: "https://sign.example.com",
  },
  server: {
    permissioned_routes: routes({ "/api/*": "+0" }),
    openapijson_url: "https://api.example.com/api-docs",
    subjectuniqueidentifier_url: "https://api.example.com",
  },
  client: { permissioned_routes: routes({ "/api/echo": "+0" }) },
};

export class Deployment {
  private accounts = 0;

  private constructor(
    readonly worker: Worker,
    readonly contract: NearAccount,
  ) {}

  /** Deploys the code to a new account, without initialising it. */
  static async bare(worker: Worker, name: string, balance = 50n * NEAR): Promise<Deployment> {
    const contract = await worker.rootAccount.createSubAccount(name, { initialBalance: balance });
    await contract.deploy(readFileSync(await buildContract()));
    return new Deployment(worker, contract);
  }

  /** The chain's root account is the admin. */
  static async start(worker: Worker, name = "rodit", options: object = {}): Promise<Deployment> {
    const deployment = await Deployment.bare(worker, name);
    const args = { network: NETWORK, admin_id: worker.rootAccount.accountId, ...options };
    await deployment.must(deployment.contract, "init", args, 0n);
    return deployment;
  }

  get admin(): NearAccount {
    return this.worker.rootAccount;
  }

  account(name = "user"): Promise<NearAccount> {
    const unique = `${name}-${this.contract.accountId.split(".")[0]}-${++this.accounts}`;
    return this.worker.rootAccount.createSubAccount(unique, { initialBalance: 100n * NEAR });
  }

  async call(caller: NearAccount, method: string, args: object, deposit = 1n, gas = GAS): Promise<Outcome> {
    const options = { attachedDeposit: deposit, gas };
    const result = await caller.callRaw(this.contract, method, args as Record<string, unknown>, options);
    const { status, receipts_outcome } = result.result;
    const failure = result.failed ? JSON.stringify(status) : null;
    const panic = readPanic(failure ? JSON.parse(/"ExecutionError":(".*")/.exec(failure)?.[1] ?? '""') : "");
    const text = Buffer.from(result.SuccessValue ?? "", "base64").toString();
    return {
      result,
      value: text === "" ? undefined : JSON.parse(text),
      refusal: panic?.code ?? failure,
      message: panic?.message ?? "",
      logs: receipts_outcome.flatMap(({ outcome }) =>
        JSON.stringify(outcome.status).includes('"Failure"') ? [] : outcome.logs,
      ),
    };
  }

  async must(caller: NearAccount, method: string, args: object, deposit = 1n): Promise<Outcome> {
    const outcome = await this.call(caller, method, args, deposit);
    if (outcome.refusal !== null) throw new Error(`${method} failed: ${outcome.refusal} ${outcome.message}`);
    return outcome;
  }

  view<Name extends keyof ContractViews>(method: Name, args: object = {}): Promise<ContractViews[Name]["result"]> {
    return this.contract.view(method, args as Record<string, unknown>);
  }

  async token({ id }: { id: string }): Promise<NonNullable<ContractViews["rodit_token"]["result"]>> {
    const token = await this.view("rodit_token", { token_id: id });
    if (token === null) throw new Error(`There is no token ${id}`);
    return token;
  }

  /** The token, then its ancestors. */
  async lineage(id: string): Promise<Token[]> {
    return (await this.view("rodit_snapshot", { token_ids: [id] })).tokens;
  }

  /** A signed offer for a root, or for a child of `parent`. */
  async offer(
    parent: Held | null,
    owner: NearAccount,
    draft: Partial<MintDraft> = {},
  ): Promise<Held & { offer: Offer }> {
    const ancestors = parent ? await this.lineage(parent.id) : [];
    const kind = ancestors.length === 0 ? "root" : ancestors.length === 1 ? "server" : "client";
    const key = generateKey();
    const unsigned = draftMint({
      network: NETWORK,
      contract_id: this.contract.accountId,
      ancestors,
      token_id: ulid(),
      class: kind,
      owner_id: owner.accountId,
      keys: [bound(key)],
      now: Date.now(),
      ...draft,
      terms: { ...DEFAULT_TERMS[kind], ...draft.terms },
    });
    return { id: unsigned.token_id, owner, key, offer: signOffer(unsigned, parent?.key ?? key) };
  }

  async mint(parent: Held | null, owner: NearAccount, draft: Partial<MintDraft> = {}): Promise<Held> {
    const held = await this.offer(parent, owner, draft);
    await this.must(parent ? owner : this.admin, "rodit_mint", { offer: held.offer }, NEAR + BigInt(held.offer.fee));
    return held;
  }

  async amendment(held: Held, issuer: Held, draft: Partial<AmendmentDraft> = {}): Promise<Offer> {
    const [token, ...ancestors] = (await this.lineage(held.id)) as [Token, ...Token[]];
    const place = { network: NETWORK, contract_id: this.contract.accountId, now: Date.now() };
    return signOffer(draftAmendment({ ...place, token, ancestors, terms: {}, ...draft }), issuer.key);
  }

  /** A root, a server and a delegable client, each with an owner of its own. */
  async family(client: Partial<MintDraft> = {}): Promise<{ root: Held; server: Held; client: Held }> {
    const root = await this.mint(null, await this.account("operator"));
    const server = await this.mint(root, await this.account("provider"));
    return {
      root,
      server,
      client: await this.mint(server, await this.account("customer"), { delegable: true, ...client }),
    };
  }
}

export async function balanceOf(account: NearAccount): Promise<bigint> {
  return BigInt((await account.accountView()).amount);
}
