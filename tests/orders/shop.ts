// What the tests and the benchmark of orders share. It loads no test runner.
import { formatApiKey } from "../../chain/api-keys.ts";
import { newKey } from "../../cli/selling/orders.ts";

const many = 1_000_000;

export const PRICES = {
  public: true,
  routes: { "/api/echo": "+0" },
  plans: {
    trial: { price: "free", duration: "7d", max_requests: 100, maxrq_window: "1d" },
    pack: {
      price: ["19.99 USD", "1 NEAR"],
      duration: "1y",
      max_requests: 1000,
      maxrq_window: "never",
      top_up: "5 USD per 500",
    },
    pro: {
      price: "29 USD",
      renews: true,
      duration: "30d",
      max_requests: 5000,
      maxrq_window: "30d",
      top_up: "10 USD per 1000",
    },
    wallet: { price: "2 NEAR", duration: "30d", max_requests: 100, maxrq_window: "1d" },
  },
  limits: { quotes_per_minute: many, offers_per_hour: many, free_per_day: many, free_per_day_total: many },
};

/** A request to the routes of orders. With a body it is a POST. */
export async function ask(apiUrl: string, path: string, body?: object, bearer?: string) {
  const response = await fetch(`${apiUrl}/api/signer/orders${path}`, {
    ...(body && { method: "POST", body: JSON.stringify(body) }),
    headers: bearer ? { authorization: `Bearer ${bearer}` } : {},
  });
  const answer = JSON.parse(await response.text());
  return { ...answer, http: response.status, code: answer.error?.code };
}

/** Orders a new token, and gives the answer with its API key. */
export async function order(apiUrl: string, plan: string, more: object = {}) {
  const { secret, public_key } = newKey();
  const placed = await ask(apiUrl, "", { plan, public_key, ...more });
  return { ...placed, public_key, key: placed.token_id && formatApiKey(placed.token_id, secret) };
}
