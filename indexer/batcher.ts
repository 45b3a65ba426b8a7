import { setTimeout as delay } from "node:timers/promises";
import type { BlockRef } from "../core/wire/state.ts";
import type { Context } from "./context.ts";
import type { IndexedChange, PlainEvent } from "./store/types.ts";

/** Beyond this a transaction gains no speed, and holds more memory. */
const BATCH_EVENTS = 1000;
/** How long a backfill may hold a block while waiting for more. */
const LINGER_MS = 250;
/** One commit runs while the next waits in line and a third is being decoded. */
const COMMITS_IN_FLIGHT = 2;
/**
 * Decoding holds the event loop, and a commit opens with several short statements. Resuming a little late lets those
 * through, so that decoding overlaps with the long one that follows.
 */
const HEAD_START_MS = 8;

interface Batch {
  firstBlock: BlockRef;
  block: BlockRef;
  changes: IndexedChange[];
  plainEvents: PlainEvent[];
  blocks: number;
}

/** Gathers whole blocks into commits: large ones during a backfill, and at the head each block at once. */
export class Batcher {
  readonly #context: Context;
  readonly #onCommitted: (block: BlockRef) => void;
  readonly #inFlight: Promise<void>[] = [];
  #open: Batch | null = null;
  #due = false;
  #timer: NodeJS.Timeout | undefined;
  #failure: { error: unknown } | null = null;

  constructor(context: Context, onCommitted: (block: BlockRef) => void) {
    this.#context = context;
    this.#onCommitted = onCommitted;
  }

  /** Waits only when the database is the slower side. */
  async add(block: BlockRef, changes: IndexedChange[], plainEvents: PlainEvent[], urgent: boolean): Promise<void> {
    this.#open ??= { firstBlock: block, block, changes: [], plainEvents: [], blocks: 0 };
    const batch = this.#open;
    batch.block = block;
    batch.blocks++;
    for (const change of changes) batch.changes.push(change);
    for (const event of plainEvents) batch.plainEvents.push(event);

    if (batch.changes.length + batch.plainEvents.length >= BATCH_EVENTS) {
      if (this.#inFlight.length >= COMMITS_IN_FLIGHT) await this.#inFlight[0]?.then(() => delay(HEAD_START_MS));
      this.#send();
    } else if (urgent) this.#sendWhenIdle();
    else this.#timer ??= setTimeout(() => this.#sendWhenIdle(), LINGER_MS);
  }

  /** Resolves once all that was added is committed. */
  async flush(): Promise<void> {
    this.#send();
    while (this.#inFlight.length > 0) await this.#inFlight[0];
    if (this.#failure) throw this.#failure.error;
  }

  #sendWhenIdle(): void {
    this.#due = true;
    if (this.#inFlight.length === 0) this.#send();
  }

  #send(): void {
    const batch = this.#open;
    clearTimeout(this.#timer);
    [this.#open, this.#timer, this.#due] = [null, undefined, false];
    if (!batch || this.#failure) return;
    this.#inFlight.push(this.#commit(batch, this.#inFlight.at(-1)));
  }

  async #commit({ blocks, ...commit }: Batch, before: Promise<void> | undefined): Promise<void> {
    const { writer, monitor } = this.#context;
    // Handed over early, a batch is prepared while the one before it runs. That is safe with sequence numbers, which the
    // store checks. Without them, its cursor could pass over the blocks of a commit that has just failed.
    const early = commit.changes.length > 0 ? writer.commit(commit) : null;
    await Promise.allSettled([before, early]);
    try {
      if (this.#failure) return;
      await (early ?? writer.commit(commit));
      monitor.status.blocks += blocks;
      monitor.status.changes += commit.changes.length;
      monitor.status.nftEvents += commit.plainEvents.length;
      monitor.advanced(commit.block, commit.changes.at(-1)?.change.seq ?? monitor.status.seq);
      this.#onCommitted(commit.block);
    } catch (error) {
      this.#failure = { error };
      this.#context.fail(error);
    } finally {
      this.#inFlight.shift();
      if (this.#due) this.#sendWhenIdle();
    }
  }
}
