// One read of the store for each commit and position, however many readers are at that position.
import type { FeedPage, Store } from "../../indexer/store/types.ts";

const PAGE_CHANGES = 200;
/** Without a commit, readers still get a heartbeat this often, and a lost notice delays a change no longer. */
const POLL_MS = 1000;

export interface EncodedPage extends Omit<FeedPage, "changes"> {
  /** The changes as server-sent events. */
  events: string;
  count: number;
}

export interface Pages {
  read(after: number): Promise<EncodedPage>;
  /** Rises whenever a read might give something new. */
  readonly round: number;
  /** Resolves once `round` is past the one given, or `signal` aborts. */
  after(round: number, signal: AbortSignal): Promise<void>;
  close(): void;
}

export function encodeEvent(message: { seq: number } & Record<string, unknown>): string {
  return `id: ${message.seq}\ndata: ${JSON.stringify(message)}\n\n`;
}

export function feedPages(store: Store): Pages {
  const reads = new Map<number, Promise<EncodedPage>>();
  const waiting = new Set<() => void>();
  let round = 0;
  const nextRound = (): void => {
    round++;
    // Reads that began before a commit must not be shared after it.
    reads.clear();
    timer.refresh();
    for (const wake of waiting) wake();
  };
  const timer = setTimeout(nextRound, POLL_MS).unref();
  const unsubscribe = store.onCommit(nextRound);

  return {
    get round(): number {
      return round;
    },
    read(after): Promise<EncodedPage> {
      const shared = reads.get(after);
      if (shared) return shared;
      const read = store
        .changesAfter(after, PAGE_CHANGES)
        .then(({ changes, ...page }) => ({ ...page, events: changes.map(encodeEvent).join(""), count: changes.length }))
        .finally(() => reads.get(after) === read && reads.delete(after));
      reads.set(after, read);
      return read;
    },
    after: (seen, signal) =>
      new Promise((resolve) => {
        if (round > seen || signal.aborted) return resolve();
        const wake = (): void => {
          waiting.delete(wake);
          signal.removeEventListener("abort", wake);
          resolve();
        };
        waiting.add(wake);
        signal.addEventListener("abort", wake);
      }),
    close(): void {
      unsubscribe();
      clearTimeout(timer);
    },
  };
}
