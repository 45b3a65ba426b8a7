// Payment through Stripe's Checkout. The buyer gives a card to Stripe's own page, so none reaches this service.
import type { FastifyInstance } from "fastify";
import type Stripe from "stripe";
import { dig } from "../../chain/errors.ts";
import { ORDER_PATHS } from "../../core/wire/orders-api.ts";
import { refuse } from "./errors.ts";
import { CHECKOUT_LIFE_MS, type CheckoutRequest, type PayableOrder, type Processor } from "./processor.ts";
import { idOf, readBilling } from "./stripe-billing.ts";

export interface StripeSettings {
  secretKey: string;
  webhookSecret: string;
  /** Default: Stripe's own. */
  apiUrl?: string;
}

const TIMEOUT_MS = 15_000;

async function connect({ secretKey, apiUrl }: StripeSettings): Promise<Stripe> {
  const { default: Client } = await import("stripe");
  const url = apiUrl === undefined ? null : new URL(apiUrl);
  const protocol = url?.protocol === "http:" ? "http" : "https";
  return new Client(secretKey, {
    ...{ timeout: TIMEOUT_MS, maxNetworkRetries: 1, telemetry: false },
    ...(url && { protocol, host: url.hostname, port: url.port || (protocol === "http" ? 80 : 443) }),
  });
}

function sessionFor(request: CheckoutRequest): Stripe.Checkout.SessionCreateParams {
  const { orderId, title, price, every, email, returnUrl } = request;
  const metadata = { rodit_order: orderId };
  const price_data: Stripe.Checkout.SessionCreateParams.LineItem.PriceData = {
    currency: price.currency.toLowerCase(),
    unit_amount: price.amount,
    product_data: { name: title },
    ...(every && { recurring: { interval: "day", interval_count: every / 86_400 } }),
  };
  return {
    line_items: [{ quantity: 1, price_data }],
    client_reference_id: orderId,
    customer_email: email ?? undefined,
    success_url: returnUrl,
    cancel_url: returnUrl,
    expires_at: Math.floor((Date.now() + CHECKOUT_LIFE_MS) / 1000),
    metadata,
    // The portal is a customer's, so a single payment makes one too.
    ...(every
      ? { mode: "subscription", subscription_data: { metadata } }
      : { mode: "payment", customer_creation: "always", payment_intent_data: { metadata } }),
  };
}

/** The ids by which an event's object may name an order. */
function refsIn({ data: { object } }: Stripe.Event): string[] {
  const paths = [
    ["id"],
    ["payment_intent"],
    ["metadata", "rodit_order"],
    ["parent", "subscription_details", "subscription"],
  ];
  return paths.map((path) => dig(object, ...path)).filter((ref): ref is string => typeof ref === "string");
}

export async function stripeProcessor(settings: StripeSettings): Promise<Processor> {
  const stripe = await connect(settings);
  const live = /^[sr]k_live_/.test(settings.secretKey);
  const sessionOf = ({ checkout }: PayableOrder): Promise<Stripe.Checkout.Session> =>
    stripe.checkout.sessions.retrieve(checkout.id);

  function eventOf(body: unknown, signature: unknown): Stripe.Event {
    try {
      return stripe.webhooks.constructEvent(body as Buffer, String(signature), settings.webhookSecret);
    } catch {
      return refuse("BAD_EVENT", "The event is not signed with STRIPE_WEBHOOK_SECRET, or its signature is too old");
    }
  }

  return {
    name: live ? "stripe" : "stripe-test",

    async open(request) {
      const { id, url } = await stripe.checkout.sessions.create(sessionFor(request));
      if (!url) throw new Error("Stripe has made a checkout without a page");
      return { id, url };
    },

    async look(order) {
      const session = await sessionOf(order);
      if (session.livemode !== live) throw new Error(`Stripe's checkout is ${live ? "not " : ""}live, unlike its key`);
      return readBilling(stripe, session, order);
    },

    async cancel(order) {
      const id = idOf((await sessionOf(order)).subscription);
      if (id === null) return;
      const { status } = await stripe.subscriptions.retrieve(id);
      // One whose invoice is overdue has no paid period to run out, and Stripe would go on trying the card.
      if (status === "active") await stripe.subscriptions.update(id, { cancel_at_period_end: true });
      else if (status !== "canceled" && status !== "incomplete_expired") await stripe.subscriptions.cancel(id);
    },

    async portal(order, return_url) {
      const customer = idOf((await sessionOf(order)).customer);
      return customer && (await stripe.billingPortal.sessions.create({ customer, return_url })).url;
    },

    serve(app: FastifyInstance, wake) {
      // The signature is over the bytes as they came.
      app.removeAllContentTypeParsers();
      app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
      const schema = { tags: ["Orders"], summary: "Takes Stripe's events" };
      app.post(ORDER_PATHS.stripe, { schema }, async ({ body, headers }) => {
        const event = eventOf(body, headers["stripe-signature"]);
        if (event.livemode === live) await wake(refsIn(event));
        return { received: true };
      });
    },
  };
}
