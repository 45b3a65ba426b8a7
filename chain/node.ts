// One NEAR node: its key, its rate limit, and one JSON-RPC request to it.
import { base64 } from "@scure/base";
import { RoditError } from "../core/errors.ts";
import { isObject, tryJson } from "../core/shape.ts";
import { ChainError, fromQueryError, fromRpcError, rateLimited, unreachable } from "./errors.ts";
import { retryAfterMs } from "./pause.ts";
import { readText } from "./read-text.ts";

/** A view's answer spells each byte as a number, so a full page is several megabytes. */
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;
/** Limits are by the minute. A longer `Retry-After` is not believed, since nothing works meanwhile. */
const LONGEST_HOLD_MS = 60_000;
/** A shorter part of a URL is a word such as `v1` or `mainnet`, and no key. */
const SHORTEST_KEY = 8;

export interface Transport {
  fetch: typeof fetch;
  timeoutMs: number;
  signal: AbortSignal | undefined;
}

interface Answer {
  status: number;
  text: string;
  retryAfter: string | null;
}

export class RpcNode {
  /** For messages and logs. Providers put API keys in the path, the query or the user name. */
  readonly name: string;
  /** Whether it is one of the free nodes, which allow a caller without a key about 50 requests a minute. */
  readonly isFree: boolean;
  /** Whether it has ever answered, if only to say that it is busy. */
  hasAnswered = false;

  readonly #url: string;
  readonly #keyHeaders: Record<string, string>;
  readonly #secrets: string[];
  #heldUntil = 0;

  constructor(address: string) {
    const url = /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : badAddress();
    const [user, password] = [unescaped(url.username), unescaped(url.password)];
    this.#keyHeaders = keyHeaders(user, password);
    const parts = [
      this.#keyHeaders.authorization?.replace(/^\w+ /, "") ?? "",
      user === "x-api-key" ? "" : user,
      password,
      ...url.pathname.split("/"),
      ...url.searchParams.values(),
    ];
    this.name = url.origin;
    this.isFree = /\.(fastnear\.com|near\.org)$/.test(url.hostname) && url.href === `${url.origin}/`;
    this.#secrets = parts.filter((part) => part.length >= SHORTEST_KEY);
    this.#url = user || password ? url.origin + url.pathname + url.search : address;
  }

  /** How much longer the node has asked to be left alone, in milliseconds. */
  get holdMs(): number {
    return Math.max(this.#heldUntil - performance.now(), 0);
  }

  async post(method: string, params: unknown, transport: Transport): Promise<unknown> {
    transport.signal?.throwIfAborted();
    if (this.holdMs > 0) throw rateLimited(this.name, this.holdMs);
    const request = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const { status, text, retryAfter } = await this.#exchange(request, transport);
    const body = tryJson(text);
    const error = isObject(body) && isObject(body.error) ? body.error : null;
    this.hasAnswered = true;

    const isLimited = status === 429 || error?.code === -429;
    if (isLimited || status === 503) {
      this.#heldUntil = performance.now() + Math.min(retryAfterMs(retryAfter), LONGEST_HOLD_MS);
    }
    if (isLimited) throw rateLimited(this.name, this.holdMs);
    // Errors come with HTTP 200, 400, 408 or 422, so the body decides.
    if (error && status < 500) throw fromRpcError(tryJson(this.#withoutKey(JSON.stringify(error))));
    if (status >= 400 && status < 500 && status !== 408) {
      throw new ChainError("RPC_REFUSED", `${this.name} answered HTTP ${status}`, {
        remedy: "Check that NEAR_RPC_URL is a NEAR JSON-RPC endpoint, with its API key if it needs one.",
      });
    }
    if (status !== 200) throw unreachable(`${this.name} answered HTTP ${status}`);
    if (!isObject(body) || !("result" in body)) throw unreachable(`${this.name} did not answer in JSON-RPC`);
    if (isObject(body.result) && typeof body.result.error === "string") throw fromQueryError(body.result.error);
    return body.result;
  }

  async #exchange(body: string, { fetch: send, timeoutMs, signal }: Transport): Promise<Answer> {
    // Not `AbortSignal.any`: on Node 20 it leaks a listener on the long-lived signal with each request.
    const request = new AbortController();
    const abort = (): void => request.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal?.addEventListener("abort", abort);
    try {
      const headers = { "content-type": "application/json", ...this.#keyHeaders };
      // A redirect would take `x-api-key` along to another host.
      const redirect = "x-api-key" in headers ? "manual" : "follow";
      const response = await send(this.#url, { method: "POST", headers, body, redirect, signal: request.signal });
      const text = await readText(response, MAX_ANSWER_BYTES);
      return { status: response.status, text, retryAfter: response.headers.get("retry-after") };
    } catch (error) {
      signal?.throwIfAborted();
      const reason = request.signal.aborted ? `no answer in ${timeoutMs} ms` : this.#withoutKey(reasonOf(error));
      throw unreachable(`Cannot reach the NEAR node at ${this.name}: ${reason}`);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  /** A node that refuses a key may quote it. */
  #withoutKey(text: string): string {
    return this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, "…"), text);
  }
}

export function badAddress(): never {
  throw new RoditError("INVALID_SETTING", "The NEAR RPC address must be one or more http(s) URLs", {
    remedy: "Set NEAR_RPC_URL to a URL such as https://test.rpc.fastnear.com.",
  });
}

/** A part of a URL as it was before escaping, which must be fit for a header. */
function unescaped(part: string): string {
  const text = new URLSearchParams(`part=${part.replace(/[+&]/g, encodeURIComponent)}`).get("part") ?? "";
  return /^[ -~]*$/.test(text) ? text : badAddress();
}

/** A key that goes in a header is written in its node's URL, so that no other node of a list is sent it. */
function keyHeaders(user: string, password: string): Record<string, string> {
  if (user === "x-api-key") return { "x-api-key": password };
  if (user === "bearer") return { authorization: `Bearer ${password}` };
  if (!user && !password) return {};
  return { authorization: `Basic ${base64.encode(new TextEncoder().encode(`${user}:${password}`))}` };
}

function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { cause } = error;
  return isObject(cause) && typeof cause.code === "string" ? cause.code : error.message.replace(/https?:\S+/g, "…");
}
