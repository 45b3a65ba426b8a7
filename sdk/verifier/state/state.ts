// What the verifier knows of the contract: the mirror, how fresh it is, and its own token.
import type { SigningKey } from "../../../chain/keys.ts";
import { RoditError } from "../../../core/errors.ts";
import { instant } from "../../../core/terms/dates.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import type { FeedMessage, StateSource } from "../../../core/wire/state.ts";
import { messageOf, throttled } from "../../host/log.ts";
import { isBehind, type Progress } from "../../query/progress.ts";
import type { Awaitable } from "../../stores/types.ts";
import type { Settings } from "../settings.ts";
import { Issuer } from "./issuer.ts";
import type { Lineage } from "./lineage.ts";
import { Mirror } from "./mirror.ts";

/** The verifier's own token and a caller's, as both stand at one moment. */
export interface Parties {
  readonly ok: true;
  readonly issuer: Issuer;
  readonly lineage: Lineage;
  /** That moment, in Unix milliseconds. */
  readonly now: number;
}

export function notFound(tokenId: string): Refusal {
  return refusal("RODIT_NOT_FOUND", `The token ${tokenId} does not exist`);
}

export class State {
  readonly mirror: Mirror;
  readonly tokenId: string;
  /** As last seen. Requests take it from `currentIssuer`. */
  issuer!: Issuer;

  readonly #settings: Settings;
  readonly #stop = new AbortController();
  readonly #warn: (error: unknown) => void;
  readonly #warnOfKey: (error: unknown) => void;
  /** The end of the signing key, as last logged. */
  #keyEnd = Number.POSITIVE_INFINITY;
  #rereading: Promise<unknown> | null = null;
  #freshUntil = 0;
  /** The furthest that any feed has got, and the time of its newest block. */
  #reached: Progress = { seq: 0, time: 0 };

  private constructor(source: StateSource, tokenId: string, settings: Settings) {
    this.mirror = new Mirror(source, { ...settings, accept: new Set([tokenId, ...settings.accept]) });
    this.tokenId = tokenId;
    this.#settings = settings;
    this.#warn = throttled(settings.logger, "Cannot read the contract's state");
    this.#warnOfKey = throttled(settings.logger, "Nobody can log in");
  }

  /** Resolves once the feed runs and the own token has been read. */
  static async open(source: StateSource, tokenId: string, key: SigningKey, settings: Settings): Promise<State> {
    const state = new State(source, tokenId, settings);
    try {
      await state.#follow(source);
      const lineage = await state.mirror.load(tokenId, true);
      if (!lineage) {
        throw new RoditError("RODIT_NOT_FOUND", `The verifier's own token ${tokenId} does not exist`, {
          remedy: "Check that the credentials belong to this contract and network.",
        });
      }
      state.useKey(key, lineage);
      return state;
    } catch (error) {
      state.close();
      throw error;
    }
  }

  #follow(source: StateSource): Promise<void> {
    const { startTimeout } = this.#settings;
    let lastError: Error | undefined;
    let timer: NodeJS.Timeout;
    return new Promise<void>((resolve, reject) => {
      timer = setTimeout(() => {
        const why = lastError ? messageOf(lastError) : "no final block has been reported";
        const remedy =
          (lastError instanceof RoditError && lastError.remedy) ||
          "Check that RODIT_API_URL (or the credentials' api_url) or NEAR_RPC_URL names a service that runs.";
        const message = `No state of the contract after ${startTimeout} s: ${why}`;
        reject(new RoditError("STATE_UNAVAILABLE", message, { remedy, cause: lastError }));
      }, startTimeout * 1000);
      source.follow(
        (message) => {
          if (this.#stop.signal.aborted) return;
          this.#hear(message);
          if (message.type === "heartbeat") resolve();
        },
        this.#stop.signal,
        (error) => {
          lastError = error;
          this.#warn(error);
        },
      );
    }).finally(() => clearTimeout(timer));
  }

  /** A source that has gone back is stale until it has caught up. */
  #hear(message: FeedMessage): void {
    this.mirror.apply(message);
    const reached = this.#reached;
    const time = message.type === "heartbeat" ? message.block.time : 0;
    if (isBehind({ seq: message.seq, time }, reached)) {
      this.#freshUntil = 0;
      this.#warn(`its source is at change ${message.seq}, behind the ${reached.seq} that has been seen`);
      return;
    }
    this.#reached = { seq: message.seq, time: Math.max(time, reached.time) };
    // A block that is dated in the future would otherwise keep the state fresh until then.
    const { now, maxStaleness } = this.#settings;
    if (message.type !== "heartbeat") return;
    this.#freshUntil = Math.min(time, now()) + maxStaleness * 1000;
    if (this.issuer) this.#watchOwnToken();
  }

  /** After the mirror has been emptied no request may come to read it again, while webhooks go on being signed. */
  #watchOwnToken(): void {
    const issuer = this.currentIssuer();
    if (issuer) this.#watchKey(issuer);
    if (issuer !== undefined || this.#rereading) return;
    this.#rereading = this.mirror
      .load(this.tokenId, true)
      .catch((error: unknown) => this.#stop.signal.aborted || this.#warn(error))
      .finally(() => {
        this.#rereading = null;
      });
  }

  /** A rotation happens elsewhere, and a replica that it missed would otherwise fail without a word. */
  #watchKey(issuer: Issuer): void {
    const { now, logger } = this.#settings;
    const subject = `the signing key of the token ${this.tokenId}`;
    const end = issuer.key(issuer.signingKey.publicKey, now())?.end;
    if (end === undefined) this.#warnOfKey(`${subject} has ended or been removed. Restart with a present one`);
    else if (end < this.#keyEnd) logger.warn(`At ${instant(end)} ${subject} ends. Restart with its next one by then`);
    this.#keyEnd = end ?? this.#keyEnd;
  }

  useKey(key: SigningKey, lineage: Lineage): void {
    const issuer = new Issuer(lineage, key);
    if (!issuer.key(key.publicKey, this.#settings.now())) {
      throw new RoditError("KEY_NOT_BOUND", `${key.publicKey} is not a live auth key of the token ${this.tokenId}`, {
        remedy: `Bind it with \`rodit keys ${this.tokenId}\`. A transfer clears a token's keys.`,
      });
    }
    this.issuer = issuer;
  }

  /** Null while the state is fresh. */
  staleness(now: number): Refusal | null {
    if (now <= this.#freshUntil) return null;
    return refusal("STATE_STALE", "This API has lost sight of the contract, so it cannot tell which tokens are valid");
  }

  /** Null once the own token is burnt; undefined when it has to be read again. */
  currentIssuer(): Issuer | null | undefined {
    const lineage = this.mirror.peek(this.tokenId);
    if (!lineage) return lineage;
    if (lineage !== this.issuer.lineage) this.issuer = new Issuer(lineage, this.issuer.signingKey);
    return this.issuer;
  }

  /** The own token as last seen, and brought up to date if that takes no read. */
  latestIssuer(): Issuer {
    return this.currentIssuer() ?? this.issuer;
  }

  /** The one place where a request waits for state: for whichever of the own token and `tokenId` the mirror lacks. */
  resolve(tokenId: string, vouched: boolean): Awaitable<Parties | Refusal> {
    return this.#atHand(tokenId) ?? this.#read(tokenId, vouched);
  }

  /** Null when it takes a read. */
  #atHand(tokenId: string): Parties | Refusal | null {
    try {
      const now = this.#settings.now();
      const stale = this.staleness(now);
      if (stale) return stale;
      const issuer = this.currentIssuer();
      const lineage = this.mirror.peek(tokenId);
      if (issuer === null) return notFound(this.tokenId);
      if (lineage === null) return notFound(tokenId);
      return issuer && lineage ? { ok: true, issuer, lineage, now } : null;
    } catch (error) {
      return this.unavailable(error);
    }
  }

  async #read(tokenId: string, vouched: boolean): Promise<Parties | Refusal> {
    try {
      for (let attempt = 0; attempt < 2; attempt++) {
        if (this.currentIssuer() === undefined) await this.mirror.load(this.tokenId, true);
        await this.mirror.load(tokenId, vouched);
        const parties = this.#atHand(tokenId);
        if (parties) return parties;
      }
      throw new Error("the mirror was emptied while it was being filled");
    } catch (error) {
      return this.unavailable(error);
    }
  }

  readonly unavailable = (error: unknown): Refusal => {
    this.#warn(error);
    return refusal("STATE_UNAVAILABLE", "This API cannot read the token's state at present");
  };

  close(): void {
    this.#stop.abort();
    this.#freshUntil = 0;
  }
}
