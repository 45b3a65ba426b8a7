// Approvals: https://github.com/near/NEPs/blob/master/neps/nep-0178.md

import { refuse } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { count, nullable, string } from "../../core/shape.ts";
import { account, findEntry, message, requireOwned } from "../runtime/arguments.ts";
import { commitToken, requireStanding } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { takePayment } from "../runtime/payments.ts";
import { callReceiver } from "../runtime/promises.ts";
import * as near from "../runtime/sdk.ts";
import type { Entry } from "../state/entries.ts";
import { neededBytes } from "../state/sizes.ts";
import { readTerms } from "../state/terms.ts";

/** `constructor` is a valid account id, so an inherited property must not pass for an approval. */
export function approvalOf(entry: Entry, accountId: string): number | null {
  const approval = entry.approved_account_ids[accountId];
  return typeof approval === "number" ? approval : null;
}

export function requireTransferable(entry: Entry): void {
  if (!entry.transferable) refuse("NOT_TRANSFERABLE", `the token ${entry.token_id} was issued as not transferable`);
}

export function nftApprove(args: Args, call: Call): void {
  const accountId = account(args.account_id, "account_id");
  const msg = nullable(message)(args.msg, "msg");
  const entry = requireOwned(args.token_id, call);
  requireTransferable(entry);
  requireStanding(entry);
  // The revision that this change gets: it never repeats, even after the token has left and come back.
  const approvalId = entry.revision + 1;
  entry.approved_account_ids[accountId] = approvalId;
  if (Object.keys(entry.approved_account_ids).length > LIMITS.approvals) {
    refuse("LIMIT_EXCEEDED", `a token has at most ${LIMITS.approvals} approvals: revoke one first`);
  }
  const terms = readTerms(entry.token_id);
  takePayment(call, entry, neededBytes(entry, terms));
  commitToken(call, "approvals", entry, terms);
  if (msg === null) return;
  const notice = { token_id: entry.token_id, owner_id: entry.owner_id, approval_id: approvalId, msg };
  near.promiseReturn(callReceiver(accountId, "nft_on_approve", notice));
}

export function nftRevoke(args: Args, call: Call): void {
  const accountId = account(args.account_id, "account_id");
  const entry = requireOwned(args.token_id, call);
  if (approvalOf(entry, accountId) === null) return;
  delete entry.approved_account_ids[accountId];
  commitToken(call, "approvals", entry);
}

export function nftRevokeAll(args: Args, call: Call): void {
  const entry = requireOwned(args.token_id, call);
  if (Object.keys(entry.approved_account_ids).length === 0) return;
  entry.approved_account_ids = {};
  commitToken(call, "approvals", entry);
}

export function nftIsApproved(args: Args): boolean {
  const accountId = string(args.approved_account_id, "approved_account_id");
  const expected = nullable(count)(args.approval_id, "approval_id");
  const entry = findEntry(args.token_id);
  const approval = entry && approvalOf(entry, accountId);
  return approval !== null && (expected === null || expected === approval);
}
