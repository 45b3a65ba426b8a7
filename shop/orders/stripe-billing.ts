// Reads what Stripe holds of one checkout: its payments, their refunds and disputes, and its subscription.
import type Stripe from "stripe";
import type { SubscriptionState } from "../../core/wire/orders-api.ts";
import type { PayableOrder } from "./processor.ts";
import type { Billing, Payment } from "./types.ts";

type Session = Stripe.Checkout.Session;
type Read = Pick<Billing, "state" | "payments" | "subscription" | "refs">;
type IsPrice = (amount: number | null, currency: string | null) => boolean;

const PAGE = { limit: 100 };
const DECIDED_FOR_US = ["won", "warning_closed", "prevented"];
const UNPAID: Read = { state: "open", payments: [], subscription: null, refs: [] };

export function idOf(value: string | { id: string } | null | undefined): string | null {
  return typeof value === "string" ? value : (value?.id ?? null);
}

const all = <T>(list: Stripe.ApiListPromise<T>): Promise<T[]> => list.autoPagingToArray({ limit: 10_000 });
const isCollected = ({ status }: Stripe.Charge): boolean => status === "succeeded";

async function takenBack(stripe: Stripe, charges: Stripe.Charge[]): Promise<Pick<Payment, "refunded" | "dispute">> {
  const disputed = charges.filter((charge) => charge.disputed);
  const disputes = await Promise.all(disputed.map(({ id }) => all(stripe.disputes.list({ charge: id, ...PAGE }))));
  const against = disputes.flat().filter(({ status }) => !DECIDED_FOR_US.includes(status));
  const lost = against.some(({ status }) => status === "lost");
  return {
    refunded: charges.reduce((sum, charge) => sum + charge.amount_refunded, 0),
    dispute: lost ? "lost" : against.length > 0 ? "open" : null,
  };
}

async function singlePayment(stripe: Stripe, session: Session, isPrice: IsPrice): Promise<Read> {
  const id = idOf(session.payment_intent);
  if (id === null) return UNPAID;
  const charges = await all(stripe.charges.list({ payment_intent: id, ...PAGE }));
  const charge = charges.find(isCollected);
  // A bank debit completes the checkout days before it is paid, or fails.
  if (!charge || session.payment_status !== "paid") {
    const failed = charges.length > 0 && charges.every(({ status }) => status === "failed");
    return { ...UNPAID, state: failed && session.payment_status !== "paid" ? "closed" : "open", refs: [id] };
  }
  const payment: Payment = {
    ...{ id, amount: charge.amount, currency: charge.currency.toUpperCase(), paid_at: charge.created * 1000 },
    ...{ period: null, matches: isPrice(session.amount_total, session.currency) },
    ...(await takenBack(stripe, [charge])),
  };
  return { state: "paid", payments: [payment], subscription: null, refs: [id] };
}

function stateOf({ status, cancel_at, cancel_at_period_end, items }: Stripe.Subscription): SubscriptionState {
  if (status === "canceled" || status === "incomplete_expired") return "ended";
  const periodEnd = items.data[0]?.current_period_end ?? Number.POSITIVE_INFINITY;
  return cancel_at_period_end || (cancel_at !== null && cancel_at <= periodEnd) ? "ending" : "renewing";
}

const intentsOf = ({ payments }: Stripe.Invoice): string[] =>
  (payments?.data ?? []).flatMap(({ payment }) => idOf(payment.payment_intent) ?? []);

async function invoicePayment(
  stripe: Stripe,
  invoice: Stripe.Invoice,
  charges: Stripe.Charge[],
  isPrice: IsPrice,
): Promise<Payment> {
  const line = invoice.lines.data.find(({ parent }) => parent?.subscription_item_details?.proration === false);
  const intents = intentsOf(invoice);
  const own = charges.filter((charge) => isCollected(charge) && intents.includes(idOf(charge.payment_intent) ?? ""));
  return {
    id: invoice.id,
    amount: invoice.amount_paid,
    currency: invoice.currency.toUpperCase(),
    paid_at: (invoice.status_transitions.paid_at ?? invoice.created) * 1000,
    period: line ? { start: line.period.start * 1000, end: line.period.end * 1000 } : null,
    // The line is before any discount that the provider has given.
    matches: line !== undefined && isPrice(line.amount, line.currency),
    ...(await takenBack(stripe, own)),
  };
}

async function invoices(stripe: Stripe, session: Session, isPrice: IsPrice): Promise<Read> {
  const [id, customer] = [idOf(session.subscription), idOf(session.customer)];
  if (id === null || customer === null) return UNPAID;
  const [subscription, paid] = await Promise.all([
    stripe.subscriptions.retrieve(id).then(stateOf),
    all(stripe.invoices.list({ subscription: id, status: "paid", expand: ["data.payments"], ...PAGE })),
  ]);
  const charges = paid.length > 0 ? await all(stripe.charges.list({ customer, ...PAGE })) : [];
  const payments = await Promise.all(paid.toReversed().map((each) => invoicePayment(stripe, each, charges, isPrice)));
  const unpaid = subscription === "ended" ? "closed" : "open";
  return { state: paid.length > 0 ? "paid" : unpaid, payments, subscription, refs: [id, ...paid.flatMap(intentsOf)] };
}

export async function readBilling(stripe: Stripe, session: Session, { id, purchase }: PayableOrder): Promise<Billing> {
  const { price, renews } = purchase;
  const isOrder = session.client_reference_id === id && session.mode === (renews ? "subscription" : "payment");
  const isPrice: IsPrice = (amount, currency) =>
    isOrder && amount === price?.amount && currency?.toUpperCase() === price.currency;
  const known = { version: 1, email: session.customer_details?.email ?? null } as const;
  if (session.status !== "complete")
    return { ...known, ...UNPAID, state: session.status === "expired" ? "closed" : "open" };
  return {
    ...known,
    ...(await (session.mode === "subscription" ? invoices : singlePayment)(stripe, session, isPrice)),
  };
}
