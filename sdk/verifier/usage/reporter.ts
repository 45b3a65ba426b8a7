// Sends a tally to the query API. A batch's counts never change, and it is sent until the API has answered for
// it; the API counts each number of a stream once. So nothing is counted twice, whichever message is lost.

import { randomUUID } from "node:crypto";
import { readText } from "../../../chain/read-text.ts";
import {
  type CounterReading,
  USAGE_DOMAIN,
  USAGE_HEADERS,
  USAGE_LIMITS,
  type UsageBatch,
} from "../../../core/wire/usage-api.ts";
import type { Logger } from "../../host/log.ts";
import { throttled } from "../../host/log.ts";
import { badSetting } from "../../host/settings.ts";
import { baseUrl, refusal, unreachable } from "../../query/http.ts";
import type { DecisionEvent, DecisionSummary, UsageOptions } from "../types.ts";
import { type Adjustment, type LineageOf, Tally } from "./tally.ts";

export interface ReporterParts extends Pick<UsageBatch, "network" | "contract_id" | "reporter_id"> {
  /** Whether nothing runs between requests. Then only `flush` sends. */
  onDemand?: boolean;
  sign(message: Uint8Array): Uint8Array;
  lineageOf: LineageOf;
  counters(tokenIds: ReadonlySet<string>): Promise<CounterReading[]>;
  logger: Logger;
  now(): number;
}

const MAX_ANSWER_BYTES = 65_536;
const SEND_TIMEOUT_MS = 10_000;
const CLOSE_DEADLINE_MS = 5000;
/** Longer than a read of the counters and a send can take together. */
const ABANDONED_MS = 30_000;
const DOMAIN = Buffer.from(USAGE_DOMAIN);

export class Reporter {
  readonly #parts: ReporterParts;
  readonly #base: URL;
  readonly #fetch: typeof fetch;
  readonly #tally: Tally;
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #stream = randomUUID();
  readonly #stop = new AbortController();
  readonly #warn: Record<"late" | "lost", (error: unknown) => void>;
  #number = 0;
  #lostBefore = 0;
  #pending: UsageBatch | null = null;
  /** Turns at sending run one after another, and at most one waits. */
  #lastTurn = Promise.resolve();
  #nextTurn: Promise<void> | null = null;
  #attemptedAt = 0;

  constructor(parts: ReporterParts, options: UsageOptions & { apiUrl: string }) {
    const { intervalSeconds = 5, maxRows = 250_000 } = options;
    if (!(intervalSeconds >= 0.01 && intervalSeconds <= 10))
      throw badSetting("usage.intervalSeconds must be from 0.01 to 10");
    if (!(maxRows >= 1)) throw badSetting("usage.maxRows must be at least 1");
    this.#parts = parts;
    this.#base = baseUrl(options.apiUrl);
    this.#fetch = options.fetch ?? ((input, init) => fetch(input, init));
    this.#tally = new Tally(maxRows, parts.lineageOf);
    this.#warn = {
      late: throttled(parts.logger, "Usage is kept, since it cannot be sent now"),
      lost: throttled(parts.logger, "Usage has been lost"),
    };
    if (!parts.onDemand) this.#timer = setInterval(() => void this.flush(), intervalSeconds * 1000).unref();
  }

  count(event: DecisionSummary | DecisionEvent): void {
    this.#tally.count(event);
  }

  adjust(change: Adjustment): void {
    this.#tally.adjust(change);
  }

  /** Tries once to send all that has been counted by now. Never rejects. */
  flush(): Promise<void> {
    const { lost } = this.#tally;
    if (lost > this.#lostBefore) this.#warn.lost(`${lost} requests so far have found no room while the API was away`);
    this.#lostBefore = lost;
    // Workers drop what a request leaves unfinished, timers too, and such a turn would never end.
    if (Date.now() - this.#attemptedAt > ABANDONED_MS) {
      [this.#lastTurn, this.#nextTurn, this.#attemptedAt] = [Promise.resolve(), null, Date.now()];
    }
    this.#nextTurn ??= this.#lastTurn.then(() => {
      this.#nextTurn = null;
      return this.#drain().catch(this.#warn.late);
    });
    this.#lastTurn = this.#nextTurn;
    return this.#nextTurn;
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    const deadline = setTimeout(() => this.#stop.abort(), CLOSE_DEADLINE_MS);
    await this.flush();
    clearTimeout(deadline);
    if (this.#pending || this.#tally.size > 0)
      this.#parts.logger.warn("The last usage is lost: the API did not take it");
  }

  async #drain(): Promise<void> {
    // What is counted from here on waits for the next turn, or a busy API would be sent a row at a time.
    for (let left = this.#tally.size; this.#pending || Math.min(left, this.#tally.size) > 0; ) {
      this.#attemptedAt = Date.now();
      if (!this.#pending) {
        this.#pending = this.#nextBatch(Math.min(left, USAGE_LIMITS.batchRows));
        left -= this.#pending.rows.length;
      }
      const batch = this.#pending;
      if (batch.counters.length === 0) await this.#readCounters(batch);
      await this.#send(Buffer.concat([DOMAIN, Buffer.from(JSON.stringify(batch))]));
      // A turn that was taken for abandoned may have gone on beside this one.
      if (this.#pending === batch) this.#pending = null;
    }
  }

  #nextBatch(rows: number): UsageBatch {
    const { network, contract_id, reporter_id, now } = this.#parts;
    return {
      ...{ version: 1, network, contract_id, reporter_id, stream: this.#stream, number: ++this.#number },
      ...{ made_at: Math.floor(now()), ...this.#tally.take(rows), counters: [] },
    };
  }

  /** Counts matter more than what is left of a quota, which the next batch brings up to date. */
  async #readCounters(batch: UsageBatch): Promise<void> {
    const counters = await this.#parts.counters(new Set(batch.rows.map((row) => row.token_id))).catch(() => []);
    batch.counters = counters.slice(0, USAGE_LIMITS.batchRows);
  }

  /** Signs at each attempt, since the key may have been rotated meanwhile. */
  async #send(message: Buffer): Promise<void> {
    const headers = {
      "content-type": "application/json",
      [USAGE_HEADERS.reporter]: this.#parts.reporter_id,
      [USAGE_HEADERS.signature]: Buffer.from(this.#parts.sign(message)).toString("base64url"),
    };
    const attempt = new AbortController();
    const abort = (): void => attempt.abort(new Error("no answer in time"));
    const timer = setTimeout(abort, this.#stop.signal.aborted ? 0 : SEND_TIMEOUT_MS);
    this.#stop.signal.addEventListener("abort", abort);
    let status: number;
    let text: string;
    try {
      const body = message.toString("utf8", DOMAIN.length);
      const request = { method: "POST", headers, body, redirect: "manual", signal: attempt.signal } as const;
      const response = await this.#fetch(new URL("v1/usage", this.#base), request);
      [status, text] = [response.status, await readText(response, MAX_ANSWER_BYTES)];
    } catch (cause) {
      throw unreachable(this.#base, cause);
    } finally {
      clearTimeout(timer);
      this.#stop.signal.removeEventListener("abort", abort);
    }
    if (status === 200 && text.includes('"counted"')) return;
    const error = refusal(this.#base, status, text);
    // Only the API's own verdict on this very batch is final. It would otherwise hold up every later one.
    if (error.code !== "USAGE_BATCH_INVALID") throw error;
    this.#warn.lost(error);
  }
}
