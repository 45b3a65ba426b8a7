import { type Command, Option } from "commander";
import { formatApiKey } from "../../chain/api-keys.ts";
import { isTokenId } from "../../core/text.ts";
import type { OrderDetails } from "../../core/wire/orders-api.ts";
import { accountId, type Context, examples, httpUrl, withContext } from "../command.ts";
import { fail } from "../io/failure.ts";
import { table } from "../io/terminal.ts";
import type { AccountFlags } from "../selling/account.ts";
import { asBuyer, asProvider, describePurchase, newKey, type OrdersApi, orderLink } from "../selling/orders.ts";

interface Flags extends AccountFlags {
  newKey?: boolean;
  webhook?: string;
  cancel?: boolean;
  portal?: boolean;
  handOver?: string;
  settle?: boolean;
}

export function define(command: Command): void {
  const actions = [
    new Option("--new-key", "replace the token's API key; the old one stops at once"),
    new Option("--webhook <url>", "where the token's notices go"),
    new Option("--cancel", "end the subscription with its period"),
    new Option("--portal", "print a link to cards and receipts"),
    new Option("--hand-over <account>", "provider: give the token to the customer's NEAR account").argParser(accountId),
    new Option("--settle", "provider: take a stuck order's token as put right by hand"),
  ];
  command
    .description("Show an order, or look after its token: as the customer by its link, as the provider by its id.")
    .argument("<order>", "the link that `rodit buy` printed, or an id from `rodit orders`");
  for (const action of actions)
    command.addOption(
      action.conflicts(actions.filter((other) => other !== action).map((other) => other.attributeName())),
    );
  command
    .option("--credentials <file>", "the root token's (default: the folder's)")
    .option("--api <url>", "the shop (default: the link's, or the deployment's)", httpUrl);
  examples(command, "rodit order 01JB8ZK3V4W5X6Y7Z8A9B0C1D2 --new-key").action(withContext(run));
}

async function reach({ folder }: Context, given: string, flags: Flags): Promise<{ api: OrdersApi; path: string }> {
  const id = given.trim().toUpperCase();
  if (isTokenId(id)) return { api: await asProvider(folder, flags), path: `/${id}` };
  const { apiUrl, orderId, secret } = orderLink(given);
  return { api: asBuyer(flags.api ?? apiUrl, secret), path: `/${orderId}` };
}

function act(api: OrdersApi, path: string, flags: Flags): Promise<OrderDetails> {
  if (flags.webhook !== undefined) return api(`${path}/webhook`, { body: { webhook_url: flags.webhook } });
  if (flags.handOver) return api(`${path}/handover`, { body: { owner_id: flags.handOver } });
  if (flags.cancel) return api(`${path}/cancel`, { body: {} });
  return flags.settle ? api(`${path}/settle`, { body: {} }) : api(path);
}

async function run(context: Context, given: string, flags: Flags): Promise<void> {
  const { api, path } = await reach(context, given, flags);
  if (flags.portal) {
    const answer = await api<{ url: string }>(`${path}/portal`, { body: {} });
    return context.print(answer, [answer.url]);
  }
  if (flags.newKey) {
    const { secret, public_key } = newKey();
    const { token_id } = await api<OrderDetails>(`${path}/key`, { body: { public_key } });
    const api_key = formatApiKey(token_id, secret);
    return context.print({ token_id, api_key }, ["The new API key, which is not shown again:", api_key]);
  }
  const order = await act(api, path, flags);
  if (order.plan === undefined) fail("NOT_AUTHORIZED", "That is neither this order's secret nor the provider's login");
  const { order_id, token_id, status, email, checkout_url, problem } = order;
  const rows = {
    Order: order_id,
    Token: token_id,
    Status: status,
    For: describePurchase(order),
    "E-mail": email,
    "Pay at": checkout_url,
    Problem: problem,
  };
  context.print(order, table(Object.entries(rows).flatMap(([name, value]) => (value ? [[name, value]] : []))));
}
