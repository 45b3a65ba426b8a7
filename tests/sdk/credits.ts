// Tokens with costs, and the usage that their verifiers report.
import { formatRoutes } from "../../core/terms/routes.ts";
import { batchSchema } from "../../shop/usage/intake.ts";

export const DAY = 86_400;

/** `limits` are a key, a number of requests and their window in seconds. */
export const priced = (costs: Record<string, number>, ...limits: [string, number, number][]) =>
  formatRoutes({
    name: null,
    routes: [{ path: "/api/*", value: "+0" }],
    costs: Object.entries(costs).map(([key, credits]) => ({ key, credits })),
    rateLimits: limits.map(([key, limit, windowSeconds]) => ({ key, limit, windowSeconds })),
  });

/** Takes the place of the query API, for the option `usage`. */
export function usageSink() {
  const [rows, counters] = [[], []];
  const fetch = async (_url, { body }) => {
    const batch = batchSchema.parse(JSON.parse(body));
    rows.push(...batch.rows);
    counters.push(...batch.counters);
    return Response.json({ counted: true });
  };
  return {
    usage: { apiUrl: "http://127.0.0.1", fetch },
    /** The last reading of a client's own quota. */
    used: (id: string) => counters.findLast(({ counter }) => counter === id)?.used,
    /** Of a token and its sub-keys. */
    credits: (id: string) =>
      rows.reduce(
        (sum, { token_id, above, credits }) => (token_id === id || above.includes(id) ? sum + credits : sum),
        0,
      ),
  };
}
