import { base64Length, fromBase64, hashOf, publicKeyBytes } from "../protocol/bytes.ts";
import { type AccessKey, type Account, EMPTY_HASH, STORAGE } from "../protocol/near.ts";
import { Draft, type StateReader } from "../store/state.ts";

/** The state's tables. Keys and data have one for each account, named `keys/<id>` and `data/<id>`. */
export const TABLE = {
  accounts: "accounts",
  keys: "keys",
  data: "data",
  /** By hash, and never removed, so that code deployed many times is kept once. */
  code: "code",
  /** Account to code hash. A write here is how a block shows a deployment. */
  deployments: "deployments",
  clock: "clock",
} as const;

/** Accounts, keys, code and data, as a draft over some state. */
export class Ledger extends Draft {
  account(id: string): Account | undefined {
    return JSON.parse(this.get(TABLE.accounts, id) ?? "null") ?? undefined;
  }

  setAccount(id: string, account: Account): void {
    this.set(TABLE.accounts, id, JSON.stringify(account));
  }

  removeAccount(id: string): void {
    for (const table of [`${TABLE.keys}/${id}`, `${TABLE.data}/${id}`]) {
      for (const key of this.entries(table).keys()) this.set(table, key, null);
    }
    if (this.get(TABLE.deployments, id) !== null) this.set(TABLE.deployments, id, null);
    this.set(TABLE.accounts, id, null);
  }

  accessKey(id: string, publicKey: string): AccessKey | undefined {
    return JSON.parse(this.get(`${TABLE.keys}/${id}`, publicKey) ?? "null") ?? undefined;
  }

  accessKeys(id: string): Array<{ public_key: string; access_key: AccessKey }> {
    return [...this.entries(`${TABLE.keys}/${id}`)]
      .map(([public_key, json]) => ({ public_key, access_key: JSON.parse(json) }))
      .sort((a, b) => publicKeyBytes(a.public_key).compare(publicKeyBytes(b.public_key)));
  }

  /** Returns the change in the account's storage. */
  setAccessKey(id: string, publicKey: string, key: AccessKey | undefined): number {
    const before = keyBytes(publicKey, this.accessKey(id, publicKey));
    this.set(`${TABLE.keys}/${id}`, publicKey, key ? JSON.stringify(key) : null);
    return keyBytes(publicKey, key) - before;
  }

  /** Base64. */
  code(account: Account): string | null {
    return this.get(TABLE.code, account.code_hash);
  }

  /** Updates `account`, which the caller saves. */
  deploy(id: string, account: Account, code: string): void {
    const hash = hashOf(fromBase64(code));
    // A patched account may name, and count, its code before the code itself arrives.
    if (hash !== account.code_hash)
      account.storage_usage += base64Length(code) - base64Length(this.code(account) ?? "");
    account.code_hash = hash;
    delete account.global_contract_hash;
    delete account.global_contract_account_id;
    if (this.code(account) === null) this.set(TABLE.code, account.code_hash, code);
    this.set(TABLE.deployments, id, account.code_hash);
  }

  data(id: string, key: string): string | null {
    return this.get(`${TABLE.data}/${id}`, key);
  }

  allData(id: string): Map<string, string> {
    return this.entries(`${TABLE.data}/${id}`);
  }

  setData(id: string, key: string, value: string | null): void {
    this.set(`${TABLE.data}/${id}`, key, value);
  }
}

/** How far fast-forwarding has put block time ahead of the wall clock, in nanoseconds. */
export function clockOffset(state: StateReader): bigint {
  return BigInt(state.get(TABLE.clock, "offset") ?? 0);
}

export function newAccount(amount = 0n): Account {
  return { amount: String(amount), locked: "0", code_hash: EMPTY_HASH, storage_usage: STORAGE.accountBytes };
}

/** The yoctoNEAR that an account lacks to pay for its storage; 0 if it has enough. */
export function storageShortfall(account: Account): bigint {
  if (account.storage_usage <= STORAGE.freeBytes) return 0n;
  const lacking =
    BigInt(account.storage_usage) * STORAGE.yoctoPerByte - BigInt(account.amount) - BigInt(account.locked);
  return lacking > 0n ? lacking : 0n;
}

/** A key is charged by its size in Borsh: a nonce, a tag, and for a function-call key an option, a string and a list. */
function keyBytes(publicKey: string, key: AccessKey | undefined): number {
  if (!key) return 0;
  const common = STORAGE.recordBytes + publicKeyBytes(publicKey).length + 8 + 1;
  if (key.permission === "FullAccess") return common;
  const { allowance, receiver_id, method_names } = key.permission.FunctionCall;
  const strings = [receiver_id, ...method_names].reduce((sum, text) => sum + 4 + Buffer.byteLength(text), 0);
  return common + (allowance === null ? 1 : 17) + 4 + strings;
}
