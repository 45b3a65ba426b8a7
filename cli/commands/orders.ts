import { type Command, Option } from "commander";
import { ORDER_STATUSES, type OrderStatus, type OrdersAnswer } from "../../core/wire/orders-api.ts";
import { type Context, examples, httpUrl, tokenId, wholeNumber, withContext } from "../command.ts";
import { table } from "../io/terminal.ts";
import type { AccountFlags } from "../selling/account.ts";
import { asProvider, describePurchase } from "../selling/orders.ts";

interface Flags extends AccountFlags {
  email?: string;
  token?: string;
  status?: OrderStatus;
  limit?: number;
  cursor?: string;
}

export function define(command: Command): void {
  command
    .description("List the orders of customers without a wallet, newest first.")
    .option("--email <address>", "of this customer")
    .option("--token <id>", "of this token", tokenId)
    .addOption(new Option("--status <status>", "in this state").choices(ORDER_STATUSES))
    .option("--limit <n>", "at most this many (default: 50)", wholeNumber("--limit", 1, 500))
    .option("--cursor <id>", "go on after this order", tokenId)
    .option("--credentials <file>", "the root token's (default: the folder's)")
    .option("--api <url>", "the shop (default: the deployment's)", httpUrl);
  examples(command, "rodit orders --email ann@example.com", "rodit orders --status stuck").action(withContext(run));
}

async function run(context: Context, flags: Flags): Promise<void> {
  const { email, token, status, limit, cursor } = flags;
  const api = await asProvider(context.folder, flags);
  const answer = await api<OrdersAnswer>("", { query: { email, token_id: token, status, limit, cursor } });
  const { orders, next_cursor } = answer;
  const rows = orders.map((order) => [
    order.order_id,
    order.token_id,
    order.status,
    describePurchase(order),
    order.email ?? "",
  ]);
  context.print(answer, [
    ...(orders.length > 0 ? table([["ORDER", "TOKEN", "STATUS", "FOR", "E-MAIL"], ...rows]) : ["No orders."]),
    ...orders.flatMap(({ order_id, problem }) => (problem ? [`${order_id}: ${problem}`] : [])),
    ...(next_cursor ? [`There are more: add --cursor ${next_cursor}`] : []),
  ]);
}
