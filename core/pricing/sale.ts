import { endOf, instant, NO_END, startOf } from "../terms/dates.ts";
import type { Metadata } from "../terms/metadata.ts";
import { type Api, compileApi } from "../terms/operations.ts";
import { parseRate } from "../terms/rates.ts";
import type { Plan } from "../wire/signer-api.ts";
import { formulaLines, Windows } from "./formula.ts";
import { type Deal, notForSale, type Prices, PricingError, planNamed } from "./prices.ts";
import { chooseRoutes } from "./routes.ts";

export const PRICED_TERMS = ["not_after", "max_requests", "maxrq_window", "permissioned_routes"] as const;

export interface Order {
  plan: string | null;
  /** Canonical. */
  terms: Partial<Pick<Metadata, (typeof PRICED_TERMS)[number]>>;
}

export function planTerms(plan: Plan, from: number): Order["terms"] {
  return {
    not_after: plan.duration === null ? NO_END : instant(from + plan.duration * 1000),
    max_requests: `${plan.max_requests}`,
    maxrq_window: `${plan.maxrq_window}`,
    permissioned_routes: plan.permissioned_routes,
  };
}

export function planLine(plan: Plan): Deal["lines"][number] {
  if (plan.price === null) notForSale(`The plan ${plan.name} has no price in NEAR. It is bought with an order`);
  return { what: plan.title, amount: BigInt(plan.price) };
}

/** A new token under `parent`. It starts at `now`, or with its parent if that is later. Without `api`, the known operations are the parent's routes. */
export function priceSale(prices: Prices, order: Order, parent: Metadata, now: number, api?: Api): Deal {
  const not_before = instant(Math.max(now, startOf(parent.not_before)));
  const from = startOf(not_before);
  const fixed = { ...prices.terms, not_before };
  if (order.plan !== null) {
    const given = PRICED_TERMS.filter((field) => order.terms[field] !== undefined);
    if (given.length > 0)
      throw new PricingError("INVALID_REQUEST", `A plan sets ${given.join(", ")}. Give one or the other`);
    const plan = planNamed(prices, order.plan);
    return {
      terms: { ...fixed, ...planTerms(plan, from) },
      plan: plan.name,
      lines: [planLine(plan)],
      notes: [],
      dropped: [],
    };
  }

  const { formula } = prices;
  if (!formula) notForSale(`Only plans are for sale. Name one of ${prices.plans.map(({ name }) => name).join(", ")}`);
  const { not_after = parent.not_after, max_requests = parent.max_requests } = order.terms;
  const maxrq_window = max_requests === "0" ? "0" : (order.terms.maxrq_window ?? parent.maxrq_window);
  const to = endOf(not_after);
  if (to <= from) throw new PricingError("INVALID_REQUEST", `not_after must be later than ${not_before}`);
  const sold = formula.permissioned_routes;
  const asked = order.terms.permissioned_routes ?? sold;
  const { routes, dropped } = chooseRoutes(
    asked,
    sold,
    prices.other_routes,
    api ?? compileApi(parent.permissioned_routes),
  );
  const rate = parseRate({ max_requests, maxrq_window });
  const windows = rate.windowSeconds > 0 && Number.isFinite(to) ? new Windows(from, rate.windowSeconds).until(to) : 1;
  return {
    terms: { ...fixed, not_after, max_requests, maxrq_window, permissioned_routes: routes },
    plan: null,
    lines: formulaLines(formula, { from, to, rate, requests: BigInt(rate.limit) * BigInt(windows) }),
    notes: dropped.length > 0 ? [`Left out, as they are not for sale: ${dropped.join(", ")}.`] : [],
    dropped,
  };
}
