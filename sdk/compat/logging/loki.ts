// Ships log lines in batches: https://grafana.com/docs/loki/latest/reference/loki-http-api/#ingest-logs
import { isHttpUrl } from "../../../core/text.ts";
import { throttled } from "../../host/log.ts";
import { badSetting } from "../../host/settings.ts";

const PUSH_PATH = "/loki/api/v1/push";
const BATCH_MS = 1000;
const RETRY_MS = 5000;
const TIMEOUT_MS = 5000;
/** Characters of log lines: in one push, and waiting. Beyond the latter the newest are dropped. */
const BATCH_SIZE = 500_000;
const QUEUE_SIZE = 8_000_000;

export interface LokiOptions {
  /** The server, or its whole push URL. */
  url: string;
  /** `user:password`. */
  basicAuth: string | undefined;
  skipVerify: boolean;
  /** The label `service_name`. */
  service: string;
}

interface Entry {
  level: string;
  nanoseconds: string;
  line: string;
}

export class LokiTransport {
  readonly name = "loki";
  readonly #options: LokiOptions;
  readonly #url: URL;
  // Not through the logger, whose lines come back here.
  readonly #warn = throttled({ warn: (message) => console.error(`rodit: ${message}`) }, "Cannot ship logs to Loki");
  readonly #queue: Entry[] = [];
  #size = 0;
  #lastTime = 0n;
  #timer: NodeJS.Timeout | undefined;
  #flushing: Promise<void> | undefined;
  #triedAtExit = false;

  constructor(options: LokiOptions) {
    if (!URL.canParse(options.url) || !isHttpUrl(new URL(options.url).origin)) {
      throw badSetting("LOKI_URL must be an http or https URL");
    }
    this.#options = options;
    this.#url = new URL(options.url);
    this.#url.pathname = this.#url.pathname.replace(/(\/loki\/api\/v1\/push)?\/*$/, PUSH_PATH);
    process.on("beforeExit", () => {
      if (!this.#triedAtExit) void this.flush();
      this.#triedAtExit = true;
    });
  }

  write(level: string, line: string): void {
    if (this.#size + line.length > QUEUE_SIZE) {
      this.#warn("too many lines are waiting, so some are dropped");
      return;
    }
    // Loki drops a line that equals another of the same time.
    const now = BigInt(Date.now()) * 1_000_000n;
    this.#lastTime = now > this.#lastTime ? now : this.#lastTime + 1n;
    this.#queue.push({ level, nanoseconds: `${this.#lastTime}`, line });
    this.#size += line.length;
    this.#schedule(BATCH_MS);
  }

  /** Sends what is waiting. It resolves when Loki fails too, and those lines are then tried again later. */
  flush(): Promise<void> {
    this.#flushing ??= this.#drain().finally(() => {
      this.#flushing = undefined;
    });
    return this.#flushing;
  }

  #schedule(delayMs: number): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      void this.flush();
    }, delayMs).unref();
  }

  async #drain(): Promise<void> {
    while (this.#queue.length > 0) {
      let count = 0;
      let size = 0;
      while (count < this.#queue.length && size < BATCH_SIZE) size += (this.#queue[count++] as Entry).line.length;
      try {
        const status = await this.#push(this.#queue.slice(0, count));
        if (status === 429 || status >= 500) throw new Error(`it answered HTTP ${status}`);
        if (status >= 300) this.#warn(`it answered HTTP ${status}, so those lines are dropped`);
      } catch (error) {
        this.#warn(error);
        this.#schedule(RETRY_MS);
        return;
      }
      this.#queue.splice(0, count);
      this.#size -= size;
    }
  }

  async #push(batch: Entry[]): Promise<number> {
    const { basicAuth, skipVerify, service } = this.#options;
    const streams = [...new Set(batch.map(({ level }) => level))].map((level) => ({
      stream: { service_name: service, level },
      values: batch.filter((entry) => entry.level === level).map(({ nanoseconds, line }) => [nanoseconds, line]),
    }));
    const { request } = await (this.#url.protocol === "https:" ? import("node:https") : import("node:http"));
    const options = {
      method: "POST",
      headers: { "content-type": "application/json" },
      ...(basicAuth && { auth: basicAuth }),
      rejectUnauthorized: !skipVerify,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    };
    return new Promise((resolve, reject) => {
      request(this.#url, options, (response) => resolve(response.on("error", reject).resume().statusCode ?? 0))
        .on("error", reject)
        .end(JSON.stringify({ streams }));
    });
  }
}
