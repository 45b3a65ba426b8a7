import type { Call } from "../../chain/calls.ts";
import type { Outcome } from "../../chain/outcome.ts";
import { ContractReader } from "../../chain/reader.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { RoditError } from "../../core/errors.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import type { Token } from "../../core/token/token.ts";
import { EVENT_PREFIX, parseChange, RODIT_STANDARD } from "../../core/wire/events.ts";
import { index } from "../lib/api.ts";
import { refresh } from "../lib/live.ts";
import { settings } from "../lib/settings.ts";
import { requireWallet } from "./wallet.ts";

const INDEXED_WITHIN_MS = 30_000;
const POLL_MS = 250;

export function contract(): ContractReader {
  if (settings.rpc_url !== null) return new ContractReader(new NearRpc(settings.rpc_url), settings.contract_id);
  throw new RoditError("INVALID_SETTING", "This console has no NEAR node to ask", {
    remedy: "Its operator sets RODIT_CONSOLE_RPC_URL.",
  });
}

/** From the chain, not the index: a list of keys written from an old state would undo later changes. */
export async function lineageOnChain(tokenId: string): Promise<[Token, ...Token[]]> {
  const [token, ...above] = (await contract().lineage(tokenId)) ?? [];
  if (token) return [token, ...above];
  throw new RoditError("TOKEN_NOT_FOUND", `The token ${tokenId} does not exist`);
}

function lastSeq({ logs }: Outcome): number {
  const changes = logs.flatMap(({ accountId, text }) => {
    const ours = accountId === settings.contract_id && text.startsWith(EVENT_PREFIX);
    const log = ours ? tryJson(text.slice(EVENT_PREFIX.length)) : null;
    if (!isObject(log) || log.standard !== RODIT_STANDARD || !Array.isArray(log.data)) return [];
    return log.data.map((entry) => parseChange(String(log.event), entry)?.seq ?? 0);
  });
  return Math.max(0, ...changes);
}

/** Has the wallet send a call, then gives the index time to show it. A slow index is no failure: the call stands. */
export async function transact(call: Call): Promise<void> {
  const seq = lastSeq(await requireWallet().send(call));
  const deadline = Date.now() + INDEXED_WITHIN_MS;
  while (Date.now() < deadline && ((await index.status().catch(() => null))?.seq ?? 0) < seq) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  refresh();
}
