import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  Account,
  actions,
  baseDecode,
  createTransaction,
  encodeTransaction,
  JsonRpcProvider,
  KeyPair,
  KeyPairSigner,
} from "near-api-js";
import { puppet, type Step, script } from "./puppet.ts";

export const NEAR = 10n ** 24n;
export const TGAS = 10n ** 12n;

export const run = (steps: Step[], deposit = 0n) => actions.functionCall("run", script(...steps), 100n * TGAS, deposit);
export const text = (base64: string) => Buffer.from(base64, "base64").toString();

export function folder(t) {
  const dir = mkdtempSync(join(tmpdir(), "devnet-test-"));
  t.teardown(() => rmSync(dir, { recursive: true }));
  return dir;
}

/** Talks to a devnet through near-api-js, and by hand where a test needs the answer as it was sent. */
export function connect({ rpcUrl, rootSecretKey }: { rpcUrl: string; rootSecretKey: string }) {
  const provider = new JsonRpcProvider({ url: rpcUrl }, { retries: 1 });
  const post = async (body: string) => {
    const response = await fetch(rpcUrl, { method: "POST", body });
    return { httpStatus: response.status, ...(await response.json()) };
  };
  const rpc = (method: string, params: unknown) => post(JSON.stringify({ jsonrpc: "2.0", id: "1", method, params }));
  const query = (request_type: string, account_id: string, more = {}) =>
    rpc("query", { request_type, account_id, ...("block_id" in more ? {} : { finality: "final" }), ...more });
  const head = async () => (await rpc("block", { finality: "final" })).result.header;

  function user(id: string, key: KeyPair) {
    const publicKey = key.getPublicKey();
    const sign = async (receiver: string, list, { nonce, blockHash }: { nonce?: number; blockHash?: string } = {}) => {
      const known = (await query("view_access_key", id, { public_key: String(publicKey) })).result?.nonce ?? 0;
      const hash = baseDecode(blockHash ?? (await head()).hash);
      const transaction = createTransaction(id, publicKey, receiver, nonce ?? known + 1, list, hash);
      const { signedTransaction } = await new KeyPairSigner(key).signTransaction(transaction);
      return Buffer.from(encodeTransaction(signedTransaction));
    };
    const send = async (receiver: string, list, options = {}) => submit(await sign(receiver, list, options));
    return {
      id,
      key,
      sign,
      send,
      account: new Account(id, provider, key.toString()),
      state: async () => (await query("view_account", id)).result,
      balance: async () => BigInt((await query("view_account", id)).result.amount),
      view: async (steps: Step[], more = {}) => {
        const args_base64 = script(...steps).toString("base64");
        return (await query("call_function", id, { method_name: "run", args_base64, ...more })).result;
      },
      data: async (more = {}) => {
        const { values } = (await query("view_state", id, { prefix_base64: "", ...more })).result;
        return Object.fromEntries(values.map(({ key, value }) => [text(key), text(value)]));
      },
    };
  }

  const submit = (bytes: Buffer, wait_until = "FINAL") =>
    rpc("send_tx", { signed_tx_base64: bytes.toString("base64"), wait_until });
  const root = user("test.near", KeyPair.fromString(rootSecretKey));
  let creating: Promise<unknown> = Promise.resolve();

  /** A new account that holds the puppet contract. */
  async function create(balance = 10n * NEAR, code: Uint8Array | null = puppet) {
    const created = user(`${randomUUID().slice(0, 8)}.test.near`, KeyPair.fromRandom("ed25519"));
    const list = [
      actions.createAccount(),
      actions.transfer(balance),
      actions.addFullAccessKey(created.key.getPublicKey()),
    ];
    if (code) list.push(actions.deployContract(code));
    const sent = creating.then(() => root.send(created.id, list));
    creating = sent;
    const answer = await sent;
    if (answer.result?.status.SuccessValue !== "")
      throw new Error(JSON.stringify(answer.error ?? answer.result.status));
    return created;
  }

  return { provider, post, rpc, query, head, submit, user, root, create };
}

export const failure = (answer) => answer.result.status.Failure?.ActionError.kind;
export const abortText = (answer) => failure(answer)?.FunctionCallError.ExecutionError;
export const refusal = (answer) => answer.error?.data.TxExecutionError.InvalidTxError;
export const returned = (answer) => Buffer.from(answer.result.status.SuccessValue, "base64");
