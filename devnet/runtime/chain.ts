import { EventEmitter } from "node:events";
import { base58 } from "@scure/base";
import { fromBase58, sha256 } from "../protocol/bytes.ts";
import { LIMITS, ROOT_ACCOUNT_ID, TRANSACTION_VALIDITY_PERIOD } from "../protocol/near.ts";
import type { BlockBody, Run } from "../store/block-log.ts";
import type { Home } from "../store/home.ts";
import { History, type StateReader } from "../store/state.ts";
import type { Vm } from "../vm/vm.ts";
import type { SignedTransaction } from "./decode.ts";
import { BLOCK_STEP, executeTransaction } from "./execute.ts";
import { clockOffset, Ledger, newAccount, TABLE } from "./ledger.ts";
import { InvalidTransaction } from "./validate.ts";

export const GENESIS_HEIGHT = 1;
/** A billion NEAR. */
export const TOTAL_SUPPLY = 10n ** 33n;
/** Keeps nonces, which reach a million times the height, exact in JSON. */
export const MAX_HEIGHT = 2_000_000_000;

const NS_PER_MS = 1_000_000n;
const NS_PER_SKIPPED_BLOCK = 1000n * NS_PER_MS;
const HEIGHT_BYTES = 6;
/** Replaying this much of the log takes a small part of a second. */
const SNAPSHOT_EVERY_BYTES = 4 << 20;

export interface Block {
  height: number;
  hash: string;
  ordinal: number;
  /** Nanoseconds. */
  time: bigint;
  run: Run;
}

/** The chain of blocks. A transaction runs to its end before the next begins, and every block is final at once. */
export class Chain {
  /** Emits "block" when the head moves. */
  readonly events = new EventEmitter().setMaxListeners(0);
  private readonly history: History;
  /** Recent transactions by hash, oldest first, with the height of their run. */
  private readonly transactions: Map<string, number>;
  private unsnapshottedBytes = 0;
  private snapshotBytes = 0;

  constructor(
    private readonly home: Home,
    readonly vm: Vm,
    private readonly retainedBlocks: number,
  ) {
    const saved = home.snapshots?.load();
    const snapshot = saved && saved.runs <= home.log.size ? saved : undefined;
    this.history = new History(retainedBlocks, snapshot?.height ?? GENESIS_HEIGHT, snapshot?.state ?? []);
    this.transactions = new Map(snapshot?.transactions);
    for (let position = snapshot?.runs ?? 0; position < home.log.size; position++) {
      const run = home.log.run(position);
      this.absorb(run, home.log.bodies(run));
    }
    if (home.log.size === 0) this.patch((ledger) => createRoot(ledger, home.rootKey.public_key));
  }

  get height(): number {
    const run = this.home.log.last;
    return run ? run.height + run.count - 1 : GENESIS_HEIGHT - 1;
  }

  get head(): Block {
    const block = this.blockAtOrBelow(this.height);
    if (!block) throw new Error("The chain has no genesis block");
    return block;
  }

  /** Undefined for a height that was skipped or not yet reached. */
  blockAt(height: number): Block | undefined {
    const block = this.blockAtOrBelow(height);
    return block?.height === height ? block : undefined;
  }

  blockAtOrBelow(limit: number): Block | undefined {
    const run = this.home.log.runAtOrBelow(limit);
    if (!run) return undefined;
    const place = Math.min(limit - run.height, run.count - 1);
    const height = run.height + place;
    const time = run.time + BigInt(place) * run.step;
    return { height, hash: this.hashAt(height), ordinal: run.ordinal + place, time, run };
  }

  blockByHash(hash: string): Block | undefined {
    const height = fromBase58(hash, 32)?.readUIntLE(32 - HEIGHT_BYTES, HEIGHT_BYTES);
    const block = height === undefined ? undefined : this.blockAt(height);
    return block?.hash === hash ? block : undefined;
  }

  /** A hash is unique to this chain and ends with its height, so neither hashes nor an index of them are stored. */
  hashAt(height: number): string {
    const bytes = sha256(`${this.home.rootKey.public_key} ${height}`);
    bytes.writeUIntLE(height, 32 - HEIGHT_BYTES, HEIGHT_BYTES);
    return base58.encode(bytes);
  }

  bodies(run: Run): BlockBody[] {
    return this.home.log.bodies(run);
  }

  get state(): StateReader {
    return this.history.at(this.height);
  }

  /** Undefined once the block has left the window of history. */
  stateAt(block: Block): StateReader | undefined {
    return block.height >= this.history.earliest ? this.history.at(block.height) : undefined;
  }

  findTransaction(hash: string): Run | undefined {
    return this.blockAt(this.transactions.get(hash) ?? -1)?.run;
  }

  /** Runs a transaction, unless it has run before. Throws `InvalidTransaction`. */
  submit({ transaction, blockHash, size, hasValidSignature }: SignedTransaction): Run {
    if (!hasValidSignature) throw new InvalidTransaction("InvalidSignature");
    const known = this.findTransaction(transaction.hash);
    if (known) return known;
    const limit = LIMITS.max_transaction_size;
    if (size > limit) throw new InvalidTransaction({ TransactionSizeExceeded: { size, limit } });
    const base = this.blockByHash(blockHash);
    if (!base || base.height + TRANSACTION_VALIDITY_PERIOD < this.height) throw new InvalidTransaction("Expired");
    const env = { vm: this.vm, height: this.height + 1, time: this.nextTime() };
    return this.commit(env.height, env.time, executeTransaction(env, this.state, transaction));
  }

  /** Changes the state directly, in a block of its own that lies `delta` heights on. */
  patch(change: (ledger: Ledger) => void, delta = 1): void {
    const ledger = new Ledger(this.state);
    change(ledger);
    const changes = [{ cause: { type: "initial_state" } as const, writes: ledger.writes() }];
    this.commit(this.height + delta, this.nextTime(ledger), [{ receipts: [], executed: [], changes }]);
  }

  fastForward(delta: number): void {
    const offset = clockOffset(this.state) + BigInt(delta) * NS_PER_SKIPPED_BLOCK;
    this.patch((ledger) => ledger.set(TABLE.clock, "offset", String(offset)), delta);
  }

  /** Makes an empty block if one is due, and returns the milliseconds until the next is. */
  idle(intervalMs: number): number {
    const step = BigInt(intervalMs) * NS_PER_MS;
    const { time, run } = this.head;
    const now = this.now();
    const late = now - (time + step);
    if (late < 0n) return Math.min(intervalMs, Number(-late / NS_PER_MS) + 1);
    // A block that is on time takes its time from the run's rhythm, and so needs no entry of its own.
    const onTime = run.length === 0 && run.step === step && late < step;
    if (onTime) this.home.log.extendIdleRun();
    else this.home.log.append({ height: this.height + 1, time: now, step }, []);
    this.events.emit("block");
    return onTime ? intervalMs - Number(late / NS_PER_MS) : intervalMs;
  }

  private now(state = this.state): bigint {
    return BigInt(Date.now()) * NS_PER_MS + clockOffset(state);
  }

  private nextTime(state = this.state): bigint {
    const earliest = this.home.log.size > 0 ? this.head.time + BLOCK_STEP : 0n;
    const now = this.now(state);
    return now > earliest ? now : earliest;
  }

  private commit(height: number, time: bigint, bodies: BlockBody[]): Run {
    // First, so that a full disk fails a transaction before it has happened and not after.
    this.snapshotIfDue();
    const run = this.home.log.append({ height, time, step: BLOCK_STEP }, bodies);
    this.absorb(run, bodies);
    this.events.emit("block");
    return run;
  }

  private absorb(run: Run, bodies: BlockBody[]): void {
    for (const [place, body] of bodies.entries()) {
      this.history.apply(
        run.height + place,
        body.changes.flatMap((change) => change.writes),
      );
      if (body.transaction) this.transactions.set(body.transaction.transaction.hash, run.height);
    }
    for (const hash of this.transactions.keys()) {
      if (this.transactions.size <= this.retainedBlocks) break;
      this.transactions.delete(hash);
    }
    this.unsnapshottedBytes += run.length;
  }

  /** A large state is saved less often, so that saving never costs more than the log itself. */
  private snapshotIfDue(): void {
    const { snapshots, log } = this.home;
    if (!snapshots || this.unsnapshottedBytes < Math.max(SNAPSHOT_EVERY_BYTES, this.snapshotBytes)) return;
    const [state, transactions] = [[...this.history.latest()], [...this.transactions]];
    this.snapshotBytes = snapshots.save({ runs: log.size, height: this.height, state, transactions });
    this.unsnapshottedBytes = 0;
  }
}

function createRoot(ledger: Ledger, publicKey: string): void {
  const account = newAccount(TOTAL_SUPPLY);
  account.storage_usage += ledger.setAccessKey(ROOT_ACCOUNT_ID, publicKey, { nonce: 0, permission: "FullAccess" });
  ledger.setAccount(ROOT_ACCOUNT_ID, account);
}
