// What brings a token to its plan's present terms. Its dates stay, and it never loses credits.
import type { Metadata } from "../terms/metadata.ts";
import { parseRate, type Rate } from "../terms/rates.ts";
import type { Plan } from "../wire/signer-api.ts";

const PLAN_TERMS = ["max_requests", "maxrq_window", "permissioned_routes"] as const;
type PlanTerms = Pick<Metadata, (typeof PLAN_TERMS)[number]>;

export interface PlanUpdate {
  /** Only those that differ from the token's. */
  terms: Partial<PlanTerms>;
  keepsCredits: boolean;
}

/** A prepaid quota and an allowance for each window cannot be compared, so neither replaces the other. */
function couldLose(held: Rate, plan: Rate): boolean {
  if (plan.limit === 0) return false;
  if (held.limit === 0) return true;
  if (held.windowSeconds === plan.windowSeconds) return held.limit > plan.limit;
  if (held.windowSeconds === 0 || plan.windowSeconds === 0) return true;
  return BigInt(held.limit) * BigInt(plan.windowSeconds) > BigInt(plan.limit) * BigInt(held.windowSeconds);
}

export function planUpdate(held: PlanTerms, plan: Pick<Plan, keyof PlanTerms>): PlanUpdate {
  const keepsCredits = couldLose(parseRate(held), { limit: plan.max_requests, windowSeconds: plan.maxrq_window });
  const fields = keepsCredits ? (["permissioned_routes"] as const) : PLAN_TERMS;
  const differing = fields.filter((field) => held[field] !== `${plan[field]}`);
  return { terms: Object.fromEntries(differing.map((field) => [field, `${plan[field]}`])), keepsCredits };
}
