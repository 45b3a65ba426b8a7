// Transfers: https://github.com/near/NEPs/blob/master/neps/nep-0171.md

import { refuse } from "../../core/errors.ts";
import { count, nullable, string } from "../../core/shape.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import type { Token } from "../../core/token/token.ts";
import { RESOLVE_TGAS } from "../../core/wire/contract-api.ts";
import { account, findEntry, memo, message, requireEntry } from "../runtime/arguments.ts";
import { commitToken, logNep171, requireStanding } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { callReceiver, promiseOutcome, thenCallBack } from "../runtime/promises.ts";
import * as near from "../runtime/sdk.ts";
import type { Entry } from "../state/entries.ts";
import { addToOwner, removeFromOwner } from "../state/lists.ts";
import { approvalOf, requireTransferable } from "./nep178.ts";

const optionalCount = nullable(count);

/** Leaves the previous owner no way in: keys, approvals and the holder's fields go, and the epoch ends logins and sub-keys. */
function changeOwner(call: Call, entry: Entry, receiverId: string, authorizedId?: string, note?: string): Token {
  logNep171("nft_transfer", {
    old_owner_id: entry.owner_id,
    new_owner_id: receiverId,
    token_ids: [entry.token_id],
    authorized_id: authorizedId,
    memo: note,
  });
  removeFromOwner(entry);
  entry.owner_id = receiverId;
  addToOwner(entry);
  entry.epoch += 1;
  entry.keys = [];
  entry.approved_account_ids = {};
  entry.metadata.webhook_url = NO_WEBHOOK;
  entry.metadata.userselected_dn = "";
  return commitToken(call, "transfer", entry);
}

export function transfer(args: Args, call: Call): { token: Token; previousOwnerId: string } {
  const receiverId = account(args.receiver_id, "receiver_id");
  const approvalId = optionalCount(args.approval_id, "approval_id");
  const note = memo(args.memo, "memo") ?? undefined;
  const entry = requireEntry(args.token_id);
  const previousOwnerId = entry.owner_id;
  const authorizedId = call.caller === previousOwnerId ? undefined : call.caller;
  if (authorizedId !== undefined) {
    const approval = approvalOf(entry, authorizedId);
    if (approval === null) refuse("NOT_AUTHORIZED", `${authorizedId} neither owns the token nor is approved for it`);
    if (approvalId !== null && approvalId !== approval) {
      refuse("NOT_AUTHORIZED", `the approval of ${authorizedId} has the id ${approval}, not ${approvalId}`);
    }
  }
  if (receiverId === previousOwnerId) refuse("INVALID_ARGUMENT", `${receiverId} owns the token already`);
  requireTransferable(entry);
  requireStanding(entry);
  return { token: changeOwner(call, entry, receiverId, authorizedId, note), previousOwnerId };
}

export function nftTransfer(args: Args, call: Call): void {
  transfer(args, call);
}

export function nftTransferCall(args: Args, call: Call): void {
  const msg = message(args.msg, "msg");
  const { token, previousOwnerId } = transfer(args, call);
  const { token_id, owner_id: receiver_id } = token;
  const notice = { sender_id: call.caller, previous_owner_id: previousOwnerId, token_id, msg };
  const notified = callReceiver(receiver_id, "nft_on_transfer", notice, RESOLVE_TGAS);
  const resolution = { owner_id: previousOwnerId, receiver_id, token_id };
  near.promiseReturn(thenCallBack(notified, "nft_resolve_transfer", resolution, RESOLVE_TGAS));
}

/** Only a plain `false` keeps the token; a failure or any other answer gives it back. */
function receiverKeeps(): boolean {
  const answer = promiseOutcome();
  return answer !== null && answer.length <= 64 && /^[ \t\r\n]*false[ \t\r\n]*$/.test(String.fromCharCode(...answer));
}

/**
 * Gives true if the transfer stood. A token that the receiver has passed on or burnt is out of reach. One that it still
 * holds goes back whatever its status, since its deposit is the sender's.
 */
export function nftResolveTransfer(args: Args, call: Call): boolean {
  if (receiverKeeps()) return true;
  const entry = findEntry(args.token_id);
  if (entry === null || entry.owner_id !== args.receiver_id) return true;
  changeOwner(call, entry, string(args.owner_id, "owner_id"));
  return false;
}
