// What more time or more requests cost on a token that exists. Nothing that it holds is ever credited, since nobody
// knows what was paid for it; and nothing that it holds is improved without being paid for.

import { endOf, instant, NO_END, startOf } from "../terms/dates.ts";
import { parseRate, type Rate } from "../terms/rates.ts";
import { quotaUnit } from "../terms/routes.ts";
import type { Token } from "../token/token.ts";
import type { Formula, Plan } from "../wire/signer-api.ts";
import { divideUp, formulaLines, Windows } from "./formula.ts";
import { planOf } from "./plan-mark.ts";
import { type Deal, feeOf, notForSale, type PriceList, PricingError, planNamed } from "./prices.ts";
import { routesWithin } from "./routes.ts";
import { planLine, planTerms } from "./sale.ts";

export interface Renewal {
  plan: string | null;
  /** Canonical. */
  not_after: string | null;
  replace: boolean;
  /** The provider's own request, which has no fee. */
  invoiced: boolean;
}

interface Held {
  plan: string | null;
  start: number;
  end: number;
  rate: Rate;
  routes: string;
  /** The present whole second, or the token's start if that is later. */
  now: number;
}

type HeldToken = Pick<Token, "metadata" | "extra">;

function heldBy(token: HeldToken, now: number): Held {
  const { metadata } = token;
  const start = startOf(metadata.not_before);
  return {
    plan: planOf(token),
    start,
    end: endOf(metadata.not_after),
    rate: parseRate(metadata),
    routes: metadata.permissioned_routes,
    now: Math.max(now - (now % 1000), start),
  };
}

const isPrepaid = ({ limit, windowSeconds }: Rate): boolean => limit > 0 && windowSeconds === 0;
const isWindowed = ({ limit, windowSeconds }: Rate): boolean => limit > 0 && windowSeconds > 0;
const rateOf = (plan: Plan): Rate => ({ limit: plan.max_requests, windowSeconds: plan.maxrq_window });

function deal(held: Held, terms: Deal["terms"], lines: Deal["lines"], notes: string[] = []): Deal {
  return { terms, plan: held.plan, lines, notes, dropped: [] };
}

/** The first window that a period from `from` adds: one that began before `paidUntil` has been paid for. */
function firstNewWindow(windows: Windows, from: number, paidUntil: number): number {
  return Math.max(windows.at(from), windows.until(paidUntil));
}

/**
 * One period of a plan. Windows keep their places, so a period that begins inside one would touch one more than the
 * plan has. It then ends with the plan's last window; or, if that would take more than half its time, pays for the next.
 */
function planPeriod(held: Held, plan: Plan, from: number, paidUntil: number): Deal & { windows: number } {
  const whole = deal(held, { not_after: planTerms(plan, from).not_after }, [planLine(plan)]);
  if (plan.duration === null || !isWindowed(rateOf(plan))) return { ...whole, windows: 0 };
  const windows = new Windows(held.start, plan.maxrq_window);
  const included = Math.ceil(plan.duration / plan.maxrq_window);
  const last = windows.opening(firstNewWindow(windows, from, paidUntil) + included);
  const wanted = from + plan.duration * 1000;
  if (wanted <= last) return { ...whole, windows: included };
  if (2 * (last - from) >= wanted - from) {
    const notes = [`The token's windows keep their places, so this period ends with one, at ${instant(last)}.`];
    return { ...whole, terms: { not_after: instant(last) }, notes, windows: included };
  }
  const further = { what: "A further window", amount: divideUp(planLine(plan).amount, BigInt(included)) };
  const notes = [
    `The present window ends at ${instant(last)}, so the next is included and paid for. A new token costs less.`,
  ];
  return { ...whole, lines: [...whole.lines, further], notes, windows: included + 1 };
}

/** The token's own plan once more, after what it holds. Null where it holds more than the plan has a price for. */
function extend(held: Held, plan: Plan): Deal | null {
  const rate = rateOf(plan);
  if (held.plan !== plan.name || !routesWithin(held.routes, plan.permissioned_routes)) return null;
  if (held.rate.windowSeconds !== rate.windowSeconds || (held.rate.limit === 0) !== (rate.limit === 0)) return null;
  const endless = !Number.isFinite(held.end);
  if (isPrepaid(rate)) {
    if (endless && plan.duration !== null) return null;
    const { not_after } = planTerms(plan, Math.max(held.now, held.end));
    return deal(held, { not_after, max_requests: `${held.rate.limit + rate.limit}` }, [planLine(plan)]);
  }
  if (endless) notForSale("This token has no end, so it needs no renewal");
  const { windows, ...period } = planPeriod(held, plan, Math.max(held.now, held.end), held.end);
  if (held.rate.limit > rate.limit) {
    if (plan.top_up === null || plan.duration === null) return null;
    const requests = BigInt(held.rate.limit - rate.limit) * BigInt(windows);
    period.lines.push({
      what: `${requests.toLocaleString("en")} ${quotaUnit(held.routes)}s above the plan`,
      amount: requests * BigInt(plan.top_up),
    });
  } else if (held.rate.limit < rate.limit || held.routes !== plan.permissioned_routes) {
    period.notes.push(
      "The token keeps its terms, which are narrower than the plan's. With replace it gets the plan's, from now.",
    );
  }
  return period;
}

/** A plan's terms in place of the token's, for one period from now. */
function replace(held: Held, plan: Plan, confirmed: boolean): Deal {
  const rate = rateOf(plan);
  // What has been used stays used. Where that could eat the whole of what is bought, a new token is the only fair sale.
  const lasting = isPrepaid(held.rate) || isPrepaid(rate);
  const carried = held.rate.limit > 0 && rate.limit > 0 && (lasting || held.end > held.now);
  if ((isPrepaid(rate) && !isWindowed(held.rate)) || (lasting && carried && held.rate.limit >= rate.limit)) {
    notForSale(`What this token has used would count against the plan ${plan.name}. Buy a new token instead`);
  }
  const { windows: _, ...period } = planPeriod(held, plan, held.now, held.start);
  if (carried) period.notes.push("Requests that the token has used in its present window or quota stay used.");
  if (held.end > held.now) {
    const loss = `The plan ${plan.name} starts now, and what is left of the token's present terms is not refunded`;
    if (!confirmed) throw new PricingError("PLAN_CHANGE_UNCONFIRMED", `${loss}. To agree, send "replace": true`);
    period.notes.push(`${loss}.`);
  }
  return { ...period, terms: { ...planTerms(plan, held.now), ...period.terms }, plan: plan.name };
}

function byPlan(held: Held, plan: Plan, confirmed: boolean): Deal {
  const rate = rateOf(plan);
  const hasPlansTerms = held.rate.limit === rate.limit && held.routes === plan.permissioned_routes;
  // A prepaid quota only ever grows. Otherwise a token that has lapsed, or agrees to it, takes the plan's present terms.
  const keepsTerms = isPrepaid(rate) || hasPlansTerms || (held.end > held.now && !confirmed);
  return (keepsTerms ? extend(held, plan) : null) ?? replace(held, plan, confirmed);
}

function formulaFor(prices: PriceList, held: Held): Formula {
  if (!prices.formula) notForSale("This token is on no plan, and only plans are for sale. Name one");
  if (!routesWithin(held.routes, prices.formula.permissioned_routes)) {
    notForSale("This token has routes that have no price. Ask the provider, or name a plan");
  }
  return prices.formula;
}

function byDate(prices: PriceList, held: Held, not_after: string, invoiced: boolean): Deal {
  if (!Number.isFinite(held.end)) notForSale("This token has no end, so it needs no renewal");
  const [from, to] = [Math.max(held.now, held.end), endOf(not_after)];
  if (to <= from) throw new PricingError("INVALID_REQUEST", `not_after must be ${instant(from + 1000)} or later`);
  if (invoiced) return deal(held, { not_after }, []);
  if (held.plan !== null)
    notForSale(`This token is on the plan ${held.plan}, so it is renewed by a plan, not by a date`);
  let requests = 0n;
  if (isWindowed(held.rate) && not_after !== NO_END) {
    const windows = new Windows(held.start, held.rate.windowSeconds);
    requests = BigInt(held.rate.limit) * BigInt(windows.until(to) - firstNewWindow(windows, from, held.end));
  }
  return deal(held, { not_after }, formulaLines(formulaFor(prices, held), { from, to, rate: held.rate, requests }));
}

/** What costs nothing is given once, as a sale, where it is counted. */
function settled(priced: Deal, invoiced: boolean): Deal {
  if (invoiced) return { ...priced, lines: [] };
  if (feeOf(priced) === 0n) notForSale("What is free is not renewed or topped up. Name a plan that has a price");
  return priced;
}

export function priceRenewal(prices: PriceList, token: HeldToken, renewal: Renewal, now: number): Deal {
  const held = heldBy(token, now);
  const { not_after, invoiced } = renewal;
  if (not_after !== null) {
    if (renewal.plan !== null) throw new PricingError("INVALID_REQUEST", "Give a plan or not_after, not both");
    return settled(byDate(prices, held, not_after, invoiced), invoiced);
  }
  const name = renewal.plan ?? held.plan;
  if (name === null) throw new PricingError("INVALID_REQUEST", "This token is on no plan. Give a plan or not_after");
  const named = planNamed(prices, name);
  // The provider's own renewal has no fee, so it needs no price in NEAR.
  const plan = invoiced ? { ...named, price: named.price ?? "0" } : named;
  settled(deal(held, {}, [planLine(plan)]), invoiced);
  return settled(byPlan(held, plan, renewal.replace), invoiced);
}

function requestPrice(prices: PriceList, held: Held): string {
  if (held.plan === null) return formulaFor(prices, held).per_request ?? notForSale("Requests have no price");
  const plan = planNamed(prices, held.plan);
  if (plan.top_up === null) notForSale(`The plan ${plan.name} has no top-ups`);
  if (held.rate.windowSeconds !== plan.maxrq_window || !routesWithin(held.routes, plan.permissioned_routes)) {
    notForSale(`This token's terms are not those of the plan ${plan.name}, so a top-up has no price. Ask the provider`);
  }
  return plan.top_up;
}

/** Raises `max_requests`. Under a window that holds in every window that is left, so each of them is paid for. */
export function priceTopUp(
  prices: PriceList,
  token: HeldToken,
  topUp: { requests: number; invoiced: boolean },
  now: number,
): Deal {
  const held = heldBy(token, now);
  if (held.rate.limit === 0) notForSale("This token has no limit, so it needs no top-up");
  if (held.end <= held.now) notForSale("This token has expired. Renew it first");
  const terms = { max_requests: `${BigInt(held.rate.limit) + BigInt(topUp.requests)}` };
  if (topUp.invoiced) return deal(held, terms, []);
  const price = BigInt(requestPrice(prices, held));
  let left = 1;
  if (isWindowed(held.rate)) {
    if (!Number.isFinite(held.end)) notForSale("A higher limit for ever has no price. Buy a new token");
    const windows = new Windows(held.start, held.rate.windowSeconds);
    left = windows.until(held.end) - windows.at(held.now);
  }
  const added = `${topUp.requests.toLocaleString("en")} ${quotaUnit(held.routes)}s`;
  const what = left > 1 ? `${added} in each of the ${left} windows left` : added;
  return settled(deal(held, terms, [{ what, amount: BigInt(topUp.requests) * BigInt(left) * price }]), false);
}
