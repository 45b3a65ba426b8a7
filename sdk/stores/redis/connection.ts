import type { createClient } from "@redis/client";
import { missingClient } from "../shared/client.ts";
import { within } from "../shared/deadline.ts";
import type { Script } from "./scripts.ts";

const MOST_WAITING = 50_000;

interface Client {
  isOpen: boolean;
  connect(): Promise<unknown>;
  sendCommand(command: string[]): Promise<unknown>;
  destroy(): void;
}

/** Inside `try`, a bundler lets the import be missing. */
export async function loadClient(): Promise<typeof createClient> {
  try {
    const loaded = await import("@redis/client");
    // A bundler gives a CommonJS package as the default export alone.
    return (loaded.default ?? loaded).createClient;
  } catch (error) {
    throw missingClient("@redis/client", error);
  }
}

/** One connection, which comes back by itself. While it is down, commands fail at once. */
export class Connection {
  readonly #create: typeof createClient;
  readonly #url: string;
  readonly #timeoutMs: number;
  #client: Client;
  #opened = false;
  #closed = false;
  #lastAnswer = Date.now();

  constructor(create: typeof createClient, url: string, timeoutMs: number) {
    this.#create = create;
    this.#url = url;
    this.#timeoutMs = timeoutMs;
    this.#client = this.#newClient();
  }

  #newClient(): Client {
    const reconnectStrategy = (attempts: number, cause: Error): number | Error =>
      this.#opened ? Math.min(50 * 2 ** attempts, 1000) : cause;
    return this.#create({
      url: this.#url,
      RESP: 2,
      disableOfflineQueue: true,
      commandsQueueMaxLength: MOST_WAITING,
      commandOptions: { timeout: undefined },
      socket: { connectTimeout: this.#timeoutMs, reconnectStrategy },
      // A fault shows as the failure of the commands that meet it.
    }).on("error", () => {});
  }

  async open(): Promise<void> {
    await within(this.#timeoutMs, this.#client.connect(), () => this.close());
    this.#opened = true;
  }

  /** Without a deadline. */
  async send(command: string[]): Promise<unknown> {
    const answer = await this.#client.sendCommand(command);
    this.#lastAnswer = Date.now();
    return answer;
  }

  /** Without a deadline. Redis forgets scripts when it restarts. */
  run({ text, sha }: Script, keys: string[], args: (string | number)[]): Promise<unknown> {
    const rest = [`${keys.length}`, ...keys, ...args.map(String)];
    return this.send(["EVALSHA", sha, ...rest]).catch((error: Error) => {
      if (!error.message.startsWith("NOSCRIPT")) throw error;
      return this.send(["EVAL", text, ...rest]);
    });
  }

  /** A connection that stays silent may have lost its peer without a word, so it is replaced. */
  inTime<T>(work: Promise<T>): Promise<T> {
    const silentSince = Date.now();
    return within(this.#timeoutMs, work, () => {
      const client = this.#client;
      setTimeout(() => {
        if (this.#closed || client !== this.#client || this.#lastAnswer > silentSince) return;
        this.#client = this.#newClient();
        this.#client.connect().catch(() => {});
        if (client.isOpen) client.destroy();
      }, 2 * this.#timeoutMs).unref();
    });
  }

  close(): void {
    this.#closed = true;
    if (this.#client.isOpen) this.#client.destroy();
  }
}
