// Counts for a store across a network. One batch is under way at a time, and what comes meanwhile shares the next.
//
// A connection may fail before or after the store has counted. So batches are numbered, the store keeps its answer to
// each writer's last one, and a batch is sent until it is answered: it counts once, and the writer learns how. A
// reservation whose request has had its 503 by then is refunded.
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Count, StoreOptions, Taking } from "../types.ts";
import { type Batch, batchOf, readAnswer, timeForStore } from "./batch.ts";
import { DEFAULT_TIMEOUT_MS, tooLate, within } from "./deadline.ts";

const MOST_WAITING = 50_000;
const MOST_IN_A_BATCH = 500;
const RETRY_MS = 100;
/** How long the store keeps its answer to a writer's last batch. */
export const RECEIPT_MS = 86_400_000;

export interface Link {
  /** Gives the store's answer, or rejects by a deadline. */
  send(writer: string, number: number, batch: Batch): Promise<readonly number[]>;
  /** Whether the store has refused the batch for what it holds, so that sending it again cannot help. */
  isFinal(error: unknown): boolean;
}

interface Waiting {
  count: Count;
  time: number;
  /** Null once the caller has been answered. */
  caller: { resolve(taking: Taking): void; reject(error: unknown): void; deadline: NodeJS.Timeout } | null;
}

/** A reservation is of no use once its request has been answered. Charges and refunds are owed until they count. */
function isWanted({ count, caller }: Waiting): boolean {
  return caller !== null || count.kind !== "reserve";
}

function release(waiting: Waiting): Waiting["caller"] {
  const { caller } = waiting;
  waiting.caller = null;
  clearTimeout(caller?.deadline);
  return caller;
}

function stopWaiting(waiting: Waiting, error: unknown): void {
  if (waiting.count.kind === "reserve") release(waiting)?.reject(error);
  else release(waiting)?.resolve({ outcome: "counted", readings: [] });
}

export class Batcher {
  readonly #link: Link;
  readonly #timeoutMs: number;
  readonly #logger: StoreOptions["logger"];
  readonly #writer = randomUUID();
  #number = 0;
  #queue: Waiting[] = [];
  #underWay: Waiting[] = [];
  #sending: Promise<void> | null = null;
  /** Set while the store fails, so that requests are refused at once. */
  #failure: unknown = null;
  #closed = false;

  constructor(link: Link, { timeoutMs = DEFAULT_TIMEOUT_MS, logger }: StoreOptions) {
    this.#link = link;
    this.#timeoutMs = timeoutMs;
    this.#logger = logger;
  }

  readonly count = (count: Count): Promise<Taking> =>
    new Promise((resolve, reject) => {
      if (this.#closed) throw new Error("it has been closed");
      if (this.#failure && count.kind === "reserve") throw this.#failure;
      if (this.#queue.length >= MOST_WAITING) throw new Error(`${MOST_WAITING} counts are waiting`);
      const deadline = setTimeout(() => stopWaiting(waiting, tooLate(this.#timeoutMs)), this.#timeoutMs);
      const time = count.kind === "refund" ? 0 : timeForStore(count.nowMs);
      const waiting: Waiting = { count, time, caller: { resolve, reject, deadline } };
      this.#queue.push(waiting);
      if (this.#failure) stopWaiting(waiting, this.#failure);
      this.#sending ??= this.#sendAll();
    });

  async #sendAll(): Promise<void> {
    while (this.#queue.length > 0 && !this.#closed) {
      // All the requests that this turn of the event loop reads go together.
      await nextTurn();
      this.#underWay = this.#queue.splice(0, MOST_IN_A_BATCH).filter(isWanted);
      try {
        if (this.#underWay.length > 0) this.#handOut(await this.#untilAnswered(batchOf(this.#underWay)));
      } catch (error) {
        for (const waiting of this.#underWay) release(waiting)?.reject(error);
      }
      this.#underWay = [];
      this.#failure = null;
    }
    this.#sending = null;
  }

  async #untilAnswered(batch: Batch): Promise<Taking[]> {
    const number = ++this.#number;
    for (let attempt = 1; ; attempt++) {
      try {
        return readAnswer(batch, await this.#link.send(this.#writer, number, batch));
      } catch (error) {
        if (this.#closed || this.#link.isFinal(error)) throw error;
        // A first failure may be no more than a connection that was dropped while idle.
        if (attempt > 1) this.#fail(error);
      }
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  }

  #fail(error: unknown): void {
    this.#failure = error;
    for (const waiting of [...this.#underWay, ...this.#queue]) stopWaiting(waiting, error);
    this.#queue = this.#queue.filter(isWanted);
  }

  #handOut(takings: readonly Taking[]): void {
    this.#underWay.forEach((waiting, at) => {
      const taking = takings[at] as Taking;
      if (isWanted(waiting)) release(waiting)?.resolve(taking);
      else if (taking.outcome === "counted" && taking.readings.length > 0) {
        const { budgets } = waiting.count;
        this.#queue.unshift({ count: { kind: "refund", budgets, readings: taking.readings }, time: 0, caller: null });
      }
    });
  }

  #owed(): number {
    return [...this.#underWay, ...this.#queue].filter(({ count }) => count.kind !== "reserve").length;
  }

  /** Sends what waits, for as long as a request would wait. */
  async close(): Promise<void> {
    if (this.#closed) return;
    if (this.#sending && (!this.#failure || this.#owed() > 0)) {
      await within(this.#timeoutMs, this.#sending).catch(() => {});
    }
    this.#closed = true;
    const lost = this.#owed();
    if (lost > 0) this.#logger?.warn(`The store was closed before it had confirmed ${lost} charges and refunds`);
    this.#fail(new Error("it has been closed"));
  }
}
