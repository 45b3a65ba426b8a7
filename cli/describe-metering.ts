import { parseRoutes } from "../core/terms/routes.ts";
import { describeRate } from "./describe-token.ts";

/** The costs and rate limits inside these `permissioned_routes`, as lines for a person. */
export function describeMetering(routes: string): string[] {
  const { costs, rateLimits } = parseRoutes(routes);
  return [
    ...costs.map(({ key, credits }) => `${key} costs ${credits} credit${credits === 1 ? "" : "s"}.`),
    ...rateLimits.map((rate) => `${rate.key} is limited to ${describeRate(rate)}.`),
  ];
}
