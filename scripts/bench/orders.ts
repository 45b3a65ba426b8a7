// From a payment's event to an API key that works, under `rodit dev` with a stand-in for Stripe: one order at a time,
// and then many at once. With RODIT_TEST_DATABASE_URL the database is Postgres, otherwise embedded.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { order, PRICES } from "../../tests/orders/shop.ts";
import { StandInStripe } from "../../tests/orders/stripe.ts";
import { statusOf, Workspace } from "../../tests/support/stack.ts";
import { scratchDatabase } from "./scale/database.ts";
import { median } from "./support/median.ts";

const { values } = parseArgs({
  options: { singles: { type: "string", default: "20" }, together: { type: "string", default: "50" } },
});
const TARGET_MS = { single: 2000, together: 10_000 };
const DEADLINE_MS = 120_000;

const postgresUrl = process.env.RODIT_TEST_DATABASE_URL;
const database = postgresUrl ? await scratchDatabase(postgresUrl) : null;
const [home, stripe] = [new Workspace(), await new StandInStripe().start()];
try {
  home.env = {
    ...stripe.env,
    RODIT_PRICES: home.file("prices.json", PRICES),
    ...(database && { DATABASE_URL: database.url }),
  };
  const dev = await home.dev();

  /** The milliseconds from the events until the last of the keys has passed the example API. */
  async function deliver(count: number): Promise<number> {
    const orders: { order_id: string; token_id: string; key: string }[] = [];
    while (orders.length < count) orders.push(await order(dev.apiUrl, "pack"));
    const started = performance.now();
    await Promise.all(orders.map(({ order_id }) => stripe.tell(dev.apiUrl, stripe.pay(order_id))));
    for (const { token_id, key } of orders) {
      // A key that is tried too early counts as a failed login, so the index is asked first.
      const indexed = async (): Promise<boolean> =>
        (await fetch(`${dev.apiUrl}/v1/tokens/${token_id}`, { method: "HEAD" })).ok;
      while (!(await indexed()) || (await statusOf(dev, key)) !== 200) {
        assert(performance.now() - started < DEADLINE_MS, `The key of ${token_id} never worked`);
        await sleep(25);
      }
    }
    return performance.now() - started;
  }

  const singles: number[] = [];
  while (singles.length < Number(values.singles)) singles.push(await deliver(1));
  const cpuSeconds = async (): Promise<number> =>
    Number(/^process_cpu_seconds_total (\S+)$/m.exec(await (await fetch(`${dev.apiUrl}/metrics`)).text())?.[1]);
  const cpuBefore = await cpuSeconds();
  const [slowest, together] = [Math.max(...singles), await deliver(Number(values.together))];
  const verdict = (ms: number, target: number): string =>
    `${ms.toFixed(0)} ms (target ${target}: ${ms < target ? "met" : "missed"})`;
  console.log(`Database: ${database ? "Postgres" : "embedded"}`);
  console.log(`One order: median ${median(singles).toFixed(0)} ms, slowest ${verdict(slowest, TARGET_MS.single)}`);
  console.log(`${values.together} at once: ${verdict(together, TARGET_MS.together)}`);
  console.log(
    `Placing and delivering them took ${((await cpuSeconds()) - cpuBefore).toFixed(1)} s of CPU, the devnet's included`,
  );
} finally {
  await home.close();
  stripe.close();
  await database?.drop();
}
