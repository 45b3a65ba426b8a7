import { Gauge, type Registry } from "prom-client";
import { ONE_NEAR } from "../../chain/amounts.ts";
import type { Database } from "../../database/connection.ts";
import { countUndelivered } from "./queries.ts";
import type { Sponsor } from "./sponsor.ts";

/** A scrape does not wait longer than this for the node or the database. */
const PATIENCE_MS = 2000;

const inNear = (yocto: bigint): number => Number(yocto) / Number(ONE_NEAR);

export function measureOrders(registry: Registry, db: Database, sponsor: Sponsor): void {
  const gauge = (name: string, help: string, read: () => Promise<number>): Gauge =>
    new Gauge({
      ...{ name, help, registers: [registry] },
      async collect(): Promise<void> {
        const late = new Promise<number>((resolve) => setTimeout(resolve, PATIENCE_MS, Number.NaN).unref());
        this.set(await Promise.race([read().catch(() => Number.NaN), late]));
      },
    });
  gauge("rodit_sponsor_balance_near", "What the sponsor can spend", () => sponsor.balance().then(inNear));
  gauge("rodit_sponsor_spent_today_near", "Since midnight UTC", async () => inNear((await sponsor.spentToday()).all));
  gauge("rodit_orders_delivering", "Paid orders on their way", async () => (await countUndelivered(db)).paid);
  gauge("rodit_orders_stuck", "Orders that need the provider", async () => (await countUndelivered(db)).stuck);
}
