// One neardata server: its rate limit, redirects and answers. Nothing that leaves this file holds the API key.

import { retryAfterMs } from "../../chain/pause.ts";
import { asError } from "../../core/errors.ts";
import { tryJson } from "../../core/shape.ts";
import { type BlockMessage, field, invalidBlock, messageFromBytes } from "../decode/message.ts";
import { IndexerError } from "../support/errors.ts";
import { sleep, withDeadline } from "../support/timing.ts";
import { readBody } from "./body.ts";
import { DEFAULT_TIMEOUT_MS, type SourceOptions } from "./source.ts";

const KEYLESS_REQUESTS_PER_MINUTE = 180;
const MAX_REDIRECTS = 5;
const MAX_RETRY_AFTER_MS = 120_000;
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];

export const NOT_YET = Symbol("the chain has not reached this height");

interface Answer {
  status: number;
  body: Buffer;
  /** Where a redirect leads. */
  location: URL | null;
}

export class NeardataHost {
  readonly name: string;
  readonly #base: URL;
  readonly #apiKey: string | undefined;
  readonly #spacingMs: number;
  readonly #options: SourceOptions;
  #nextSlot = 0;

  constructor(url: URL, options: SourceOptions) {
    this.#apiKey = url.searchParams.get("apiKey") ?? options.apiKey;
    this.#base = new URL(`${url.origin}${url.pathname.replace(/(\/v0)?\/*$/, "")}/`);
    // Some providers put a key in the path.
    this.name = url.origin;
    const limited = !this.#apiKey && /(^|\.)neardata\.xyz$/.test(url.hostname);
    this.#spacingMs = 60_000 / (options.requestsPerMinute ?? (limited ? KEYLESS_REQUESTS_PER_MINUTE : Infinity));
    this.#options = options;
  }

  /** The block, or null for a skipped height. */
  async block(height: number, signal: AbortSignal): Promise<BlockMessage | null | typeof NOT_YET> {
    const answer = await this.#follow(`v0/block/${height}`, signal, () => false);
    const origin = `Block ${height} from ${this.name}`;
    if (answer.status === 200) {
      const message = messageFromBytes(answer.body, origin);
      if (message && message.header.height !== height) {
        throw invalidBlock(origin, `it has the height ${message.header.height}`);
      }
      return message;
    }
    const type = answer.status === 404 ? field(tryJson(answer.body.toString()), "type") : undefined;
    if (type === "BLOCK_DOES_NOT_EXIST") return NOT_YET;
    if (type === "BLOCK_HEIGHT_TOO_LOW") {
      throw new IndexerError("BLOCKS_MISSING", `${this.name} does not keep blocks as old as ${height}`, {
        remedy: "Use an archive, or give an RPC URL so that the index can start from the contract's state.",
      });
    }
    // A proxy answers 404 while the server behind it restarts, so only the ends of the chain can prove a wrong URL.
    throw this.#failure(answer.status, `block ${height}`, [401, 403]);
  }

  /** The height of the first or the last final block. A redirect names it, which saves the download. */
  async end(path: "first_block" | "last_block/final", signal: AbortSignal): Promise<number> {
    const heightIn = (url: URL | null): string | undefined => url?.pathname.match(/\/v0\/block\/(\d{1,15})$/)?.[1];
    const answer = await this.#follow(`v0/${path}`, signal, (url) => heightIn(url) !== undefined);
    if (answer.location) return Number(heightIn(answer.location));
    const message = answer.status === 200 ? messageFromBytes(answer.body, `The answer of ${this.name}`) : null;
    if (!message) throw this.#failure(answer.status, `/v0/${path}`, [401, 403, 404, 405]);
    return message.header.height;
  }

  #failure(status: number, what: string, lasting: number[]): IndexerError {
    const message = `${this.name} answered ${status} for ${what}`;
    return lasting.includes(status)
      ? new IndexerError("SOURCE_REFUSED", message, { remedy: "Check that this is a neardata URL, and its API key." })
      : new IndexerError("SOURCE_UNAVAILABLE", message);
  }

  async #follow(path: string, signal: AbortSignal, isEnough: (location: URL) => boolean): Promise<Answer> {
    let url = new URL(path, this.#base);
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      // Another host gets the key only if this one put it in the redirect.
      if (this.#apiKey && url.origin === this.#base.origin) url.searchParams.set("apiKey", this.#apiKey);
      const answer = await this.#get(url, signal);
      if (!answer.location || isEnough(answer.location)) return answer;
      url = answer.location;
    }
    throw new IndexerError("SOURCE_UNAVAILABLE", `${this.name} redirected more than ${MAX_REDIRECTS} times`);
  }

  async #get(url: URL, outer: AbortSignal): Promise<Answer> {
    await this.#awaitSlot(outer);
    try {
      return await withDeadline(this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS, outer, async (signal) => {
        const response = await (this.#options.fetch ?? fetch)(url, { signal, redirect: "manual" });
        if (response.status === 429) this.#holdOff(retryAfterMs(response.headers.get("retry-after")));
        const location = REDIRECT_STATUSES.includes(response.status) ? response.headers.get("location") : null;
        const body = await readBody(response.body);
        return { status: response.status, body, location: location === null ? null : new URL(location, url) };
      });
    } catch (thrown) {
      outer.throwIfAborted();
      // The cause is not attached: fetch's errors may quote the URL.
      const error = asError(thrown);
      const reason = this.#withoutKey(error.cause instanceof Error ? error.cause.message : error.message);
      throw new IndexerError("SOURCE_UNAVAILABLE", `${this.name} failed: ${reason || error.name}`);
    }
  }

  #withoutKey(text: string): string {
    const withoutUrls = text.replace(/https?:\/\/\S+/g, "<url>");
    return this.#apiKey ? withoutUrls.replaceAll(this.#apiKey, "<key>") : withoutUrls;
  }

  async #awaitSlot(signal: AbortSignal): Promise<void> {
    const now = performance.now();
    const slot = Math.max(now, this.#nextSlot);
    this.#nextSlot = slot + this.#spacingMs;
    if (slot > now) await sleep(Math.ceil(slot - now), signal);
  }

  #holdOff(ms: number): void {
    this.#nextSlot = Math.max(this.#nextSlot, performance.now() + Math.min(ms, MAX_RETRY_AFTER_MS));
  }
}
