// Takes turns at the tokens that are due. Any number of instances may run one on the same database.
import { setTimeout as sleep } from "node:timers/promises";
import { throttled } from "../../sdk/host/log.ts";
import type { OrdersContext } from "./context.ts";
import { LEASE_MS, lease, renewLeases } from "./deliveries.ts";
import { takeTurn } from "./turn.ts";

const AT_ONCE = 8;
const POLL_MS = 1000;
/** A turn that is cut short is finished by the next worker, so a stop need not wait for the chain. */
const CLOSING_MS = 3000;

export interface Worker {
  /** Looks for work now. */
  wake(): void;
  close(): Promise<void>;
}

export function startWorker(context: OrdersContext): Worker {
  const { db, serverId } = context;
  const report = throttled(context.logger, "Orders are held up");
  const turns = new Map<string, Promise<void>>();
  let [closed, wanted] = [false, false];
  let leasing: Promise<void> | undefined;
  const warn = (error: unknown): void => (closed ? undefined : report(error));

  async function fill(): Promise<void> {
    while (wanted && !closed && turns.size < AT_ONCE) {
      wanted = false;
      for (const delivery of await lease(db, serverId, AT_ONCE - turns.size)) {
        const turn = takeTurn(context, delivery).catch(warn);
        turns.set(delivery.worker, turn);
        void turn.then(() => turns.delete(delivery.worker)).then(wake);
      }
    }
  }

  function wake(): void {
    wanted = true;
    leasing ??= fill()
      .catch(warn)
      .finally(() => {
        leasing = undefined;
      });
  }

  const timers = [
    setInterval(wake, POLL_MS),
    setInterval(() => turns.size > 0 && renewLeases(db, [...turns.keys()]).catch(warn), LEASE_MS / 4),
  ];
  for (const timer of timers) timer.unref();
  wake();

  return {
    wake,
    async close() {
      closed = true;
      for (const timer of timers) clearInterval(timer);
      const finished = Promise.resolve(leasing).then(() => Promise.all(turns.values()));
      await Promise.race([finished, sleep(CLOSING_MS, undefined, { ref: false })]);
    },
  };
}
