// NEAR's JSON-RPC over plain `fetch`, so that a verifier and a browser need no NEAR library.
import { base64 } from "@scure/base";
import { RoditError } from "../core/errors.ts";
import { count, isObject, object, type Parser, string, tryJson } from "../core/shape.ts";
import type { BlockRef } from "../core/wire/state.ts";
import { ChainError, hasCode, isPassing } from "./errors.ts";
import { backOff, pause } from "./pause.ts";
import { nodeName, post, type Transport } from "./transport.ts";

export interface RpcOptions {
  /** Default: the global `fetch`. */
  fetch?: typeof fetch;
  /** The deadline of one request to one node, in milliseconds. Default: 15,000, above a node's own wait. */
  timeoutMs?: number;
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
  storageBytes: number;
}

export interface AccessKeyView {
  nonce: bigint;
  fullAccess: boolean;
}

/** Free, rate-limited nodes, by network. */
export const PUBLIC_NODES: ReadonlyMap<string, string> = new Map([
  ["testnet", "https://test.rpc.fastnear.com"],
  ["mainnet", "https://free.rpc.fastnear.com"],
]);

const NO_CODE = "1".repeat(32);
/** About 10 s of waiting in all. */
const PATIENT_ATTEMPTS = 8;

/** A client of one or more nodes of the same chain. It stays with a node until that one fails, then takes the next. */
export class NearRpc {
  readonly urls: readonly string[];
  readonly #transport: Transport;
  #current = 0;

  /** `urls` is a list, or one string with commas between them. */
  constructor(urls: string | readonly string[], options: RpcOptions = {}) {
    this.urls = (typeof urls === "string" ? urls.split(",") : urls).map((url) => url.trim()).filter(Boolean);
    if (this.urls.length === 0 || !this.urls.every((url) => /^https?:\/\//i.test(url) && URL.canParse(url))) {
      throw new RoditError("INVALID_SETTING", "The NEAR RPC address must be one or more http(s) URLs", {
        remedy: "Set NEAR_RPC_URL to a URL such as https://test.rpc.fastnear.com.",
      });
    }
    this.#transport = {
      fetch: options.fetch ?? ((input, init) => fetch(input, init)),
      timeoutMs: options.timeoutMs ?? 15_000,
      signal: options.signal,
    };
  }

  /** The node in use, without any key that its URL holds. */
  get node(): string {
    return nodeName(this.urls[this.#current] as string);
  }

  /** A client of the current node alone, for answers that must come from one view of the chain. */
  withoutFailOver(): NearRpc {
    return new NearRpc([this.urls[this.#current] as string], this.#transport);
  }

  /** The same nodes, with requests that end when `signal` aborts. */
  until(signal: AbortSignal): NearRpc {
    const rpc = new NearRpc(this.urls, { ...this.#transport, signal });
    rpc.#current = this.#current;
    return rpc;
  }

  /** Leaves the current node for the next, as when it answers but has stopped following the chain. */
  failOver(): void {
    this.#current = (this.#current + 1) % this.urls.length;
  }

  /** Tries each node at most once. Retrying is the caller's business: see `isPassing`. */
  async request(method: string, params: unknown): Promise<unknown> {
    const first = this.#current;
    for (let tried = 1; ; tried++) {
      const index = (first + tried - 1) % this.urls.length;
      try {
        return await post(this.urls[index] as string, method, params, this.#transport);
      } catch (error) {
        if (!isPassing(error) && !hasCode(error, "RPC_REFUSED")) throw error;
        if (this.#current === index) this.failOver();
        if (tried === this.urls.length) throw error;
      }
    }
  }

  /** Repeats a read after passing faults. For one of many, where a throttled request would cost all those before it. */
  async patiently<T>(read: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await read();
      } catch (error) {
        if (!isPassing(error) || attempt === PATIENT_ATTEMPTS) throw error;
        await pause(backOff(attempt), this.#transport.signal);
      }
    }
  }

  async block(at: BlockChoice = "final"): Promise<BlockRef> {
    const shape = object({ header: object({ height: count, hash: string, timestamp_nanosec: amount }) });
    const { header } = parseAnswer(shape, await this.request("block", reference(at)), "block");
    return { height: header.height, hash: header.hash, time: Number(header.timestamp_nanosec / 1_000_000n) };
  }

  /** Such as `mainnet` or `testnet`. */
  async chainId(): Promise<string> {
    return parseAnswer(object({ chain_id: string }), await this.request("status", []), "status").chain_id;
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
    const view = parseAnswer(object({ amount, code_hash: string, storage_usage: count }), answer, "view_account");
    const codeHash = view.code_hash === NO_CODE ? null : view.code_hash;
    return { amount: view.amount, codeHash, storageBytes: view.storage_usage };
  }

  /** Null if the account, or that key of it, does not exist. */
  async accessKey(accountId: string, publicKey: string, at: BlockChoice = "final"): Promise<AccessKeyView | null> {
    const request = { account_id: accountId, public_key: publicKey };
    const answer = await this.#query("view_access_key", request, at).catch(nullIfUnknown);
    return answer === null ? null : parseAnswer(accessKey, answer, "view_access_key");
  }

  /** The account's full-access keys, of any curve. Empty if it does not exist. */
  async fullAccessKeys(accountId: string, at: BlockChoice = "final"): Promise<string[]> {
    const answer = await this.#query("view_access_key_list", { account_id: accountId }, at).catch(nullIfUnknown);
    if (answer === null) return [];
    const entry = object({ public_key: string, access_key: accessKey });
    return parseAnswer(object({ keys: list }), answer, "view_access_key_list")
      .keys.map((key) => parseAnswer(entry, key, "view_access_key_list"))
      .filter((key) => key.access_key.fullAccess)
      .map((key) => key.public_key);
  }

  /** The size of the account's code. It downloads the code to tell. */
  async codeBytes(accountId: string, at: BlockChoice = "final"): Promise<number> {
    const answer = await this.#query("view_code", { account_id: accountId }, at);
    return atob(parseAnswer(object({ code_base64: string }), answer, "view_code").code_base64).length;
  }

  /** Calls a view method, and gives its parsed JSON. */
  async view(contractId: string, method: string, args: object, at: BlockChoice = "final"): Promise<unknown> {
    const args_base64 = base64.encode(new TextEncoder().encode(JSON.stringify(args)));
    const request = { account_id: contractId, method_name: method, args_base64 };
    const { result } = parseAnswer(object({ result: list }), await this.#query("call_function", request, at), method);
    if (result.length === 0) return null;
    const value = tryJson(new TextDecoder().decode(Uint8Array.from(result as number[])));
    if (value === undefined) throw new ChainError("RPC_BAD_ANSWER", `${method} did not return JSON`);
    return value;
  }

  #query(type: string, request: object, at: BlockChoice): Promise<unknown> {
    return this.request("query", { request_type: type, ...request, ...reference(at) });
  }
}

/** Applies `parse` to a node's answer, blaming the node and not the caller if it does not fit. */
export function parseAnswer<T>(parse: Parser<T>, answer: unknown, what: string): T {
  try {
    return parse(answer, what);
  } catch (error) {
    throw new ChainError("RPC_BAD_ANSWER", `Unexpected answer from the chain: ${(error as Error).message}`, {
      remedy: "Check that the account runs this contract, in a version that this package knows.",
    });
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

/** A decimal string, as amounts and nanoseconds are sent. */
export function amount(value: unknown, path: string): bigint {
  if (typeof value === "string" && /^\d{1,40}$/.test(value)) return BigInt(value);
  throw new Error(`${path} must be a decimal string`);
}

function list(value: unknown, path: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Error(`${path} must be a list`);
}

function accessKey(value: unknown, path: string): AccessKeyView {
  const { nonce, permission } = isObject(value) ? value : ({} as Record<string, unknown>);
  return { nonce: BigInt(count(nonce, `${path}.nonce`)), fullAccess: permission === "FullAccess" };
}
