// NEAR's JSON-RPC over plain `fetch`, so that a verifier and a browser need no NEAR library.
import { base64 } from "@scure/base";
import { count, isObject, object, string } from "../core/shape.ts";
import type { BlockRef } from "../core/wire/state.ts";
import {
  type AccessKeyView,
  accessKey,
  accountView,
  amount,
  list,
  parseAnswer,
  type ViewedBlock,
  viewedBlock,
  viewResult,
} from "./answers.ts";
import { ChainError, hasCode, isPassing } from "./errors.ts";
import { badAddress, RpcNode, type Transport } from "./node.ts";
import { backOff, pause } from "./pause.ts";

export interface RpcOptions {
  /** Default: the global `fetch`. */
  fetch?: typeof fetch;
  /** The deadline of one request to one node, in milliseconds. Default: 15,000, above a node's own wait. */
  timeoutMs?: number;
  /** For how many milliseconds a read is repeated while no node gives an answer. Default: 1000. */
  retryMs?: number;
  /** Aborts every request in flight, and all later ones. */
  signal?: AbortSignal;
}

/** Which block a read reflects: the latest of a kind, or one by its hash or height. */
export type BlockChoice = "final" | "optimistic" | { hash: string } | { height: number };

export interface AccountView {
  /** In yoctoNEAR, including what storage locks. */
  amount: bigint;
  /** The base58 SHA-256 of its code, or null if it has none. */
  codeHash: string | null;
  /** The account or hash of the global contract that it runs in place of code of its own, or null. */
  globalContract: string | null;
  storageBytes: number;
}

/** Free, rate-limited nodes, by network. */
export const PUBLIC_NODES: ReadonlyMap<string, string> = new Map([
  ["testnet", "https://test.rpc.fastnear.com"],
  ["mainnet", "https://free.rpc.fastnear.com"],
]);

const NO_CODE = "1".repeat(32);
/** About 10 s of waiting in all. */
const PATIENT_ATTEMPTS = 8;
const PATIENT_MS = 10_000;
const RETRY_MS = 1000;
/** The most that a node gives at once. */
const KEYS_PER_PAGE = 100;
const MAX_KEY_PAGES = 100;

/** A client of one or more nodes of the same chain. It stays with a node until that one fails, then takes the next. */
export class NearRpc {
  readonly urls: readonly string[];
  readonly #transport: Transport;
  readonly #retryMs: number;
  /** Shared with the clients that are made from this one, so that all keep to a node's `Retry-After`. */
  #nodes: readonly RpcNode[];
  #current = 0;

  /**
   * `urls` is a list, or one string with commas between them. A URL may hold its node's API key, also one that goes in
   * a header: `https://bearer:KEY@host` or `https://x-api-key:KEY@host`.
   */
  constructor(urls: string | readonly string[], options: RpcOptions = {}) {
    this.urls = (typeof urls === "string" ? urls.split(",") : urls).map((url) => url.trim()).filter(Boolean);
    this.#nodes = this.urls.length > 0 ? this.urls.map((url) => new RpcNode(url)) : badAddress();
    this.#retryMs = options.retryMs ?? RETRY_MS;
    this.#transport = {
      fetch: options.fetch ?? ((input, init) => fetch(input, init)),
      timeoutMs: options.timeoutMs ?? 15_000,
      signal: options.signal,
    };
  }

  get #node(): RpcNode {
    return this.#nodes[this.#current] as RpcNode;
  }

  /** The node in use, without any key that its URL holds. */
  get node(): string {
    return this.#node.name;
  }

  /** The usual milliseconds between polls of the node in use. A free node's limit must leave room for other calls. */
  get pollMs(): number {
    return this.#node.isFree ? 3000 : 1000;
  }

  /** The current node alone, for answers that must come from one view of the chain. `withinMs` caps a request. */
  withoutFailOver(withinMs = Number.POSITIVE_INFINITY): NearRpc {
    const timeoutMs = Math.min(this.#transport.timeoutMs, withinMs);
    const rpc = new NearRpc([this.urls[this.#current] as string], { ...this.#transport, timeoutMs });
    rpc.#nodes = [this.#node];
    return rpc;
  }

  /** The same nodes, with requests that end when `signal` aborts. */
  until(signal: AbortSignal): NearRpc {
    const rpc = new NearRpc(this.urls, { ...this.#transport, retryMs: this.#retryMs, signal });
    [rpc.#nodes, rpc.#current] = [this.#nodes, this.#current];
    return rpc;
  }

  /** Leaves the current node for the next, as when it answers but has stopped following the chain. */
  failOver(): void {
    this.#current = (this.#current + 1) % this.urls.length;
  }

  /** Tries each node at most once. The reads below also try again. */
  async request(method: string, params: unknown): Promise<unknown> {
    const first = this.#current;
    for (let tried = 1; ; tried++) {
      const index = (first + tried - 1) % this.urls.length;
      try {
        return await (this.#nodes[index] as RpcNode).post(method, params, this.#transport);
      } catch (error) {
        if (!isPassing(error) && !hasCode(error, "RPC_REFUSED")) throw error;
        if (this.#current === index) this.failOver();
        if (tried === this.urls.length) throw error;
      }
    }
  }

  async #read(method: string, params: unknown): Promise<unknown> {
    const start = performance.now();
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.request(method, params);
      } catch (error) {
        // An address at which nothing has ever answered is more likely wrong than busy.
        const limit = this.#nodes.some((node) => node.hasAnswered) ? this.#retryMs : Math.min(this.#retryMs, RETRY_MS);
        const wait = this.#waitMs(attempt);
        if (!hasCode(error, "RPC_UNREACHABLE") || performance.now() + wait - start > limit) throw error;
        await pause(wait, this.#transport.signal);
      }
    }
  }

  #waitMs(failures: number): number {
    return backOff(failures) + Math.min(...this.#nodes.map((node) => node.holdMs));
  }

  /** Repeats a read after passing faults. For one of many, where a throttled request would cost all those before it. */
  async patiently<T>(read: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await read();
      } catch (error) {
        // A read that repeats itself for longer than this would is not begun again.
        const wasRepeated = this.#retryMs > PATIENT_MS && hasCode(error, "RPC_UNREACHABLE");
        if (!isPassing(error) || wasRepeated || attempt === PATIENT_ATTEMPTS) throw error;
        await pause(this.#waitMs(attempt), this.#transport.signal);
      }
    }
  }

  async block(at: BlockChoice = "final"): Promise<BlockRef> {
    const shape = object({ header: object({ height: count, hash: string, timestamp_nanosec: amount }) });
    const { header } = parseAnswer(shape, await this.#read("block", reference(at)), "block");
    return { height: header.height, hash: header.hash, time: Number(header.timestamp_nanosec / 1_000_000n) };
  }

  /** Such as `mainnet` or `testnet`. */
  async chainId(): Promise<string> {
    return parseAnswer(object({ chain_id: string }), await this.#read("status", []), "status").chain_id;
  }

  /** Gives the chain's id. A public network other than `network` is refused; a local chain may stand in for any. */
  async checkChain(network: string): Promise<string> {
    const chainId = await this.chainId();
    if (chainId === network || !PUBLIC_NODES.has(chainId)) return chainId;
    throw new ChainError("WRONG_NETWORK", `${this.node} is a node of ${chainId}, not of ${network}`, {
      remedy: `Name a node of ${network} with --rpc or NEAR_RPC_URL.`,
    });
  }

  /** Null if the account does not exist. */
  async account(accountId: string, at: BlockChoice = "final"): Promise<AccountView | null> {
    const answer = await this.#query("view_account", { account_id: accountId }, at).catch(nullIfUnknown);
    if (answer === null) return null;
    const view = parseAnswer(accountView, answer, "view_account");
    const codeHash = view.code_hash === NO_CODE ? null : view.code_hash;
    const globalContract = view.global_contract_account_id ?? view.global_contract_hash;
    return { amount: view.amount, codeHash, globalContract, storageBytes: view.storage_usage };
  }

  /** Null if the account, or that key of it, does not exist. */
  async accessKey(accountId: string, publicKey: string, at: BlockChoice = "final"): Promise<AccessKeyView | null> {
    const request = { account_id: accountId, public_key: publicKey };
    const answer = await this.#query("view_access_key", request, at).catch(nullIfUnknown);
    return answer === null ? null : parseAnswer(accessKey, answer, "view_access_key");
  }

  /** The account's full-access keys, of any curve. Empty if it does not exist. */
  async fullAccessKeys(accountId: string, at: BlockChoice = "final"): Promise<string[]> {
    const entry = object({ public_key: string, access_key: accessKey });
    const found: string[] = [];
    let block = at;
    let after_key: string | undefined;
    for (let pages = 0; pages < MAX_KEY_PAGES; pages++) {
      // A node from before paging ignores `limit`, and gives all.
      const request = { account_id: accountId, limit: KEYS_PER_PAGE, after_key };
      const answer: unknown = await this.#query("view_access_key_list", request, block).catch(nullIfUnknown);
      if (answer === null) return [];
      for (const listed of parseAnswer(object({ keys: list }), answer, "view_access_key_list").keys) {
        const key = parseAnswer(entry, listed, "view_access_key_list");
        if (key.access_key.fullAccess) found.push(key.public_key);
      }
      if (!isObject(answer) || typeof answer.last_key !== "string") return found;
      [block, after_key] = [parseAnswer(viewedBlock, answer, "view_access_key_list"), answer.last_key];
    }
    throw new ChainError("RPC_BAD_ANSWER", `${accountId} has over ${MAX_KEY_PAGES * KEYS_PER_PAGE} access keys`);
  }

  /** The size of the account's code. It downloads the code to tell. */
  async codeBytes(accountId: string, at: BlockChoice = "final"): Promise<number> {
    const answer = await this.#query("view_code", { account_id: accountId }, at);
    return atob(parseAnswer(object({ code_base64: string }), answer, "view_code").code_base64).length;
  }

  /** Calls a view method, and gives its parsed JSON. */
  async view(contractId: string, method: string, args: object, at: BlockChoice = "final"): Promise<unknown> {
    return viewResult(await this.#callFunction(contractId, method, args, at), method);
  }

  /** Calls a view method at the latest final block, and also says which block that was. */
  async latestView(contractId: string, method: string, args: object): Promise<{ value: unknown; block: ViewedBlock }> {
    const answer = await this.#callFunction(contractId, method, args, "final");
    return { value: viewResult(answer, method), block: parseAnswer(viewedBlock, answer, method) };
  }

  #callFunction(account_id: string, method_name: string, args: object, at: BlockChoice): Promise<unknown> {
    const args_base64 = base64.encode(new TextEncoder().encode(JSON.stringify(args)));
    return this.#query("call_function", { account_id, method_name, args_base64 }, at);
  }

  #query(type: string, request: object, at: BlockChoice): Promise<unknown> {
    return this.#read("query", { request_type: type, ...request, ...reference(at) });
  }
}

function reference(at: BlockChoice): object {
  if (typeof at === "string") return { finality: at };
  return { block_id: "hash" in at ? at.hash : at.height };
}

function nullIfUnknown(error: unknown): null {
  if (hasCode(error, "UNKNOWN_ACCOUNT", "UNKNOWN_ACCESS_KEY")) return null;
  throw error;
}
