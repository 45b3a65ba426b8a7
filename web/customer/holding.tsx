// One token, as its holder sees it.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { planOf } from "../../core/pricing/plan-mark.ts";
import { endOf, NO_END } from "../../core/terms/dates.ts";
import { standingStatus } from "../../core/token/lineage.ts";
import type { QuotaLeft } from "../../core/wire/usage-api.ts";
import { KeyList } from "../explore/terms.tsx";
import { Tree } from "../explore/tree.tsx";
import { type Lineage, readAccount, readLineage } from "../lib/api.ts";
import { useCell } from "../lib/cell.ts";
import { useLoad } from "../lib/load.ts";
import { href } from "../lib/router.ts";
import { fromNow, number, titleOf } from "../lib/words.ts";
import { StatusDialog } from "../manage/actions.tsx";
import { CatchUpDialog } from "../manage/renew.tsx";
import { MintDialog } from "../minting/mint-dialog.tsx";
import { type Interval, PeriodSelect, periodOf, UsageChart } from "../ui/chart.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Page, Panel } from "../ui/layout.tsx";
import { Await, Empty, Notice, Skeleton } from "../ui/states.tsx";
import { TokenCard } from "../ui/token.tsx";
import { useUsage, WithUsage } from "../ui/usage.tsx";
import { heldKey, heldKeys } from "../wallet/keys.ts";
import { wallet } from "../wallet/wallet.ts";
import { Calling } from "./calling.tsx";
import { RenewDialog, RotateDialog, TopUpDialog, TransferDialog } from "./dialogs.tsx";
import { readPrices } from "./shop.tsx";

function Quota({ quota }: { quota: QuotaLeft }): VNode {
  return (
    <div class="stack tight">
      <p class="price">
        {number(quota.remaining)} left
        <small>
          {number(quota.used)} of {number(quota.limit)} used;{" "}
          {quota.resets_at ? `resets ${fromNow(Date.parse(quota.resets_at))}` : "prepaid"}
        </small>
      </p>
      <div class="meter" aria-hidden="true">
        <span class="fill" style={{ width: `${(100 * quota.remaining) / quota.limit}%` }} />
      </div>
    </div>
  );
}

function UsagePanel({ lineage }: { lineage: Lineage }): VNode {
  const [interval, setInterval] = useState<Interval>("hour");
  const period = periodOf(interval);
  return (
    <Panel title="Usage" actions={<PeriodSelect value={interval} onChange={setInterval} />}>
      <WithUsage loaded={useUsage(lineage, period)}>
        {(usage) => {
          const tightest = usage.quota.find(({ remaining }) => remaining === usage.remaining);
          return (
            <>
              {tightest ? <Quota quota={tightest} /> : <p class="price">No limit</p>}
              <UsageChart period={period} usage={usage} />
            </>
          );
        }}
      </WithUsage>
    </Panel>
  );
}

function OwnerActions({ lineage }: { lineage: Lineage }): VNode {
  const [token, parent] = lineage;
  const [account, prices] =
    useLoad("shop", () => Promise.all([readAccount(), readPrices()]), { live: false }).value ?? [];
  const standing = standingStatus(lineage);
  const isLive = standing === "active";
  const soldHere = isLive && account?.selling && account.audience === token.parent_id;
  const plan = prices?.plans.find(({ name }) => name === planOf(token));
  const { max_requests, maxrq_window, not_after } = token.metadata;
  // A higher limit in every window for ever has no price.
  const canRaise = max_requests !== "0" && (maxrq_window === "0" || not_after !== NO_END);
  // A price list that is not public says only after a login whether it has top-ups.
  const topUp = soldHere && canRaise && (!prices || (plan ? plan.top_up : prices.formula?.per_request));
  const outlasts = parent && endOf(parent.metadata.not_after) > endOf(not_after);
  const mayCatchUp = isLive && outlasts && parent.class === "client" && parent.owner_id === token.owner_id;
  const button = (text: string, dialog: VNode, tone = ""): VNode => (
    <button type="button" class={`button ${tone}`} onClick={() => openDialog(dialog)}>
      {text}
    </button>
  );
  return (
    <>
      {soldHere &&
        not_after !== NO_END &&
        button("Renew", <RenewDialog lineage={lineage} listed={prices ?? null} />, "primary")}
      {mayCatchUp && button("Renew", <CatchUpDialog token={token} parent={parent} />, "primary")}
      {topUp && button("Top up", <TopUpDialog lineage={lineage} />)}
      {standing !== "revoked" && button("Rotate keys", <RotateDialog token={token} />)}
      {isLive && token.delegable && button("New sub-key", <MintDialog kind="subKey" parent={token} />)}
      {isLive && token.transferable && button("Transfer", <TransferDialog token={token} />)}
      {standing !== "revoked" && button("Revoke", <StatusDialog token={token} change="revoke" />, "warning")}
    </>
  );
}

function Held({ lineage, opener }: { lineage: Lineage; opener: VNode }): VNode {
  const [token] = lineage;
  const current = useCell(wallet);
  useCell(heldKeys);
  const isOwner = current?.accountId === token.owner_id;
  const lead = <a href={href("tokens", token.token_id)}>Terms and history</a>;
  if (!isOwner && !heldKey(token, "auth")) {
    if (current === undefined) return <Skeleton />;
    return (
      <Page title={titleOf(token)} lead={lead}>
        <Empty title={`This token belongs to ${token.owner_id}`} action={opener}>
          Sign in as its owner, or open its credentials file. The file is read here and sent nowhere.
        </Empty>
      </Page>
    );
  }
  return (
    <Page title={titleOf(token)} lead={lead} actions={isOwner && <OwnerActions lineage={lineage} />}>
      {token.effective_status !== "active" && (
        <Notice>This token is {token.effective_status}, so the API refuses its calls.</Notice>
      )}
      {isOwner && token.keys.length === 0 && (
        <Notice>It has no key, as after a transfer. Choose “Rotate keys” to get a credentials file.</Notice>
      )}
      <div class="columns">
        <div class="stack loose">
          <TokenCard token={token} />
          <UsagePanel lineage={lineage} />
          <Tree lineage={lineage} />
        </div>
        <div class="stack loose">
          <Calling lineage={lineage} />
          <Panel title="Keys">
            <KeyList token={token} />
          </Panel>
        </div>
      </div>
    </Page>
  );
}

export function Holding({ id, opener }: { id: string; opener: VNode }): VNode {
  const missing = (
    <Page title="No such customer's token" lead="One that was just bought appears here once the index has it." />
  );
  return (
    <Await loaded={useLoad(id, () => readLineage(id))} lines={8}>
      {(lineage) => (lineage?.[0].class === "client" ? <Held lineage={lineage} opener={opener} /> : missing)}
    </Await>
  );
}
