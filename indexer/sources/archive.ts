// Sources that list the heights they hold: Lake on S3, and folders.
import type { BlockMessage } from "../decode/message.ts";
import { mapAhead, sleep } from "../support/timing.ts";
import { retrying } from "./retry.ts";
import { type BlockSource, DEFAULT_CONCURRENCY, type SourceOptions } from "./source.ts";

const POLL_MS = 500;

export interface Listing {
  /** Rising. */
  heights: number[];
  /** Whether the archive holds later ones. */
  more: boolean;
}

export interface Archive {
  name: string;
  /** On a local disk a bad file will stay bad, unless something is still writing it. */
  local: boolean;
  /** The first heights at or above `from`. */
  list(from: number, signal: AbortSignal): Promise<Listing>;
  /** Null for a skipped height. */
  block(height: number, signal: AbortSignal): Promise<BlockMessage | null>;
}

export function archiveSource(archive: Archive, options: SourceOptions): BlockSource {
  return {
    name: archive.name,
    head: (signal) => lastHeight(archive, signal),
    async *read(read) {
      const { signal } = read;
      const to = read.to ?? Infinity;
      const patiently = <T>(attempt: () => Promise<T>): Promise<T> =>
        archive.local && read.to !== null ? attempt() : retrying(read, attempt);
      for (let next = read.from ?? 0; next <= to; ) {
        const { heights, more } = await patiently(() => archive.list(next, signal));
        const last = heights.at(-1);
        if (last === undefined) {
          if (read.to !== null) return;
          await sleep(POLL_MS, signal);
          continue;
        }
        if (!more) read.onHead(last);
        const messages = mapAhead(
          heights.filter((height) => height <= to),
          options.concurrency ?? DEFAULT_CONCURRENCY,
          (height) => patiently(() => archive.block(height, signal)),
        );
        for await (const message of messages) if (message) yield message;
        next = last + 1;
      }
    },
  };
}

/** S3 lists forwards only, so the end is found by halving the range that twelve digits can spell. */
async function lastHeight(archive: Archive, signal: AbortSignal): Promise<number | null> {
  let known: number | null = null;
  let beyond = 10 ** 12;
  for (let from = 0; from < beyond; from = Math.ceil(((known ?? 0) + beyond) / 2)) {
    const { heights, more } = await archive.list(from, signal);
    const last = heights.at(-1);
    if (last === undefined && known === null) break;
    if (last === undefined) beyond = from;
    else if (more) known = last;
    else return last;
  }
  return known;
}
