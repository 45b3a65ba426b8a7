// Reads of tokens that the mirror lacks: shared, batched and paced. Anyone can name an id in a login, so strangers'
// ids have a lane of their own, which rests after each read that finds nothing.
import { pause } from "../../../chain/pause.ts";
import { LIMITS } from "../../../core/limits.ts";

const READS_AT_ONCE = 4;
/** With `READS_AT_ONCE`, unknown ids cause at most 20 reads a second. */
const REST_AFTER_MISS_MS = 200;
const WAITING_STRANGERS = 2000;
const WAITING_VOUCHED = 50_000;

/** Reads these tokens into the mirror, and gives whether all exist. */
type Fill = (ids: string[]) => Promise<boolean>;

interface Batch {
  ids: string[];
  done: Promise<boolean>;
  start(read: Promise<boolean>): void;
}

class Lane {
  readonly #fill: Fill;
  readonly #capacity: number;
  readonly #restMs: number;
  #waiting = new Map<string, Batch>();
  readonly #queue: Batch[] = [];
  #workers = 0;

  constructor(fill: Fill, capacity: number, restMs: number) {
    this.#fill = fill;
    this.#capacity = capacity;
    this.#restMs = restMs;
  }

  async request(id: string): Promise<void> {
    await (this.#waiting.get(id) ?? this.#enqueue(id)).done;
  }

  #enqueue(id: string): Batch {
    if (this.#waiting.size >= this.#capacity) throw new Error("too many tokens are waiting to be read");
    let batch = this.#queue.at(-1);
    if (!batch || batch.ids.length === LIMITS.snapshotIds) {
      let start: Batch["start"] = () => {};
      const done = new Promise<boolean>((resolve) => {
        start = resolve;
      });
      batch = { ids: [], done, start };
      this.#queue.push(batch);
    }
    batch.ids.push(id);
    this.#waiting.set(id, batch);
    if (this.#workers < READS_AT_ONCE) void this.#work();
    return batch;
  }

  async #work(): Promise<void> {
    this.#workers++;
    for (let batch = this.#queue.shift(); batch; batch = this.#queue.shift()) {
      const { ids } = batch;
      batch.start(
        this.#fill(ids).finally(() => {
          for (const id of ids) this.#waiting.delete(id);
          // V8 chains a map's outgrown tables, so an old map would drag every batch into old space.
          if (this.#waiting.size === 0) this.#waiting = new Map();
        }),
      );
      const found = await batch.done.catch(() => false);
      if (!found && this.#restMs > 0) await pause(this.#restMs);
    }
    this.#workers--;
  }
}

/** Resolves once a read that includes `id` has been applied. */
export type LookUp = (id: string, vouched: boolean) => Promise<void>;

export function sharedLookUps(fill: Fill): LookUp {
  const [known, strangers] = [
    new Lane(fill, WAITING_VOUCHED, 0),
    new Lane(fill, WAITING_STRANGERS, REST_AFTER_MISS_MS),
  ];
  return (id, vouched) => (vouched ? known : strangers).request(id);
}

/** For a Worker, where a read or a rest ends with the request that began it, and a lane would never move again. */
export function separateLookUps(fill: Fill): LookUp {
  let strangers = { second: 0, reads: 0 };
  return async (id, vouched) => {
    if (vouched) return void (await fill([id]));
    const second = Math.floor(Date.now() / 1000);
    if (strangers.second !== second) strangers = { second, reads: 0 };
    const counted = strangers;
    if (counted.reads >= (READS_AT_ONCE * 1000) / REST_AFTER_MISS_MS)
      throw new Error("too many unknown tokens are asked for");
    counted.reads++;
    if (await fill([id])) counted.reads--;
  };
}
