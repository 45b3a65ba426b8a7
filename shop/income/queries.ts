import { formatNear } from "../../chain/amounts.ts";
import type { Token } from "../../core/token/token.ts";
import type { Income, IncomeAnswer } from "../../core/wire/income-api.ts";
import type { ActivityQuery } from "../../core/wire/query-api.ts";
import type { Store } from "../../indexer/store/types.ts";

type Period = Pick<ActivityQuery, "from" | "to">;

/** The contract refunds no fee. */
function inNear(yocto: bigint): Income {
  return { currency: "NEAR", received: `${yocto}`, refunded: "0", net: `${yocto}`, display: formatNear(yocto) };
}

/** What a server has earned, or a root with all its servers. */
export async function readIncome(store: Store, provider: Token, period: Period): Promise<IncomeAnswer> {
  const { token_id } = provider;
  const { points } = await store.activity({ ...period, under: token_id, interval: "month" });
  return {
    token_id,
    income: [inNear(points.reduce((sum, point) => sum + BigInt(point.income), 0n))],
    unknown_fees: points.reduce((sum, point) => sum + point.unknown_fees, 0),
  };
}
