import { RoditError } from "../errors.ts";
import { instant, startOf } from "../terms/dates.ts";
import type { Metadata } from "../terms/metadata.ts";
import { checkNarrowing } from "../terms/narrowing.ts";
import type { Prices } from "./prices.ts";
import { planTerms } from "./sale.ts";

/** What the price file offers and the server token cannot grant, so that the provider hears of it before a buyer. */
export function checkPrices(prices: Prices, server: Metadata, now: number): string[] {
  const not_before = instant(Math.max(now, startOf(server.not_before)));
  const offered = prices.plans.map((plan): [string, Partial<Metadata>] => [
    `The plan ${plan.name}`,
    { ...prices.terms, not_before, ...planTerms(plan, startOf(not_before)) },
  ]);
  const routes = prices.formula?.permissioned_routes;
  if (routes) offered.push(["The formula", { ...prices.terms, permissioned_routes: routes }]);
  return offered.flatMap(([what, terms]) => {
    try {
      checkNarrowing({ ...server, ...terms }, server);
      return [];
    } catch (error) {
      if (error instanceof RoditError) return [`${what} cannot be sold: ${error.message}`];
      throw error;
    }
  });
}
