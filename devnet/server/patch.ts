import { z } from "zod";
import { type Account, EMPTY_HASH } from "../protocol/near.ts";
import { type Chain, MAX_HEIGHT } from "../runtime/chain.ts";
import type { Ledger } from "../runtime/ledger.ts";
import { recordBytes } from "../vm/host.ts";
import { parseError } from "./errors.ts";
import { accountId, base64, hash, parse, publicKey } from "./params.ts";

const amount = z.string().regex(/^(0|[1-9]\d{0,37})$/, "not an amount of yoctoNEAR");
const account = z.object({
  amount,
  locked: amount.default("0"),
  code_hash: hash.default(EMPTY_HASH),
  storage_usage: z.int().nonnegative(),
  global_contract_hash: hash.optional(),
  global_contract_account_id: accountId.optional(),
});
const limitedKey = z.object({
  allowance: amount.nullable().default(null),
  receiver_id: accountId,
  method_names: z.array(z.string()),
});
const accessKey = z.object({
  nonce: z.int().nonnegative(),
  permission: z.union([z.literal("FullAccess"), z.object({ FunctionCall: limitedKey })]),
});
const record = z
  .strictObject({
    Account: z.object({ account_id: accountId, account }),
    AccessKey: z.object({ account_id: accountId, public_key: publicKey, access_key: accessKey }),
    Contract: z.object({ account_id: accountId, code: base64 }),
    Data: z.object({ account_id: accountId, data_key: base64, value: base64 }),
  })
  .partial();

/**
 * Writes records straight into the state, all or none. NEAR's sandbox leaves `storage_usage` as it was; here it
 * follows the keys, code and data, so that removing a patched record later cannot take it below zero.
 */
export function patchState(chain: Chain, params: unknown): object {
  const { records } = parse(z.object({ records: z.array(record) }), params);
  chain.patch((ledger) => {
    for (const { Account, AccessKey, Contract, Data } of records) {
      if (Account) ledger.setAccount(Account.account_id, Account.account);
      if (AccessKey) {
        const { account_id, public_key, access_key } = AccessKey;
        update(ledger, account_id, (owner) => {
          owner.storage_usage += ledger.setAccessKey(account_id, public_key, access_key);
        });
      }
      if (Contract)
        update(ledger, Contract.account_id, (owner) => ledger.deploy(Contract.account_id, owner, Contract.code));
      if (Data) {
        const { account_id, data_key, value } = Data;
        update(ledger, account_id, (owner) => {
          owner.storage_usage +=
            recordBytes(data_key, value) - recordBytes(data_key, ledger.data(account_id, data_key));
          ledger.setData(account_id, data_key, value);
        });
      }
    }
  });
  return {};
}

function update(ledger: Ledger, id: string, change: (account: Account) => void): void {
  const owner = ledger.account(id);
  if (!owner) throw parseError(`Account ${id} does not exist: put its Account record first`);
  change(owner);
  ledger.setAccount(id, owner);
}

export function fastForward(chain: Chain, params: unknown): object {
  const { delta_height } = parse(
    z.object({
      delta_height: z
        .int()
        .min(0)
        .max(MAX_HEIGHT - chain.height),
    }),
    params,
  );
  if (delta_height > 0) chain.fastForward(delta_height);
  return {};
}
