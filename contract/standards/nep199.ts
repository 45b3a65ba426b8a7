// Royalty payouts: https://github.com/near/NEPs/blob/master/neps/nep-0199.md

import { count, nullable, string } from "../../core/shape.ts";
import { type Payout, splitPayout } from "../../core/token/extra.ts";
import { findEntry } from "../runtime/arguments.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { tokenOf } from "../state/terms.ts";
import { transfer } from "./nep171.ts";

function payout(args: Args, extra: string, sellerId: string): Payout {
  const balance = string(args.balance, "balance");
  return splitPayout(extra, sellerId, balance, nullable(count)(args.max_len_payout, "max_len_payout"));
}

export function nftPayout(args: Args): Payout | null {
  const entry = findEntry(args.token_id);
  return entry && payout(args, tokenOf(entry).extra, entry.owner_id);
}

export function nftTransferPayout(args: Args, call: Call): Payout {
  const { token, previousOwnerId } = transfer(args, call);
  return payout(args, token.extra, previousOwnerId);
}
