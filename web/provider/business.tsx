// All that is under one root or server.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ONE_NEAR } from "../../chain/amounts.ts";
import type { TokenFilter, TokenPage } from "../../core/wire/query-api.ts";
import type { CustomersUsageAnswer } from "../../core/wire/usage-api.ts";
import { PAGE_SIZE } from "../explore/explore.tsx";
import { endingWithin, Filters, filterOf } from "../explore/filters.tsx";
import { callApi, index, type Lineage } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { fromNow, number } from "../lib/words.ts";
import { ProviderActions } from "../manage/actions.tsx";
import { Chart, type Interval, type Period, PeriodSelect, periodOf, UsageChart } from "../ui/chart.tsx";
import { Facts, Panel } from "../ui/layout.tsx";
import { Paged } from "../ui/paged.tsx";
import { Await, Empty } from "../ui/states.tsx";
import { type Column, ENDS, STATUS, TokenTable } from "../ui/token-table.tsx";
import { type Usage, UsageExport, useUsage, WithUsage } from "../ui/usage.tsx";
import { IncomeFigure } from "./income.tsx";

const SOON_DAYS = 14;
const SOON_SHOWN = 5;

const ACTIONS: Column = ["Actions", (token) => <ProviderActions token={token} />];

function CustomerRows({ page, found, period }: { page: TokenPage; found: Usage | undefined; period: Period }): VNode {
  const ids = page.tokens.map(({ token_id }) => token_id).join();
  const { from } = period.query;
  const used = useLoad([ids, from, found?.usage?.granted], async () => {
    if (!found?.usage) return null;
    const path = `v1/tokens/${found.usage.token_id}/usage/customers`;
    const { customers } = await callApi<CustomersUsageAnswer>(path, {
      query: { ids, from },
      send: found.send,
    });
    return new Map(customers.map((customer) => [customer.token_id, customer]));
  });
  const requests: Column = [
    "Requests",
    ({ token_id }) => {
      const tally = (used.value ?? used.previous)?.get(token_id);
      if (!tally) return <span class="muted">–</span>;
      return (
        <span class="nowrap">
          {number(tally.granted)}
          {tally.last_used_at && <small>{fromNow(Date.parse(tally.last_used_at))}</small>}
        </span>
      );
    },
  ];
  return <TokenTable tokens={page.tokens} columns={[STATUS, ENDS, requests, ACTIONS]} />;
}

export function Business({ lineage, query }: { lineage: Lineage; query: URLSearchParams }): VNode {
  const under = lineage[0].token_id;
  const [interval, setInterval] = useState<Interval>("day");
  const period = periodOf(interval);
  const customers: TokenFilter = { under, class: "client" };
  const soon: TokenFilter = { ...customers, status: "active", ...endingWithin(SOON_DAYS) };
  const filter = { ...filterOf(query), ...customers };

  const counts = useLoad(soon, () => Promise.all([index.counts(customers), index.counts(soon)]));
  const activity = useLoad([under, period.query], () => index.activity({ under, ...period.query }));
  const usage = useUsage(lineage, period);
  const [all, ending] = counts.value ?? [];
  const stat = (value: string | undefined, detail: string): VNode => (
    <>
      {value ?? "–"}
      <small>{detail}</small>
    </>
  );

  const controls = (
    <>
      <UsageExport found={usage.value} period={period} />
      <PeriodSelect value={interval} onChange={setInterval} />
    </>
  );
  return (
    <>
      <Facts
        kind="stats"
        rows={[
          [
            "Active customers",
            stat(all && number(all.by_status.active), `Of ${all ? number(all.total) : "–"} in all, with sub-keys`),
          ],
          ["Expiring soon", stat(ending && number(ending.total), `Next ${SOON_DAYS} days`)],
          ["Requests", stat(usage.value?.usage && number(usage.value.usage.granted), period.title)],
          ["Income", <IncomeFigure points={activity.value?.points} found={usage.value} period={period} />],
        ]}
      />
      <Panel title="Activity" lead="Hours, days and months are in UTC." actions={controls}>
        <div class="charts">
          <WithUsage loaded={usage}>{(answer) => <UsageChart period={period} usage={answer} />}</WithUsage>
          <Await loaded={activity} lines={4}>
            {({ points }) => (
              <>
                <Chart
                  title="Mints"
                  period={period}
                  points={points}
                  series={[{ name: "minted", tone: "blue", of: (point) => point.mints }]}
                />
                <Chart
                  title="Income in NEAR"
                  period={period}
                  points={points}
                  series={[{ name: "NEAR", tone: "amber", of: (point) => Number(point.income) / Number(ONE_NEAR) }]}
                />
              </>
            )}
          </Await>
        </div>
      </Panel>
      {ending && ending.total > 0 && (
        <Panel title="Expiring soon" lead={`Active tokens that end within ${SOON_DAYS} days.`}>
          <Paged of={soon} read={(cursor) => index.tokens({ ...soon, cursor, limit: SOON_SHOWN })}>
            {({ tokens }) => <TokenTable tokens={tokens} columns={[ENDS, ACTIONS]} />}
          </Paged>
        </Panel>
      )}
      <Panel
        title="Customers"
        actions={
          <a href={index.csvUrl(filter)} download="customers.csv">
            Export CSV
          </a>
        }
      >
        <Filters query={query} classes={false} />
        <Paged of={filter} read={(cursor) => index.tokens({ ...filter, cursor, limit: PAGE_SIZE, order: "newest" })}>
          {(page) => {
            if (page.tokens.length > 0) return <CustomerRows page={page} found={usage.value} period={period} />;
            if (query.size > 0) return <Empty title="No customer matches" />;
            return (
              <Empty title="No customers yet">
                Add them under a server. To sell plans, run <code>rodit serve</code> with that server's key files and a
                price file.
              </Empty>
            );
          }}
        </Paged>
      </Panel>
    </>
  );
}
