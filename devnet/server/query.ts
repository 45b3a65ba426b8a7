import { z } from "zod";
import { base64Length, fromBase64, publicKeyBytes, sha256 } from "../protocol/bytes.ts";
import type { Account } from "../protocol/near.ts";
import { accountContext } from "../runtime/actions.ts";
import type { Block, Chain } from "../runtime/chain.ts";
import { Ledger } from "../runtime/ledger.ts";
import { handlerError } from "./errors.ts";
import { accountId, base64, parse, publicKey, referencedBlock } from "./params.ts";

/** A node's default limit on the state that `view_state` will list. */
const MAX_VIEWED_STATE_BYTES = 50_000;
/** A node's default limit on the keys in one answer. */
const MAX_VIEWED_KEYS = 100;

const request = z.discriminatedUnion("request_type", [
  z.object({ request_type: z.enum(["view_account", "view_code"]), account_id: accountId }),
  z.object({
    request_type: z.literal("view_access_key_list"),
    account_id: accountId,
    after_key: publicKey.nullish(),
    limit: z.int().positive().nullish(),
  }),
  z.object({ request_type: z.literal("view_access_key"), account_id: accountId, public_key: publicKey }),
  z.object({ request_type: z.literal("view_state"), account_id: accountId, prefix_base64: base64 }),
  z.object({
    request_type: z.literal("call_function"),
    account_id: accountId,
    method_name: z.string(),
    args_base64: base64,
  }),
]);

export function query(chain: Chain, params: unknown): object {
  const asked = parse(request, params);
  const view = new AccountView(chain, referencedBlock(chain, params), asked.account_id);
  return { ...view.answer(asked), ...view.where };
}

class AccountView {
  readonly where: { block_height: number; block_hash: string };
  private readonly ledger: Ledger;

  constructor(
    private readonly chain: Chain,
    private readonly block: Block,
    private readonly id: string,
  ) {
    this.where = { block_height: block.height, block_hash: block.hash };
    const state = chain.stateAt(block);
    if (!state) {
      const data = `The data for block #${block.height} is garbage collected on this node, use an archival node to fetch historical data`;
      throw handlerError("GARBAGE_COLLECTED_BLOCK", this.where, data);
    }
    this.ledger = new Ledger(state);
  }

  answer(asked: z.infer<typeof request>): object {
    switch (asked.request_type) {
      case "view_account":
        return { ...this.account(), storage_paid_at: 0 };
      case "view_code":
        return { code_base64: this.code(), hash: this.account().code_hash };
      case "view_access_key_list":
        return this.accessKeys(asked.after_key, asked.limit);
      case "view_access_key":
        return this.accessKey(asked.public_key);
      case "view_state":
        return this.data(fromBase64(asked.prefix_base64));
      case "call_function":
        return this.call(asked.method_name, asked.args_base64);
    }
  }

  private account(): Account {
    const account = this.ledger.account(this.id);
    if (account) return account;
    const info = { requested_account_id: this.id, ...this.where };
    throw handlerError("UNKNOWN_ACCOUNT", info, `account ${this.id} does not exist while viewing`);
  }

  private code(): string {
    const code = this.ledger.code(this.account());
    if (code !== null) return code;
    const data = `Contract code for contract ID #${this.id} has never been observed on the node`;
    throw handlerError("NO_CONTRACT_CODE", { contract_account_id: this.id, ...this.where }, data);
  }

  /** A missing key, like a failed call, is reported inside a successful answer. */
  private accessKey(key: string): object {
    this.account();
    return this.ledger.accessKey(this.id, key) ?? { error: `access key ${key} does not exist while viewing`, logs: [] };
  }

  private accessKeys(after?: string | null, limit?: number | null): object {
    const start = publicKeyBytes(after ?? "");
    const left = this.ledger.accessKeys(this.id).filter((key) => publicKeyBytes(key.public_key).compare(start) > 0);
    const keys = left.slice(0, Math.min(limit ?? MAX_VIEWED_KEYS, MAX_VIEWED_KEYS));
    if (keys.length === left.length) return { keys };
    if (after || limit) return { keys, last_key: keys.at(-1)?.public_key };
    const info = { requested_account_id: this.id, limit: MAX_VIEWED_KEYS, ...this.where };
    throw handlerError("TOO_MANY_ACCESS_KEYS", info, `Account ${this.id} has more than ${MAX_VIEWED_KEYS} access keys`);
  }

  private data(prefix: Buffer): object {
    const account = this.account();
    if (account.storage_usage - base64Length(this.ledger.code(account) ?? "") > MAX_VIEWED_STATE_BYTES) {
      const info = { contract_account_id: this.id, ...this.where };
      throw handlerError("TOO_LARGE_CONTRACT_STATE", info, `State of contract ${this.id} is too large to be viewed`);
    }
    const values = [...this.ledger.allData(this.id)]
      .map(([key, value]) => ({ key, value }))
      .filter(({ key }) => fromBase64(key).subarray(0, prefix.length).equals(prefix))
      .sort((a, b) => fromBase64(a.key).compare(fromBase64(b.key)));
    return { values };
  }

  private call(method: string, input: string): object {
    const { vm } = this.chain;
    const account = this.account();
    const code = this.ledger.code(account);
    const failed = (reason: string): object => ({ error: `wasm execution failed with error: ${reason}`, logs: [] });
    if (code === null) return failed(`CompilationError(CodeDoesNotExist { account_id: AccountId("${this.id}") })`);
    const { outcome, abort } = vm.run({
      codeHash: account.code_hash,
      code,
      method,
      stored: (key) => this.ledger.data(this.id, key),
      context: {
        ...accountContext({ vm, height: this.block.height, time: this.block.time }, this.id, account),
        signer_account_id: this.id,
        signer_account_pk: "",
        predecessor_account_id: this.id,
        input,
        promise_results: [],
        attached_deposit: "0",
        prepaid_gas: "0",
        random_seed: sha256(this.block.hash).toString("base64"),
        is_view: true,
      },
    });
    if (abort) return failed(abort.inView);
    const value = outcome.returned && "value" in outcome.returned ? outcome.returned.value : "";
    return { result: [...fromBase64(value)], logs: outcome.logs };
  }
}
