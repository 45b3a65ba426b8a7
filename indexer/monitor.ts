import type { BlockRef } from "../core/wire/state.ts";
import type { SkippedLog } from "./decode/events.ts";
import { describeProgress } from "./progress.ts";
import { IndexerError } from "./support/errors.ts";
import type { IndexerOptions, IndexerStatus, Log, Progress } from "./types.ts";

const SILENT: Log = { info() {}, warn() {}, error() {} };
const WARNINGS_PER_MINUTE = 20;
/** How long a run with `once` bears with faults before it gives up. */
const PATIENCE_MS = 15_000;

/** What one indexer tells the outside: its counters, its log and its progress. */
export class Monitor {
  readonly status: IndexerStatus = {
    phase: "standby",
    block: null,
    seq: 0,
    head: null,
    blocks: 0,
    changes: 0,
    nftEvents: 0,
    malformedEvents: 0,
    unknownEvents: 0,
    sourceErrors: 0,
    storeErrors: 0,
    gaps: 0,
    repairedTokens: 0,
    writerTerms: 0,
  };
  readonly log: Log;
  /** Whether the settings have ever proved right. */
  hasWorked = false;
  readonly #options: IndexerOptions;
  readonly #onCaughtUp: () => void;
  readonly #warnings = new Map<string, { minute: number; count: number }>();
  #failingSince: number | null = null;

  constructor(options: IndexerOptions, onCaughtUp: () => void) {
    this.log = options.log ?? SILENT;
    this.#options = options;
    this.#onCaughtUp = onCaughtUp;
  }

  /** The index is at `block`, as read from the store. */
  resumed(block: BlockRef | null, seq: number): void {
    Object.assign(this.status, { block, seq });
  }

  /** The index is at `block`, by our own commit. */
  advanced(block: BlockRef, seq: number): void {
    this.resumed(block, seq);
    this.#failingSince = null;
    this.hasWorked = true;
  }

  sawHead(height: number): void {
    this.status.head = Math.max(height, this.status.head ?? 0);
  }

  following(): void {
    if (this.status.phase !== "following") this.log.info({ height: this.status.block?.height }, "The index is current");
    this.status.phase = "following";
    this.#onCaughtUp();
  }

  readonly progress = (progress: Progress): void => {
    if (this.#options.onProgress) this.#options.onProgress(progress);
    else this.log.info(progress, describeProgress(progress));
  };

  skipped({ problem, receipt_id, reason }: SkippedLog, height: number): void {
    this.status[problem === "malformed" ? "malformedEvents" : "unknownEvents"]++;
    this.#warn(problem, { height, receipt_id, reason }, `Skipped an event that is ${problem}`);
  }

  /** Notes a fault that is about to be retried. Gives the error to end with, once a run with `once` has waited enough. */
  fault(counter: "sourceErrors" | "storeErrors", error: Error): Error | null {
    this.status[counter]++;
    this.#warn(counter, { code: "code" in error ? error.code : error.name }, `${error.message}; trying again`);
    this.#failingSince ??= Date.now();
    if (!this.#options.once || Date.now() - this.#failingSince < PATIENCE_MS) return null;
    return new IndexerError("INDEXER_GAVE_UP", `No progress for ${PATIENCE_MS / 1000} s: ${error.message}`, {
      remedy: "Run it again once that is mended: it goes on where it stopped.",
      cause: error,
    });
  }

  /** Anyone's contract can emit bad events without end. The counters miss none. */
  #warn(kind: string, fields: object, message: string): void {
    const minute = Math.floor(Date.now() / 60_000);
    const recent = this.#warnings.get(kind);
    const count = recent?.minute === minute ? recent.count + 1 : 1;
    this.#warnings.set(kind, { minute, count });
    if (count <= WARNINGS_PER_MINUTE) this.log.warn(fields, message);
  }
}
