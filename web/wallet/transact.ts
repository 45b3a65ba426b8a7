import type { Call } from "../../chain/calls.ts";
import { changesIn } from "../../chain/outcome.ts";
import { pause } from "../../chain/pause.ts";
import { ContractReader } from "../../chain/reader.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { RoditError } from "../../core/errors.ts";
import type { Token } from "../../core/token/token.ts";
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

/** Has the wallet send a call, then gives the index time to show it. A slow index is no failure: the call stands. */
export async function transact(call: Call): Promise<void> {
  const seq = changesIn(await requireWallet().send(call), settings.contract_id).at(-1)?.seq ?? 0;
  const deadline = Date.now() + INDEXED_WITHIN_MS;
  while (Date.now() < deadline && ((await index.status().catch(() => null))?.seq ?? 0) < seq) {
    await pause(POLL_MS);
  }
  refresh();
}
