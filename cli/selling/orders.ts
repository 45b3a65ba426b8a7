// The routes of orders, as a buyer or as the provider.
import { existsSync } from "node:fs";
import { newApiSecret, seedOfApiSecret } from "../../chain/api-keys.ts";
import { publicKeyOfSeed } from "../../chain/keys.ts";
import { readText } from "../../chain/read-text.ts";
import { RoditError } from "../../core/errors.ts";
import { formatMoney } from "../../core/money.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { isTokenId } from "../../core/text.ts";
import { ORDER_PATHS, ORDER_SECRET_PREFIX, type OrderDetails } from "../../core/wire/orders-api.ts";
import { createClient } from "../../sdk/client/index.ts";
import { badAnswer, baseUrl, refusal, unreachable, urlOf } from "../../sdk/query/http.ts";
import { credentialsSetting } from "../command.ts";
import { findApiUrl } from "../find-index.ts";
import type { Folder } from "../folder/folder.ts";
import { fail } from "../io/failure.ts";
import type { AccountFlags } from "./account.ts";

/** `path` follows that of the orders. With a body it is a POST. */
export type OrdersApi = <T>(path: string, request?: { body?: object; query?: object }) => Promise<T>;

export interface OrderLink {
  apiUrl: string;
  orderId: string;
  secret: string;
}

const TIMEOUT_MS = 150_000;
const MAX_ANSWER_BYTES = 2 ** 20;
const LINK = new RegExp(`^(https?://.+)${ORDER_PATHS.orders}/(\\w{26})#(${ORDER_SECRET_PREFIX}\\w+)$`);

/** The text is never quoted, since it holds a secret. */
export function orderLink(text: string): OrderLink {
  const [, apiUrl, orderId, secret] = LINK.exec(text.trim()) ?? [];
  if (apiUrl && orderId && secret) return { apiUrl, orderId, secret };
  return fail(
    "INVALID_ARGUMENT",
    "That is not an order's link",
    "Give it whole, as `rodit buy` printed it, in quotes.",
  );
}

export function requireApiUrl(folder: Folder, flags: { api?: string }): string {
  return flags.api ?? findApiUrl(folder) ?? fail("USAGE", "No shop is running here", "Name its address with --api.");
}

export function newKey(): { secret: string; public_key: string } {
  const secret = newApiSecret();
  return { secret, public_key: publicKeyOfSeed(seedOfApiSecret(secret)) };
}

function jsonApi(apiUrl: string, prefix: string, send: typeof fetch, bearer?: string): OrdersApi {
  const base = baseUrl(apiUrl);
  return async <T>(path: string, { body, query }: { body?: object; query?: object } = {}) => {
    const response = await send(urlOf(base, prefix + path, query), {
      ...(body && { method: "POST", body: JSON.stringify(body) }),
      headers: { "content-type": "application/json", ...(bearer && { authorization: `Bearer ${bearer}` }) },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error: unknown) => {
      throw error instanceof RoditError ? error : unreachable(base, error);
    });
    const text = await readText(response, MAX_ANSWER_BYTES);
    if (!response.ok) throw refusal(base, response.status, text);
    const answer = tryJson(text);
    if (isObject(answer)) return answer as T;
    throw badAnswer(base, response.status, "something that is not JSON");
  };
}

/** `bearer` is an API key or an order's secret. */
export function asBuyer(apiUrl: string, bearer?: string): OrdersApi {
  return jsonApi(apiUrl, ORDER_PATHS.orders.slice(1), fetch, bearer);
}

export async function asProvider(folder: Folder, flags: AccountFlags): Promise<OrdersApi> {
  const apiUrl = requireApiUrl(folder, flags);
  const { audience } = await jsonApi(apiUrl, "v1/account", fetch)<{ audience: unknown }>("");
  if (!isTokenId(audience))
    fail("LOGINS_UNAVAILABLE", `${apiUrl} takes no logins`, "Run it with a server token's credentials.");
  const root = folder.deployment()?.tokens.root;
  const inFolder = root && existsSync(folder.credentialsPath(root)) ? folder.credentialsPath(root) : undefined;
  const credentials =
    flags.credentials ??
    inFolder ??
    credentialsSetting() ??
    fail("USAGE", "This needs the provider", "Give --credentials of the root token.");
  const loginPath = urlOf(baseUrl(apiUrl), "api/login").pathname;
  const client = await createClient({ credentials, apiUrl, url: apiUrl, audience, loginPath });
  return jsonApi(apiUrl, ORDER_PATHS.orders.slice(1), client.fetch);
}

export function describePurchase({ plan, credits, price, subscription }: OrderDetails): string {
  const what = credits === null ? plan : `${credits} credits`;
  return [what, price ? formatMoney(price) : "free", ...(subscription ? [subscription] : [])].join(", ");
}
