// Tokens with costs, and the usage that their verifiers report.
import { formatRoutes } from "../../core/terms/routes.ts";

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
  const rows = [];
  const fetch = async (_url, { body }) => {
    rows.push(...JSON.parse(body).rows);
    return Response.json({ counted: true });
  };
  return {
    usage: { apiUrl: "http://127.0.0.1", fetch },
    /** Of a token and its sub-keys. */
    credits: (id: string) =>
      rows.reduce(
        (sum, { token_id, above, credits }) => (token_id === id || above.includes(id) ? sum + credits : sum),
        0,
      ),
  };
}
