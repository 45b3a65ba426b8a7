// Which source the verifier listens to: its own while that moves, and the fallback while it does not. One source is
// heard at a time, and each goes on from where the other left off, so a change of source empties nothing.
import { pause } from "../../../chain/pause.ts";
import type { FeedMessage, Position, StateSource } from "../../../core/wire/state.ts";
import { throttled } from "../../host/log.ts";
import type { Settings } from "../settings.ts";

/** A source without a newer block for this long is silent. A restart of `rodit serve` takes less. */
const SILENCE_MS = 10_000;
/** The longest that a request waits for a catch-up. A source with a fallback gets half. */
export const CATCH_UP_MS = 2000;

export interface Listener {
  hear(message: FeedMessage): void;
  fault(error: Error, source: StateSource): void;
}

export class Follower {
  /** The source that was last heard or turned to. */
  current: StateSource;

  readonly #first: StateSource;
  readonly #listener: Listener;
  readonly #settings: Settings;
  readonly #silenceMs: number;
  readonly #warnOfSilence: (reason: unknown) => void;
  #seq = 0;
  #block: Position["block"] | undefined;
  #generation: string | undefined;
  /** Ends the standing connections. Null while there are none. */
  #following: AbortController | null = null;
  #watchdog: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(source: StateSource, listener: Listener, settings: Settings) {
    this.current = this.#first = source;
    this.#listener = listener;
    this.#settings = settings;
    this.#silenceMs = Math.min(SILENCE_MS, (settings.maxStaleness * 1000) / 3);
    this.#warnOfSilence = throttled(settings.logger, "Following the contract by RPC");
  }

  /** Keeps a connection to `source` from now on. */
  follow(source: StateSource = this.#first): void {
    this.#hangUp();
    this.#following = new AbortController();
    this.current = source;
    const { signal } = this.#following;
    const { fallback } = source;
    const fallBack = (): void => {
      if (!signal.aborted) this.follow(fallback);
    };
    const watch = (): void => {
      clearTimeout(this.#watchdog);
      if (fallback) this.#watchdog = setTimeout(fallBack, this.#silenceMs);
    };
    watch();
    source.follow(
      (message) => {
        if (signal.aborted) return;
        if (message.type === "heartbeat" && message.block.time > (this.#block?.time ?? 0)) watch();
        this.#deliver(message);
      },
      signal,
      (error) => {
        this.#listener.fault(error, source);
        // A verifier that is starting has no state to bridge the wait with.
        if (fallback && !this.#block) fallBack();
      },
      this.#position(),
    );
    if (source !== this.#first) this.#awaitReturn(signal);
  }

  /** Listens in on the first source, and turns back to it once it moves again and is level with the fallback. */
  #awaitReturn(signal: AbortSignal): void {
    this.#warnOfSilence("the feed is silent");
    const silentSince = this.#block?.time ?? 0;
    const hear = (message: FeedMessage): void => {
      if (signal.aborted || message.type !== "heartbeat" || message.seq < this.#seq) return;
      if (message.block.time <= Math.max(silentSince, (this.#block?.time ?? 0) - this.#silenceMs / 2)) return;
      this.#settings.logger.warn("The feed has caught up, and is followed again");
      this.follow();
    };
    this.#first.follow(hear, signal, (error) => this.#listener.fault(error, this.#first));
  }

  /** Asks each source in turn for what is new, until one has a recent block. Ends within `CATCH_UP_MS`. */
  async catchUp(): Promise<void> {
    const { now, maxStaleness } = this.#settings;
    const end = performance.now() + CATCH_UP_MS;
    for (const source of [this.#first, this.#first.fallback ?? []].flat()) {
      // After a long gap the changes may never fit the deadline, and no standing connection would fetch them instead.
      const isLongAgo = now() - (this.#block?.time ?? 0) > maxStaleness * 1000;
      const from = isLongAgo && !this.#following ? undefined : this.#position();
      const timeoutMs = source.fallback ? CATCH_UP_MS / 2 : end - performance.now();
      const messages = await untilHeartbeat(source, from, timeoutMs, (error) => this.#listener.fault(error, source));
      if (this.#closed) return;
      if (this.#adopt(messages, from)) {
        this.current = source;
        if (this.#following) this.follow(source);
      }
      const last = messages.at(-1);
      if (last?.type === "heartbeat" && now() - last.block.time <= this.#silenceMs) return;
    }
  }

  /** Delivers what a catch-up brought, unless more has been heard meanwhile. */
  #adopt(messages: FeedMessage[], from: Position | undefined): boolean {
    const last = messages.at(-1);
    if (last?.type !== "heartbeat" || last.block.time <= (this.#block?.time ?? 0)) return false;
    // The standing source went back meanwhile, and these changes do not join on to it.
    if (from && this.#seq < from.seq) this.#deliver({ type: "reset", seq: from.seq });
    for (const message of messages) if (message.type !== "change" || message.seq > this.#seq) this.#deliver(message);
    return true;
  }

  /** The index may still answer while its feed is silent, and it is asked if the fallback fails too. */
  read(tokenIds: string[]): ReturnType<StateSource["read"]> {
    const answer = this.current.read(tokenIds);
    return this.current === this.#first ? answer : answer.catch(() => this.#first.read(tokenIds));
  }

  #deliver(message: FeedMessage): void {
    this.#listener.hear(message);
    this.#seq = message.seq;
    if (message.type === "heartbeat") this.#block = message.block;
    else if (message.type === "reset") [this.#block, this.#generation] = [undefined, message.generation];
  }

  #position(): Position | undefined {
    return this.#block && { seq: this.#seq, block: this.#block, generation: this.#generation };
  }

  #hangUp(): void {
    clearTimeout(this.#watchdog);
    this.#following?.abort();
  }

  close(): void {
    this.#closed = true;
    this.#hangUp();
  }
}

/** A source's messages up to its first heartbeat. They end without one after a fault, or once the time is up. */
async function untilHeartbeat(
  source: StateSource,
  from: Position | undefined,
  timeoutMs: number,
  onError: (error: Error) => void,
): Promise<FeedMessage[]> {
  const messages: FeedMessage[] = [];
  const done = new AbortController();
  const hear = (message: FeedMessage): void => {
    if (!done.signal.aborted) messages.push(message);
    if (message.type === "heartbeat") done.abort();
  };
  const fail = (error: Error): void => {
    onError(error);
    done.abort();
  };
  source.follow(hear, done.signal, fail, from);
  await pause(timeoutMs, done.signal);
  done.abort();
  return messages;
}
