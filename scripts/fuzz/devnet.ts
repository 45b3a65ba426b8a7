// The devnet's RPC, over HTTP on loopback. It must answer everything, never with an internal error, and go on working.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { actions, baseDecode, createTransaction, encodeTransaction, PublicKey } from "near-api-js";
import { SigningKey } from "../../chain/keys.ts";
import { type Devnet, startDevnet } from "../../devnet/index.ts";
import { field } from "../../indexer/decode/message.ts";
import type { Target } from "./engine.ts";
import { mutateBytes, mutateText, mutateValue } from "./mutate.ts";
import type { Random } from "./random.ts";

type Action = Parameters<typeof createTransaction>[4][number];

/** Inputs between two checks of the chain's health, after each of which a new chain starts. */
const ROUND = 400;
const [USER, CHILD] = ["user.test.near", "child.user.test.near"];
/** A module whose `run` calls the host's `input(0)`, then `value_return(-1, 0)`. */
const ECHO = Buffer.from(
  "0061736d01000000010d0360017e0060027e7e0060000002200203656e7605696e707574000003656e760c76616c75655f72657475726e0001" +
    "0302010205030100010707010372756e00020a0e010c0042001000427f420010010b",
  "hex",
);

class Session {
  inputs = 0;
  readonly #devnet: Devnet;
  readonly #key: SigningKey;
  #nonce = 0;
  #blockHash = "";

  constructor(devnet: Devnet) {
    this.#devnet = devnet;
    this.#key = SigningKey.parse(devnet.rootSecretKey);
  }

  static async start(): Promise<Session> {
    const session = new Session(await startDevnet({ callTimeoutMs: 200 }));
    await session.#rpc("sandbox_patch_state", { records: session.#records() });
    await session.#readHead();
    return session;
  }

  #records(): object[] {
    const access_key = { nonce: 0, permission: "FullAccess" };
    return [
      { Account: { account_id: USER, account: { amount: `${10n ** 30n}`, storage_usage: 100 } } },
      { AccessKey: { account_id: USER, public_key: this.#key.publicKey, access_key } },
      { Contract: { account_id: USER, code: ECHO.toString("base64") } },
      { Data: { account_id: USER, data_key: "aw==", value: "dg==" } },
    ];
  }

  async #readHead(): Promise<void> {
    this.#blockHash = String(field(field(await this.#rpc("block", { finality: "final" }), "header"), "hash"));
  }

  async #rpc(method: string, params: unknown): Promise<unknown> {
    return field(await this.post(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params })), "result");
  }

  async post(body: string): Promise<unknown> {
    const response = await fetch(this.#devnet.rpcUrl, { method: "POST", body, signal: AbortSignal.timeout(120_000) });
    const answer: unknown = await response.json();
    assert(response.status < 500, `Internal error: ${field(field(answer, "error"), "data")}`);
    return answer;
  }

  /** Signs after `change`, so that a changed transaction gets past the signature check. */
  #signed(signer: string, receiver: string, list: Action[], change = (bytes: Uint8Array): Uint8Array => bytes): string {
    const [key, hash] = [PublicKey.fromString(this.#key.publicKey), baseDecode(this.#blockHash)];
    const bytes = change(encodeTransaction(createTransaction(signer, key, receiver, ++this.#nonce, list, hash)));
    const signature = this.#key.sign(createHash("sha256").update(bytes).digest());
    return Buffer.concat([bytes, Buffer.of(0), signature]).toString("base64");
  }

  #transaction(random: Random): string {
    const key = PublicKey.fromString(this.#key.publicKey);
    const amount = random.pick([0n, 1n, 10n ** 25n, 2n ** 128n - 1n]);
    const makers = [
      () => actions.createAccount(),
      () => actions.transfer(amount),
      () => actions.deployContract(random.oneIn(3) ? ECHO : mutateBytes(random, ECHO)),
      () => actions.functionCall("run", Buffer.from("hello"), 10n ** 13n, amount),
      () => actions.addFullAccessKey(key),
      () => actions.addFunctionCallAccessKey(key, USER, ["run"], amount),
      () => (random.oneIn(20) ? actions.deleteKey(key) : actions.stake(amount, key)),
      () => (random.oneIn(20) ? actions.deleteAccount(CHILD) : actions.transfer(1n)),
    ];
    const list = random.list(0, 3, () => random.pick(makers)());
    const change = random.oneIn(2) ? (bytes: Uint8Array): Uint8Array => mutateBytes(random, bytes) : undefined;
    return this.#signed(USER, random.pick([USER, USER, CHILD, "ab".repeat(32)]), list, change);
  }

  request(random: Random): string {
    const at = random.pick([{ finality: "final" }, { block_id: 1 + random.below(20) }, { block_id: this.#blockHash }]);
    const view = (request_type: string, more: object): object => ({ request_type, account_id: USER, ...at, ...more });
    const [method, params] = random.oneIn(3)
      ? ["send_tx", { signed_tx_base64: this.#transaction(random), wait_until: random.pick(["NONE", "FINAL"]) }]
      : random.pick<[string, unknown]>([
          [random.pick(["status", "block", "gas_price", "EXPERIMENTAL_protocol_config"]), at],
          [
            random.pick(["block", "gas_price", "broadcast_tx_commit", "broadcast_tx_async"]),
            [random.pick([1, "AAAA"])],
          ],
          ["query", view(random.pick(["view_account", "view_code", "view_access_key_list"]), {})],
          ["query", view("view_access_key", { public_key: this.#key.publicKey })],
          ["query", view("view_state", { prefix_base64: "" })],
          ["query", view("call_function", { method_name: "run", args_base64: "e30=" })],
          [random.pick(["tx", "EXPERIMENTAL_tx_status"]), [this.#blockHash, USER]],
          ["sandbox_patch_state", { records: this.#records() }],
          ["sandbox_fast_forward", { delta_height: 2 }],
        ]);
    const changed = random.oneIn(method === "send_tx" ? 10 : 1) ? mutateValue(random, params) : params;
    const text = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: random.oneIn(6) ? params : changed });
    return random.oneIn(10) ? mutateText(random, text) : text;
  }

  /** The root account, for which no input is signed, can still send money, and the last block can be read. */
  async checkHealth(): Promise<void> {
    const root = this.#devnet.rootAccountId;
    await this.#readHead();
    const sent = await this.#rpc("broadcast_tx_commit", [this.#signed(root, root, [actions.transfer(1n)])]);
    assert.deepEqual(field(sent, "status"), { SuccessValue: "" }, "the chain no longer takes a transfer");
    const block = await fetch(`${this.#devnet.blocksUrl}/v0/last_block/final`);
    assert(field(await block.json(), "shards"), "the last block cannot be read");
  }

  close(): Promise<void> {
    return this.#devnet.close();
  }
}

export async function devnetTarget(): Promise<Target> {
  let session = await Session.start();
  return {
    async next(random) {
      if (session.inputs === ROUND) {
        await session.close();
        session = await Session.start();
      }
      const body = session.request(random);
      const last = ++session.inputs === ROUND;
      const check = async (): Promise<boolean> => {
        const answer = await session.post(body);
        const [result, error] = ["result", "error"].map((name) => Object.hasOwn(Object(answer), name));
        assert(result !== error, "the answer has neither a result nor an error");
        if (last) await session.checkHealth();
        return result === true;
      };
      return [body, check];
    },
    close: () => session.close(),
  };
}
