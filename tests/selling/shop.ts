// A customer of `rodit dev`, who buys over HTTP and pays on the devnet.
import { generateKey } from "../../chain/keys.ts";
import { createClient } from "../../sdk/client/index.ts";
import type { Stack } from "../support/stack.ts";

export const BUYER = "alice.test.near";

export async function call(url: string, body?: unknown, jwt?: string, method = body === undefined ? "GET" : "POST") {
  const headers = { "content-type": "application/json", ...(jwt && { authorization: `Bearer ${jwt}` }) };
  const response = await fetch(url, { method, headers, body: body === undefined ? undefined : JSON.stringify(body) });
  const text = await response.text();
  const json = response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : null;
  return { status: response.status, headers: response.headers, text, body: json, code: json?.error?.code };
}

let files = 0;

export function submit(stack: Stack, answer: unknown, account = BUYER) {
  return stack.rodit(
    "submit",
    stack.file(`offer-${++files}.json`, answer as object),
    "--max-fee",
    "20",
    "--account",
    account,
  );
}

export async function buy(stack: Stack, request: object, shopUrl = stack.apiUrl) {
  const key = generateKey();
  const sale = await call(`${shopUrl}/api/signclient`, { owner_id: BUYER, keys: [key.publicKey], ...request });
  if (sale.status !== 200) throw new Error(sale.text);
  await submit(stack, sale.body);
  const { token_id, offer } = sale.body;
  const { network, contract_id } = offer;
  const credentials = {
    version: 1,
    network,
    contract_id,
    token_id,
    account_id: BUYER,
    private_key: key.secret(),
    api_url: stack.apiUrl,
  };
  return { ...sale.body, credentials: stack.file(`${token_id}.json`, credentials) };
}

export async function jwtAt(stack: Pick<Stack, "apiUrl" | "tokens">, url: string, credentials: string) {
  return (await createClient({ credentials, url, apiUrl: stack.apiUrl, audience: stack.tokens.server })).jwt();
}
