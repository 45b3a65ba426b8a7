// Fees in NEAR are on the chain for anyone to add up. What was paid by card takes the login that usage takes.
import type { VNode } from "preact";
import type { IncomeAnswer } from "../../core/wire/income-api.ts";
import type { ActivityPoint } from "../../core/wire/query-api.ts";
import { callApi } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { near, number } from "../lib/words.ts";
import type { Period } from "../ui/chart.tsx";
import type { Usage } from "../ui/usage.tsx";

/** A refund is not on the feed. */
const INCOME_MS = 30_000;

interface Props {
  points: ActivityPoint[] | undefined;
  found: Usage | undefined;
  period: Period;
}

export function IncomeFigure({ points, found, period }: Props): VNode {
  const { from } = period.query;
  const tokenId = found?.usage?.token_id;
  const read = async (): Promise<IncomeAnswer | null> =>
    tokenId ? callApi<IncomeAnswer>(`v1/tokens/${tokenId}/income`, { query: { from }, send: found?.send }) : null;
  const answer = useLoad([tokenId, from], read, { everyMs: INCOME_MS }).value;

  const byCard = answer?.income.filter(({ currency }) => currency !== "NEAR").map(({ display }) => display) ?? [];
  const inNear = points ? near(points.reduce((sum, point) => sum + BigInt(point.income), 0n)) : "–";
  const unknown = points?.reduce((sum, point) => sum + point.unknown_fees, 0) ?? 0;
  return (
    <>
      {[inNear, ...byCard].join(" + ")}
      <small>
        {period.title}
        {!answer && ", NEAR only"}
        {unknown > 0 && `. Fees not known: ${number(unknown)}`}
      </small>
    </>
  );
}
