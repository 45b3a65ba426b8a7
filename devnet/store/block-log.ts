import { LRUCache } from "lru-cache";
import type { ActionReceipt, Outcome, Receipt, Transaction } from "../protocol/near.ts";
import type { ByteFile } from "./byte-file.ts";
import type { Write } from "./state.ts";

export type Cause =
  | { type: "initial_state" }
  | { type: "transaction_processing"; tx_hash: string }
  | { type: "receipt_processing"; receipt_hash: string };

/** What happened in one block. */
export interface BlockBody {
  transaction?: { transaction: Transaction; outcome: Outcome };
  /** Those that the block before sent here. */
  receipts: Receipt[];
  executed: Array<{ receipt: Receipt<{ Action: ActionReceipt }>; outcome: Outcome }>;
  changes: Array<{ cause: Cause; writes: Write[] }>;
}

/** Blocks at consecutive heights and evenly spaced times: all those of one transaction, or a stretch of idle ones. */
export interface Run {
  height: number;
  count: number;
  /** The first block's place in the chain, which skipped heights do not advance. */
  ordinal: number;
  /** Nanoseconds. */
  time: bigint;
  step: bigint;
  /** Where the bodies lie. An idle run has none, and length 0. */
  offset: number;
  length: number;
}

/** A power of two, so that no entry spans two pages and a kill cannot tear its write. */
const ENTRY_BYTES = 64;

/**
 * Every block since genesis: an index of runs in fixed-size entries, over a file of bodies. Writing its entry commits
 * a run. Nothing is loaded on opening, and an idle run grows by rewriting its entry.
 */
export class BlockLog {
  private readonly parsed = new LRUCache<number, BlockBody[]>({ maxSize: 8 << 20 });
  private runs: number;
  private newest: Run | undefined;

  constructor(
    private readonly index: ByteFile,
    private readonly bodyFile: ByteFile,
  ) {
    this.runs = Math.floor(index.size() / ENTRY_BYTES);
    this.newest = this.runs > 0 ? this.run(this.runs - 1) : undefined;
    if (bodyFile.size() < this.bytes) throw new Error("its blocks are cut short");
    // Bodies without an entry are a transaction that a kill interrupted before anyone was told of it.
    bodyFile.truncate(this.bytes);
  }

  get size(): number {
    return this.runs;
  }

  get bytes(): number {
    return this.newest ? this.newest.offset + this.newest.length : 0;
  }

  get last(): Run | undefined {
    return this.newest;
  }

  run(position: number): Run {
    const entry = this.index.read(position * ENTRY_BYTES, ENTRY_BYTES);
    const field = (at: number): bigint => entry.readBigUInt64LE(at * 8);
    return {
      height: Number(field(0)),
      count: Number(field(1)),
      ordinal: Number(field(2)),
      time: field(3),
      step: field(4),
      offset: Number(field(5)),
      length: Number(field(6)),
    };
  }

  /** The last run that starts at or below a height. The height may lie past its end, among skipped ones. */
  runAtOrBelow(height: number): Run | undefined {
    if (this.newest && this.newest.height <= height) return this.newest;
    let found: Run | undefined;
    for (let low = 0, high = this.runs - 1; low <= high; ) {
      const middle = (low + high) >>> 1;
      const run = this.run(middle);
      if (run.height > height) high = middle - 1;
      else [found, low] = [run, middle + 1];
    }
    return found;
  }

  bodies(run: Run): BlockBody[] {
    if (run.length === 0) return [];
    const bodies: BlockBody[] =
      this.parsed.get(run.height) ?? JSON.parse(this.bodyFile.read(run.offset, run.length).toString());
    this.parsed.set(run.height, bodies, { size: run.length });
    return bodies;
  }

  /** Without bodies, starts an idle run of one block. */
  append(start: Pick<Run, "height" | "time" | "step">, bodies: BlockBody[]): Run {
    const bytes = Buffer.from(bodies.length > 0 ? `${JSON.stringify(bodies)}\n` : "");
    const ordinal = this.newest ? this.newest.ordinal + this.newest.count : 1;
    const run = { ...start, count: bodies.length || 1, ordinal, offset: this.bytes, length: bytes.length };
    this.bodyFile.write(run.offset, bytes);
    this.writeEntry(this.runs, run);
    this.runs++;
    return run;
  }

  extendIdleRun(): void {
    if (this.newest?.length !== 0) throw new Error("Only an idle run can be extended");
    this.writeEntry(this.runs - 1, { ...this.newest, count: this.newest.count + 1 });
  }

  close(): void {
    this.index.close();
    this.bodyFile.close();
  }

  private writeEntry(position: number, run: Run): void {
    const entry = Buffer.alloc(ENTRY_BYTES);
    const fields = [run.height, run.count, run.ordinal, run.time, run.step, run.offset, run.length];
    for (const [at, value] of fields.entries()) entry.writeBigUInt64LE(BigInt(value), at * 8);
    this.index.write(position * ENTRY_BYTES, entry);
    this.newest = run;
  }
}
