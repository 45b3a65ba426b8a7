// Takes notices from the outbox and delivers them. Instances share the work through the database alone.

import type { Store } from "../../indexer/store/types.ts";
import { type Delivery, type DeliveryOptions, deliverWebhook, webhookTarget } from "../../sdk/webhooks/deliver.ts";
import type { WebhookSigner } from "../../sdk/webhooks/signature.ts";
import { claimNotices, type Notice, recordAttempt } from "./deliveries.ts";

const IN_FLIGHT = 64;
/** So that a receiver which hangs delays nobody else. */
const IN_FLIGHT_PER_HOST = 4;
/** After this long, an attempt that has no outcome is made again. */
const CLAIM_MS = 60_000;
const LONGEST_WAIT_MS = 43_200_000;
/** About a day in all. */
export const RETRY_SECONDS: readonly number[] = [2, 10, 60, 300, 1800, 3600, 10_800, 21_600, 43_200];

export type Outcome = "delivered" | "retried" | "failed" | "withdrawn";

export interface CourierParts {
  store: Store;
  serverId: string;
  /** Null while there is no live `auth` key to sign with. */
  signer(): WebhookSigner | null;
  delivery: DeliveryOptions;
  retrySeconds: readonly number[];
  onOutcome(outcome: Outcome, notice: Notice, detail: string): void;
  onError(error: unknown): void;
  /** A slot has come free. */
  onIdle(): void;
}

/** A receiver that refuses today may have been mended by the next attempt, unless it says that it is gone. */
function mayPass(delivery: Delivery): boolean {
  return !delivery.ok && (delivery.retry || (delivery.status !== null && delivery.status !== 410));
}

export class Courier {
  readonly #parts: CourierParts;
  readonly #inFlight = new Map<Notice, Promise<void>>();
  readonly #stop = new AbortController();

  constructor(parts: CourierParts) {
    this.#parts = parts;
  }

  /** Starts as many deliveries as are due and have room. One call at a time. */
  async dispatch(): Promise<void> {
    const { store, serverId, signer, onError, onIdle } = this.#parts;
    for (let key = signer(); key && this.#inFlight.size < IN_FLIGHT && !this.#stop.signal.aborted; key = signer()) {
      const flying = [...this.#inFlight.keys()];
      const hosts = flying.map(({ host }) => host);
      const now = Date.now();
      const claimed = await claimNotices(store.db, {
        ...{ serverId, now, until: now + CLAIM_MS, limit: IN_FLIGHT - flying.length },
        busyHosts: hosts.filter((host) => hosts.filter((each) => each === host).length >= IN_FLIGHT_PER_HOST),
        busyTokens: flying.map(({ token_id }) => token_id),
      });
      if (claimed.length === 0) return;
      for (const notice of claimed) {
        const done = (): void => {
          this.#inFlight.delete(notice);
          onIdle();
        };
        this.#inFlight.set(notice, this.#attempt(notice, key).catch(onError).finally(done));
      }
    }
  }

  /** The holder may have changed or removed its URL since the notice was made, or renewed the token. */
  async #destination({ token_id, event, url, data }: Notice): Promise<string | null> {
    const token = await this.#parts.store.token(token_id);
    if (!token?.class || token.seq < data.seq) return url;
    const isOfEnd = event === "token.expiring" || event === "token.expired";
    if (isOfEnd && token.seq > data.seq && token.effective_not_after !== data.not_after) return null;
    return webhookTarget(token.metadata.webhook_url);
  }

  async #attempt(notice: Notice, signer: WebhookSigner): Promise<void> {
    const { store, delivery: options, retrySeconds, onOutcome } = this.#parts;
    const { id, event, data, token_id: recipient, attempts } = notice;
    const record = async (outcome: Outcome, detail: string, dueAt: number | null = null): Promise<void> => {
      await recordAttempt(store.db, id, `${outcome}: ${detail}`, dueAt);
      onOutcome(outcome, notice, detail);
    };
    const url = await this.#destination(notice);
    if (url === null) return record("withdrawn", "the token has changed since");
    const { signal } = this.#stop;
    const delivery = await deliverWebhook(url, { id, event, data, recipient }, signer, { ...options, signal });
    if (delivery.ok) return record("delivered", `HTTP ${delivery.status}`);
    const seconds = signal.aborted ? 1 : retrySeconds[attempts - 1];
    if (seconds === undefined || !(signal.aborted || mayPass(delivery))) return record("failed", delivery.message);
    const wait = Math.min(Math.max(seconds * 1000, delivery.retryAfterMs), LONGEST_WAIT_MS);
    return record("retried", delivery.message, Date.now() + Math.ceil(wait * (1 + Math.random() / 10)));
  }

  /** Cuts the attempts under way short, and ends `dispatching`. Their notices stay in the outbox. */
  async close(dispatching: Promise<void> | null): Promise<void> {
    this.#stop.abort();
    await dispatching;
    await Promise.all(this.#inFlight.values());
  }
}
