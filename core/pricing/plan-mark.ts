// A token carries its plan's name among its traits. The issuer signs those, so a holder cannot claim another plan.
import { storedExtra } from "../token/extra.ts";
import type { Token } from "../token/token.ts";

export function planOf(token: Pick<Token, "extra">): string | null {
  return storedExtra(token.extra).traits?.plan ?? null;
}

/** The plan that a customer was sold. A sub-key has none: its issuer is a customer, who could write any name there. */
export function customersPlan(token: Pick<Token, "extra" | "class" | "parent_epoch">): string | null {
  const plan = token.class === "client" && token.parent_epoch === null ? planOf(token) : null;
  return typeof plan === "string" && /^[a-z\d _.-]{1,32}$/.test(plan) ? plan : null;
}

export function withPlan(extra: string, plan: string | null): string {
  if (plan === null || plan === planOf({ extra })) return extra;
  const stored = storedExtra(extra);
  return JSON.stringify({ ...stored, traits: { ...stored.traits, plan } });
}
