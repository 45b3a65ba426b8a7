// How recent the verifier's state is, and the catch-up that requests share when it is not recent enough.
import { backOff, pause } from "../../../chain/pause.ts";
import { RoditError } from "../../../core/errors.ts";
import type { FeedMessage, StateSource } from "../../../core/wire/state.ts";
import { messageOf } from "../../host/log.ts";
import { isBehind, type Progress } from "../../query/progress.ts";
import type { Settings } from "../settings.ts";
import { CATCH_UP_MS, Follower, type Listener } from "./follower.ts";

/** Without a standing connection, a request catches up on state that is older than this. */
const ON_DEMAND_MS = 5000;
/** After a catch-up that failed, requests are answered at once for a second, and then for longer, up to this. */
const LONGEST_REST_MS = 5000;

export class Freshness {
  readonly follower: Follower;

  readonly #settings: Settings;
  readonly #listener: Listener;
  #mayCatchUp: boolean;
  #freshUntil = 0;
  #heardAt: number | null = null;
  /** The furthest that any source has got, and the latest time that its block can have. */
  #reached: Progress = { seq: 0, time: 0 };
  #catchUp: { startedAt: number; done: Promise<void> } | null = null;
  #failures = 0;
  #restUntil = 0;
  /** Until the first heartbeat: the last fault of each source, and what ends the wait. */
  #starting: { faults: Map<StateSource, Error>; heard: AbortController } | null = null;

  constructor(source: StateSource, listener: Listener, settings: Settings) {
    this.#settings = settings;
    this.#listener = listener;
    this.#mayCatchUp = settings.onDemand || source.name !== undefined;
    const fault: Listener["fault"] = (error, from) => {
      this.#starting?.faults.set(from, error);
      listener.fault(error, from);
    };
    this.follower = new Follower(source, { hear: (message) => this.#hear(message), fault }, settings);
  }

  /** Resolves once a final block has been heard of. */
  async start(): Promise<void> {
    const { startTimeout, onDemand } = this.#settings;
    const { faults, heard } = { faults: new Map<StateSource, Error>(), heard: new AbortController() };
    this.#starting = { faults, heard };
    if (onDemand) {
      for (const end = performance.now() + startTimeout * 1000; !heard.signal.aborted && performance.now() < end; ) {
        await this.follower.catchUp();
        await pause(500, heard.signal);
      }
    } else {
      this.follower.follow();
      await pause(startTimeout * 1000, heard.signal);
    }
    this.#starting = null;
    if (heard.signal.aborted) return;
    const [cause] = faults.values();
    const why = [...faults.values()].map(messageOf).join("; ") || "no final block has been reported";
    const remedy =
      (cause instanceof RoditError && cause.remedy) ||
      "Check that RODIT_API_URL (or the credentials' api_url) or NEAR_RPC_URL names a service that runs.";
    throw new RoditError("STATE_UNAVAILABLE", `No state of the contract after ${startTimeout} s: ${why}`, {
      remedy,
      cause,
    });
  }

  /** A source that has gone back is stale until it has caught up. */
  #hear(message: FeedMessage): void {
    const reached = this.#reached;
    const time = message.type === "heartbeat" ? message.block.time : 0;
    if (isBehind({ seq: message.seq, time }, reached)) {
      this.#freshUntil = 0;
      const behind = `its source is at change ${message.seq}, behind the ${reached.seq} that has been seen`;
      this.#listener.fault(new Error(behind), this.follower.current);
    } else {
      // A change comes without its block, so only a block from after this moment is surely a later one.
      const latest = message.type !== "heartbeat" && message.seq > reached.seq ? this.#settings.now() : time;
      this.#reached = { seq: message.seq, time: Math.max(latest, reached.time) };
      if (message.type === "heartbeat") {
        this.#heardAt = this.#settings.now();
        // A block that is dated in the future would otherwise keep the state fresh until then.
        this.#freshUntil = Math.min(time, this.#heardAt) + this.#settings.maxStaleness * 1000;
        this.#starting?.heard.abort();
      }
    }
    this.#listener.hear(message);
  }

  isFresh(now: number): boolean {
    return now <= this.#freshUntil;
  }

  #isRecent(now: number): boolean {
    return this.isFresh(now) && (!this.#settings.onDemand || Math.abs(now - (this.#heardAt ?? 0)) <= ON_DEMAND_MS);
  }

  /** Whether a request should wait for `catchUp` before it is judged. */
  isDue(now: number): boolean {
    return !this.#isRecent(now) && this.#mayCatchUp && performance.now() >= this.#restUntil;
  }

  /** Resolves within `CATCH_UP_MS`, whether or not it worked. */
  async catchUp(): Promise<void> {
    const now = this.#settings.now();
    // One may never end: a Worker drops the work of a request whose caller has gone. So each waiter keeps its own time.
    if (!this.#catchUp || Math.abs(now - this.#catchUp.startedAt) > CATCH_UP_MS) {
      this.#catchUp = { startedAt: now, done: this.follower.catchUp().finally(() => this.#rest(now)) };
    }
    const waiting = new AbortController();
    await Promise.race([this.#catchUp.done, pause(CATCH_UP_MS, waiting.signal)]).finally(() => waiting.abort());
  }

  /** So that an outage does not make every request wait, nor use up a node's allowance. */
  #rest(startedAt: number): void {
    if (this.#catchUp?.startedAt !== startedAt) return;
    this.#catchUp = null;
    this.#failures = this.#isRecent(this.#settings.now()) ? 0 : this.#failures + 1;
    if (this.#failures > 0) this.#restUntil = performance.now() + backOff(this.#failures + 4, LONGEST_REST_MS);
  }

  close(): void {
    this.follower.close();
    this.#mayCatchUp = false;
    this.#freshUntil = 0;
  }
}
