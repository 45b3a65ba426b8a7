// Where an order stands, and when its processor is asked again. Events may never come, so it is asked anyway.
import { formatMoney } from "../../core/money.ts";
import type { OrderStatus } from "../../core/wire/orders-api.ts";
import { type Ledger, undelivered } from "./ledger.ts";
import { type Billing, isRefunded, isRenewing, type Order, paymentsOf } from "./types.ts";

const [SECOND, MINUTE, DAY] = [1000, 60_000, 86_400_000];
/** Cards can be disputed for about 120 days. */
const WATCHED_MS = 180 * DAY;
export const FIRST_LOOK_MS = 5 * SECOND;

const within = (least: number, wait: number, most: number): number => Math.ceil(Math.min(Math.max(wait, least), most));

/** Often while things are likely to happen, then less and less. */
export function nextLook(createdAt: number, { state, payments, subscription }: Billing, now: number): number | null {
  const last = payments.at(-1);
  if (state === "closed") return null;
  if (!last) return now + within(FIRST_LOOK_MS, (now - createdAt) / 5, DAY / 24);
  const running = subscription === "renewing" || subscription === "ending";
  const settling = running || payments.some(({ dispute }) => dispute === "open");
  if (!settling && now - last.paid_at > WATCHED_MS) return null;
  const routine = now + within(30 * SECOND, now - last.paid_at, DAY);
  if (!running || !last.period) return routine;
  // Just before the period ends, so that a cancellation takes the grace away in time; and then for the next invoice.
  const eve = last.period.end - MINUTE;
  return Math.min(routine, now < eve ? eve : now + within(MINUTE, (now - eve) / 5, DAY));
}

/** What is wrong with an order's payments, whatever becomes of its token. */
export function billingProblem(order: Order, orders: readonly Order[], ledger: Ledger): string | null {
  const stray = order.billing?.payments.find((payment) => !payment.matches && !isRefunded(payment));
  if (stray) return `The payment ${stray.id} of ${formatMoney(stray)} is not for what was ordered. Refund it.`;
  const cancel = `Run \`rodit order ${order.id} --cancel\`.`;
  const late = "It was paid after the token had moved to another plan or period.";
  const missed = paymentsOf(order).filter(({ id }) => ledger.additions[id]?.missed);
  if (!missed.every(isRefunded)) return `${late} Refund it.`;
  if (!isRenewing(order)) return null;
  if (missed.length === paymentsOf(order).length && missed.length > 0)
    return `${late} Its subscription goes on. ${cancel}`;
  if (orders.find(isRenewing) !== order) return `The token has two subscriptions. Refund this one. ${cancel}`;
  const lost = orders.flatMap(paymentsOf).some(({ dispute }) => dispute === "lost");
  return lost ? `The token has ended with a lost dispute, and its subscription goes on. ${cancel}` : null;
}

export function statusOf(order: Order, ledger: Ledger): OrderStatus {
  const payments = paymentsOf(order);
  if (payments.some(({ dispute }) => dispute !== null)) return "disputed";
  if (undelivered(order, ledger).length > 0) return "paid";
  if (payments.length > 0) return payments.every(isRefunded) ? "refunded" : "delivered";
  if (order.billing?.payments.length) return "refunded";
  return order.billing?.state === "closed" ? "expired" : "pending";
}
