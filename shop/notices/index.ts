import { RoditError } from "../../core/errors.ts";
import { Courier, type CourierParts, RETRY_SECONDS } from "./courier.ts";
import { enrolSender, fillFromChanges, fillFromEnds, forgetOldNotices, MAX_WARNING_MS } from "./outbox.ts";

export interface NoticeOptions extends Pick<CourierParts, "store" | "serverId" | "signer" | "onError"> {
  /** How long before its end a token is told, in seconds. Default 3 days, at most 30. */
  warningSeconds?: number;
  /** The address guard's settings. Default: public addresses only. */
  delivery?: CourierParts["delivery"];
  /** The waits between attempts, in seconds. Default: nine, from 2 s to 12 h. */
  retrySeconds?: readonly number[];
  onOutcome?: CourierParts["onOutcome"];
}

export interface Notices {
  close(): Promise<void>;
}

const TICK_MS = 1000;
/** An index that is further behind may not hold a renewal yet, so it is not asked what has expired. */
const FRESH_MS = 120_000;
/** Looking for ends reads every token, so it is spaced out to take at most a fiftieth of the database's time. */
const SWEEP = { share: 50, leastMs: 2000, mostMs: 600_000 };

/** Start it before the indexer, so that each notice is written in the transaction of its block. */
export async function startNotices(options: NoticeOptions): Promise<Notices> {
  const { store, serverId, onError, warningSeconds = 3 * 86_400 } = options;
  if (!(warningSeconds >= 0 && warningSeconds * 1000 <= MAX_WARNING_MS)) {
    throw new RoditError("INVALID_SETTING", "A token is warned of its end at most 30 days before");
  }
  await enrolSender(store.db, serverId, Date.now());
  let closed = false;
  let working: Promise<void> | null = null;
  let wanted = { any: false, upkeep: false };
  let sweepAt = 0;

  const courier = new Courier({
    ...{ store, serverId, onError, signer: options.signer, onIdle: () => wake(false) },
    delivery: options.delivery ?? {},
    retrySeconds: options.retrySeconds ?? RETRY_SECONDS,
    onOutcome: options.onOutcome ?? ((): void => {}),
  });

  /** Catches up with what other writers have committed and what has been loaded, and looks for ends. */
  async function upkeep(): Promise<void> {
    if (await fillFromChanges(store.db, serverId, Date.now())) wanted = { any: true, upkeep: true };
    const started = Date.now();
    if (started < sweepAt) return;
    const { block, loading } = await store.head();
    if (!block || loading || started - block.time > FRESH_MS) return;
    const more = await fillFromEnds(store.db, serverId, block.time, Math.floor(warningSeconds * 1000), started);
    await forgetOldNotices(store.db, serverId, started);
    const pause = Math.min(Math.max((Date.now() - started) * SWEEP.share, SWEEP.leastMs), SWEEP.mostMs);
    sweepAt = more ? 0 : Date.now() + pause;
  }

  async function work(): Promise<void> {
    while (wanted.any && !closed) {
      const turn = wanted;
      wanted = { any: false, upkeep: false };
      if (turn.upkeep) await upkeep().catch(onError);
      await courier.dispatch().catch(onError);
    }
    working = null;
  }

  function wake(withUpkeep: boolean): void {
    if (closed) return;
    wanted = { any: true, upkeep: wanted.upkeep || withUpkeep };
    working ??= work();
  }

  store.addCommitHook(async (transaction) => {
    if (!closed) await fillFromChanges(transaction, serverId, Date.now());
  });
  const timer = setInterval(() => wake(true), TICK_MS).unref();
  return {
    async close() {
      closed = true;
      clearInterval(timer);
      await courier.close(working);
    },
  };
}
