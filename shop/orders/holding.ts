// What a payment adds to a token, and what its refund takes back. Times are Unix milliseconds.
import { planOf } from "../../core/pricing/plan-mark.ts";
import { endOf, startOf } from "../../core/terms/dates.ts";
import type { Token } from "../../core/token/token.ts";
import type { Payment, Purchase } from "./types.ts";

/** An end that never comes. Unlike Infinity, JSON can hold it. */
export const FOREVER = 8.64e15;

/** A token's priced terms. Unlike a token, it can have no credits, or no time. */
export interface Holding {
  plan: string | null;
  start: number;
  end: number;
  /** Null for no limit. */
  limit: number | null;
  /** Seconds; 0 for a prepaid quota. */
  window: number;
  routes: string;
}

/** What one payment has added. */
export interface Addition {
  plan: string | null;
  /** Null for a top-up, and where it was missed. */
  time: { from: number; to: number } | null;
  credits: number;
  /** The credits raise a window's limit, and end with the period in which they were bought. */
  lapses: boolean;
  /** What it took the place of. */
  replaced: Holding | null;
  takenBack: boolean;
  /** It added nothing, since the token had moved on from what it was ordered for. */
  missed?: true;
}

export function holdingOf(token: Pick<Token, "metadata" | "extra">): Holding {
  const { not_before, not_after, max_requests, maxrq_window, permissioned_routes } = token.metadata;
  return {
    plan: planOf(token),
    start: startOf(not_before),
    end: Math.min(endOf(not_after), FOREVER),
    limit: Number(max_requests) || null,
    window: Number(maxrq_window),
    routes: permissioned_routes,
  };
}

export const isPrepaid = ({ limit, window }: Pick<Holding, "limit" | "window">): boolean =>
  limit !== null && window === 0;

export function termsOfPlan(plan: Purchase["plan"]): Omit<Holding, "start" | "end"> {
  const { name, max_requests, maxrq_window, permissioned_routes } = plan;
  return { plan: name, limit: max_requests || null, window: maxrq_window, routes: permissioned_routes };
}

function withCredits(held: Holding, credits: number): Holding {
  return { ...held, limit: held.limit === null ? null : Math.max(held.limit + credits, 0) };
}

const NOTHING = { time: null, credits: 0, lapses: false, replaced: null, takenBack: false };

type Added = [Holding, Addition];

export const addNothing = (held: Holding): Added => [held, { ...NOTHING, plan: held.plan, missed: true }];

export function addCredits(held: Holding, { plan, until = FOREVER }: Purchase, credits: number): Added {
  const fits = held.plan === plan.name && held.window === plan.maxrq_window && held.end <= until;
  if (!fits) return addNothing(held);
  return [withCredits(held, credits), { ...NOTHING, plan: held.plan, credits, lapses: !isPrepaid(held) }];
}

/** An order's first payment. It sets the terms that were shown; the same plan again comes after the time that is left. */
export function addPlan(held: Holding | null, { plan }: Purchase, { period }: Payment, now: number): Added {
  const terms = termsOfPlan(plan);
  const kept = held?.plan === plan.name ? held.end : 0;
  const from = Math.max(kept, period?.start ?? now);
  const to = Math.max(from, period?.end ?? Math.min(from + (plan.duration ?? FOREVER) * 1000, FOREVER));
  // Windows are counted from the token's start. They must begin with a new period, or its end would open one more.
  const start = held && (terms.window === 0 || kept > now) ? held.start : (period?.start ?? now);
  // What has been used stays used, so a prepaid quota only grows.
  const carried = held && isPrepaid(held) && isPrepaid(terms) ? (held.limit ?? 0) : 0;
  const credits = isPrepaid(terms) ? plan.max_requests : 0;
  return [
    withCredits({ ...terms, start, end: to }, carried),
    { ...NOTHING, plan: plan.name, time: { from, to }, credits, replaced: held?.plan === plan.name ? null : held },
  ];
}

/** A subscription's later invoice. The token keeps its terms, which the provider may have amended. */
export function addPeriod(held: Holding, { plan }: Purchase, period: { start: number; end: number }): Added {
  const from = Math.max(held.end, period.start);
  const to = Math.max(from, period.end);
  const credits = isPrepaid(held) && plan.maxrq_window === 0 ? plan.max_requests : 0;
  return [withCredits({ ...held, end: to }, credits), { ...NOTHING, plan: held.plan, time: { from, to }, credits }];
}

/** Ends the top-ups of a window's limit. It changes `additions`. */
export function lapseTopUps(held: Holding, additions: readonly Addition[]): Holding {
  let credits = 0;
  for (const addition of additions.filter(({ lapses, takenBack }) => lapses && !takenBack)) {
    if (addition.plan === held.plan) credits += addition.credits;
    addition.credits = 0;
  }
  return withCredits(held, -credits);
}

/** Prepaid credits are followed through the `changes` of plan since, as far as those have carried them. */
function takeCredits(held: Holding, { plan, credits, lapses }: Addition, changes: readonly Addition[]): Holding {
  if (lapses) return plan === held.plan ? withCredits(held, -credits) : held;
  for (const change of changes) {
    if (!change.replaced || !isPrepaid(change.replaced)) return held;
    change.replaced = withCredits(change.replaced, -credits);
  }
  return isPrepaid(held) ? withCredits(held, -credits) : held;
}

/** `additions` are all the token's, oldest first. It changes them. */
export function takeBack(held: Holding, addition: Addition, additions: readonly Addition[], now: number): Holding {
  const { plan, time, replaced } = addition;
  addition.takenBack = true;
  const changes = additions.slice(additions.indexOf(addition)).filter((each) => each.replaced && !each.takenBack);
  const less = takeCredits(held, addition, changes);
  if (time === null) return less;
  const periods = additions.flatMap((each) => (each.time && !each.takenBack ? { ...each.time, plan: each.plan } : []));
  if (periods.length === 0) return { ...less, end: held.start };
  // A change of plan has ended its time already.
  if (plan !== held.plan || changes.length > 0) return less;

  const lastEnd = Math.max(...periods.map(({ to }) => to));
  if (replaced && !periods.some((period) => period.plan === plan)) {
    const limit = isPrepaid(replaced) && isPrepaid(held) ? less.limit : replaced.limit;
    return { ...replaced, limit, end: Math.min(replaced.end, lastEnd) };
  }
  if (time.to === FOREVER) return { ...less, end: lastEnd };
  // A period that has passed cannot be taken back, and a later one has been paid for.
  return time.to <= now || held.end === FOREVER ? less : { ...less, end: held.end - (time.to - time.from) };
}
