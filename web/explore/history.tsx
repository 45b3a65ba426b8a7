import type { VNode } from "preact";
import { NO_END } from "../../core/terms/dates.ts";
import type { HistoryEntry } from "../../core/wire/query-api.ts";
import { index } from "../lib/api.ts";
import { useCell } from "../lib/cell.ts";
import { indexStatus } from "../lib/live.ts";
import { date, moment, near, number, visible } from "../lib/words.ts";
import { Panel } from "../ui/layout.tsx";
import { Paged } from "../ui/paged.tsx";

const ENTRIES_SHOWN = 8;

const KINDS: Record<HistoryEntry["kind"], string> = {
  mint: "Minted",
  amend: "Terms changed",
  transfer: "Transferred",
  suspend: "Suspended",
  resume: "Resumed",
  revoke: "Revoked",
  burn: "Burnt",
  keys: "Keys changed",
  holder: "Label or webhook changed",
  approvals: "Approvals changed",
  observed: "Read from the contract",
};

function describe({ kind, owner_id, not_after, fee }: HistoryEntry, earlier?: HistoryEntry): string {
  const owner = owner_id && (kind === "mint" || kind === "transfer") ? ` to ${visible(owner_id)}` : "";
  const end =
    kind === "amend" && not_after !== earlier?.not_after && not_after && not_after !== NO_END
      ? `, until ${date(not_after)}`
      : "";
  return `${KINDS[kind]}${owner}${end}${fee && fee !== "0" ? `, for ${near(fee)}` : ""}`;
}

export function History({ tokenId }: { tokenId: string }): VNode {
  const partial = useCell(indexStatus)?.history.receipts === false;
  return (
    <Panel title="History" lead={partial && "This index reads no blocks, so it holds only the states that it saw."}>
      <Paged of={tokenId} read={(cursor) => index.history(tokenId, { cursor, limit: ENTRIES_SHOWN, order: "newest" })}>
        {({ history }) =>
          history.length === 0 ? (
            <p class="muted">Nothing is recorded.</p>
          ) : (
            <ol class="timeline">
              {history.map((entry, at) => (
                <li key={`${entry.seq} ${entry.receipt_id} ${entry.kind}`} class={entry.kind}>
                  {describe(entry, history[at + 1])}
                  {entry.memo && <q>{visible(entry.memo)}</q>}
                  <small>
                    {moment(entry.block.time)} · block {number(entry.block.height)}
                  </small>
                </li>
              ))}
            </ol>
          )
        }
      </Paged>
    </Panel>
  );
}
