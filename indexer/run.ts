// An indexer's life: stand by, become the writer, follow, and decide after each fault whether going on is right.
import { hasCode, isPassing } from "../chain/errors.ts";
import { backOff } from "../chain/pause.ts";
import { ContractReader } from "../chain/reader.ts";
import { NearRpc } from "../chain/rpc.ts";
import { asError, quote } from "../core/errors.ts";
import { isAccountId } from "../core/text.ts";
import type { Context } from "./context.ts";
import { checkNode, SequenceGap } from "./continuity.ts";
import { followBlocks } from "./follow-blocks.ts";
import { followRing } from "./follow-ring.ts";
import { Monitor } from "./monitor.ts";
import { needsLoad, type RepairCause, reconcile, repair, soleWriter } from "./reconcile.ts";
import { standBy } from "./standby.ts";
import type { Writer } from "./store/types.ts";
import { IndexerError } from "./support/errors.ts";
import { scoped, sleep } from "./support/timing.ts";
import type { Indexer, IndexerOptions, ReconcileReport } from "./types.ts";

/** A wrong `null` or a half-written folder looks like a break in the chain, so a break counts only once it has lasted. */
const REREADS = 4;
/** The database is ours, and is not harmed by being asked often. */
const STORE_BACK_OFF_MS = 1000;
/** Above any wait between retries, and well below the two minutes after which verifiers answer 503. */
const IDLE_MS = 30_000;

/** Throws at once for options that cannot work. Every later failure comes through `done`. */
export function startIndexer(options: IndexerOptions): Indexer {
  checkOptions(options);
  const stopping = new AbortController();
  let onCaughtUp = (): void => {};
  const reachedHead = new Promise<void>((resolve) => {
    onCaughtUp = resolve;
  });
  const monitor = new Monitor(options, onCaughtUp);
  const run = new Run(options, monitor, stopping.signal);

  const done = run.toEnd().then(
    () => {
      monitor.status.phase = "stopped";
    },
    (error: unknown) => {
      monitor.status.phase = stopping.signal.aborted ? "stopped" : "failed";
      if (stopping.signal.aborted) return;
      const { message, code, remedy } = asError(error) as Partial<IndexerError>;
      monitor.log.error({ code, remedy }, `The indexer has stopped: ${message}`);
      throw error;
    },
  );
  const caughtUp = Promise.race([reachedHead, done]);
  // This marks both as handled: a caller may watch either, and the failure is in the log besides.
  caughtUp.catch(() => {});

  return {
    done,
    caughtUp,
    status: () => ({ ...monitor.status }),
    reconcile: () => run.reconcile(),
    async stop() {
      stopping.abort(new IndexerError("INDEXER_STOPPED", "The indexer was stopped"));
      await done.catch(() => {});
    },
  };
}

function checkOptions({ contractId, source, rpcUrl, start, pollMs = 1, idleMs = 1 }: IndexerOptions): void {
  const refuse = (message: string, remedy?: string): never => {
    throw new IndexerError("INDEXER_SETTINGS_INVALID", message, { remedy });
  };
  if (!isAccountId(contractId))
    refuse(`${quote(String(contractId))} is not a NEAR account id`, "Name the contract's account.");
  if (!source && !rpcUrl) refuse("The indexer has nothing to read", "Give a source of blocks, an RPC URL, or both.");
  if (start === "views" && !rpcUrl) refuse("A start from the contract's views needs an RPC URL");
  if (start !== undefined && start !== "views") {
    if (!source) refuse("A start at a block needs a source of blocks", "With RPC alone, start from the views.");
    if (start !== "first" && !(Number.isSafeInteger(start) && start >= 0))
      refuse('start must be "views", "first" or a height');
  }
  if (!(pollMs > 0 && idleMs > 0)) refuse("pollMs and idleMs must be above 0");
}

interface ReconcileRequest {
  resolve(report: ReconcileReport): void;
  reject(error: unknown): void;
}

const INTERRUPTED = new Error("Interrupted for reconciling");

class Run {
  readonly #options: IndexerOptions;
  readonly #monitor: Monitor;
  readonly #stopping: AbortSignal;
  readonly #rpc: NearRpc | null;
  readonly #requests: ReconcileRequest[] = [];
  #isWriter = false;
  #attempt: AbortController | null = null;
  #repairFor: RepairCause | null = null;

  constructor(options: IndexerOptions, monitor: Monitor, stopping: AbortSignal) {
    this.#options = options;
    this.#monitor = monitor;
    this.#stopping = stopping;
    this.#rpc = options.rpcUrl ? new NearRpc(options.rpcUrl) : null;
  }

  async toEnd(): Promise<void> {
    const { store, contractId, network, source, once, idleMs = IDLE_MS } = this.#options;
    const { status, log } = this.#monitor;
    const identity = { contractId, network, source: source?.name ?? this.#rpc?.node, receipts: source !== undefined };
    const standby = { options: this.#options, rpc: this.#rpc, monitor: this.#monitor, signal: this.#stopping };
    for (;;) {
      status.phase = "standby";
      const writer = await (once
        ? soleWriter(store, identity, this.#stopping)
        : standBy(standby, { ...identity, idleMs }));
      status.writerTerms++;
      log.info({ contract: contractId, source: identity.source }, "This instance writes the index");
      this.#isWriter = true;
      try {
        return await this.#write(writer);
      } catch (error) {
        if (!hasCode(error, "WRITER_FENCED") || once) throw error;
        log.warn({}, "Another instance has taken over the index; standing by");
      } finally {
        this.#isWriter = false;
        this.#repairFor = null;
        const ended = new IndexerError("INDEXER_STOPPED", "This instance stopped writing before it could reconcile");
        for (const request of this.#requests.splice(0)) request.reject(ended);
        // If the database is away, the lease runs out by itself.
        await writer.release().catch(() => {});
      }
    }
  }

  async reconcile(): Promise<ReconcileReport> {
    const { store, contractId, rpcUrl } = this.#options;
    if (!rpcUrl) throw new IndexerError("INDEXER_SETTINGS_INVALID", "Reconciling needs an RPC URL");
    if (!this.#isWriter) return reconcile({ store, contractId, rpcUrl, signal: this.#stopping });
    return new Promise((resolve, reject) => {
      if (this.#requests.push({ resolve, reject }) === 1) this.#attempt?.abort(INTERRUPTED);
    });
  }

  /** One term as the writer. */
  async #write(writer: Writer): Promise<void> {
    const { status } = this.#monitor;
    let [failures, breaks] = [0, 0];
    for (;;) {
      const before = status.block?.height;
      const error = await this.#tryOnce(writer);
      if (!error) return;
      this.#stopping.throwIfAborted();
      if (writer.lost.aborted) throw new IndexerError("WRITER_FENCED", "Another instance has taken over the index");
      if (error === INTERRUPTED) continue;
      if (status.block?.height !== before) [failures, breaks] = [0, 0];

      const isBreak = hasCode(error, "BLOCKS_MISSING", "WRONG_CHAIN", "BLOCK_INVALID");
      if (error instanceof SequenceGap || (isBreak && ++breaks > REREADS)) {
        if (this.#scheduleRepair(error)) continue;
        // Something may yet finish writing a bad block. A run that is meant to end does not wait for that.
        if (!hasCode(error, "BLOCK_INVALID") || this.#options.once) throw error;
      }
      const inStore = hasCode(error, "STORE_UNAVAILABLE");
      if (!inStore && !isBreak && !this.#mayPass(error)) throw error;
      const last = this.#monitor.fault(inStore ? "storeErrors" : "sourceErrors", error);
      if (last) throw last;
      await sleep(backOff(++failures, inStore ? STORE_BACK_OFF_MS : undefined), this.#stopping);
    }
  }

  #mayPass(error: Error): boolean {
    // At the start a refusal means a wrong setting. Later it is more often a provider's bad hour.
    if (hasCode(error, "SOURCE_REFUSED", "RPC_REFUSED", "VIEW_FAILED")) return this.#monitor.hasWorked;
    return hasCode(error, "SOURCE_UNAVAILABLE", "RPC_BAD_ANSWER") || isPassing(error);
  }

  #scheduleRepair(error: Error): boolean {
    if (!hasCode(error, "SEQUENCE_GAP", "BLOCKS_MISSING")) return false;
    this.#monitor.status.gaps++;
    if (!this.#rpc) return false;
    this.#monitor.log.warn({}, `${error.message}; mending the index from the contract`);
    this.#repairFor = error instanceof SequenceGap ? { kind: "gap", at: error.at } : { kind: "blocks" };
    return true;
  }

  /** Gives what ended the attempt, or null if the work is done. */
  #tryOnce(writer: Writer): Promise<Error | null> {
    const options = this.#options;
    return scoped(this.#stopping, async (scope) => {
      const { signal } = scope;
      const fail = (error: unknown): void => scope.abort(error);
      const onLost = (): void => fail(writer.lost.reason);
      const reader = this.#rpc && new ContractReader(this.#rpc.until(signal), options.contractId);
      this.#attempt = scope;
      writer.lost.addEventListener("abort", onLost);
      try {
        await this.#follow({ options, store: options.store, writer, reader, monitor: this.#monitor, signal, fail });
        return null;
      } catch (error) {
        // The reader's own fail-over ends with it, so a node that is behind would be first again.
        if (!signal.aborted) this.#rpc?.failOver();
        return asError(signal.aborted ? signal.reason : error);
      } finally {
        writer.lost.removeEventListener("abort", onLost);
      }
    });
  }

  async #follow(context: Context): Promise<void> {
    const { options, store, reader, monitor } = context;
    let head = await store.head();
    monitor.resumed(head.block, head.seq);
    if (reader) {
      if (needsLoad(options, head)) this.#repairFor ??= { kind: "load" };
      if (this.#repairFor) await repair(context, reader, this.#repairFor);
      else if (!options.source) await checkNode(await reader.pin(), head);
      this.#repairFor = null;
      if (this.#requests.length > 0) await this.#answerRequests(context, reader);
      head = await store.head();
    } else if (head.loading) {
      throw new IndexerError(
        "INDEXER_SETTINGS_INVALID",
        "The index was left halfway through loading the contract's state",
        {
          remedy: "Give an RPC URL, so that it can finish.",
        },
      );
    }
    if (options.source) await followBlocks(context, options.source, head);
    else if (reader && head.block) await followRing(context, reader, { block: head.block, seq: head.seq });
  }

  async #answerRequests(context: Context, reader: ContractReader): Promise<void> {
    try {
      const report = await repair(context, reader, { kind: "request" });
      for (const request of this.#requests.splice(0)) request.resolve(report);
    } catch (error) {
      for (const request of this.#requests.splice(0)) request.reject(error);
      // A request that fails is no reason to stop indexing. The next attempt finishes whatever it left half done.
      throw INTERRUPTED;
    }
  }
}
