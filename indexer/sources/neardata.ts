import { hasCode } from "../../chain/errors.ts";
import { asError } from "../../core/errors.ts";
import type { BlockMessage } from "../decode/message.ts";
import { fetchAhead, sleep } from "../support/timing.ts";
import { NeardataHost, NOT_YET } from "./neardata-host.ts";
import { retrying } from "./retry.ts";
import { type BlockSource, DEFAULT_CONCURRENCY, type ReadOptions, type SourceOptions } from "./source.ts";

/** Asking for the head spends the same rate limit as blocks do. */
const HEAD_REFRESH_MS = 10_000;
/** The server holds these requests open until their block is final, so a slow round trip costs no block. */
const REQUESTS_PAST_HEAD = 2;
const NOT_YET_PAUSE_MS = 250;

/** neardata over HTTP, failing over between servers of one chain. */
export class NeardataSource implements BlockSource {
  readonly name: string;
  readonly #hosts: NeardataHost[];
  readonly #concurrency: number;
  #preferred = 0;

  constructor(urls: URL[], options: SourceOptions) {
    this.#hosts = urls.map((url) => new NeardataHost(url, options));
    this.#concurrency = options.concurrency ?? DEFAULT_CONCURRENCY;
    this.name = this.#hosts.map((host) => host.name).join(", ");
  }

  head(signal: AbortSignal): Promise<number> {
    return this.#onAnyHost({ signal, onRetry: () => {} }, (host) => host.end("last_block/final", signal));
  }

  async *read(read: ReadOptions): AsyncGenerator<BlockMessage> {
    const { signal } = read;
    let next =
      read.from ?? (await retrying(read, () => this.#onAnyHost(read, (host) => host.end("first_block", signal))));
    let head = read.to ?? (await retrying(read, () => this.head(signal)));
    let headAt = Date.now();

    const refreshHead = (): void => {
      headAt = Date.now();
      const note = (height: number): void => {
        head = height;
        read.onHead(height);
      };
      // Fetching blocks reports the same faults.
      this.head(signal).then(note, () => {});
    };
    const start = (running: number): Promise<BlockMessage | null> | null => {
      if (read.to === null && Date.now() - headAt > HEAD_REFRESH_MS) refreshHead();
      const width = next <= head ? this.#concurrency : Math.min(this.#concurrency, REQUESTS_PAST_HEAD);
      return running < width && next <= (read.to ?? Infinity) ? this.#block(next++, read) : null;
    };
    try {
      for await (const message of fetchAhead(start)) if (message) yield message;
    } finally {
      // The reader may have left because these blocks do not join up. Its next read then asks another server.
      this.#preferNext();
    }
  }

  async #block(height: number, read: ReadOptions): Promise<BlockMessage | null> {
    for (;;) {
      const found = await retrying(read, () => this.#onAnyHost(read, (host) => host.block(height, read.signal)));
      if (found !== NOT_YET) return found;
      // This server may have fallen behind the others.
      this.#preferNext();
      await sleep(NOT_YET_PAUSE_MS, read.signal);
    }
  }

  #preferNext(): void {
    this.#preferred = (this.#preferred + 1) % this.#hosts.length;
  }

  /** Tries each server once, from the one that last worked. A refusal is final only when every server refuses. */
  async #onAnyHost<T>(
    read: Pick<ReadOptions, "signal" | "onRetry">,
    ask: (host: NeardataHost) => Promise<T>,
  ): Promise<T> {
    const errors: Error[] = [];
    const first = this.#preferred;
    for (let step = 0; step < this.#hosts.length; step++) {
      const index = (first + step) % this.#hosts.length;
      try {
        const result = await ask(this.#hosts[index] as NeardataHost);
        if (step > 0) this.#preferred = index;
        for (const error of errors) read.onRetry(error);
        return result;
      } catch (error) {
        read.signal.throwIfAborted();
        errors.push(asError(error));
      }
    }
    throw errors.find((error) => !hasCode(error, "SOURCE_REFUSED", "BLOCKS_MISSING")) ?? errors[0];
  }
}
