// The admin mints roots and sets what wallets show, and has no power over any token.
// The role moves in two steps, so that a mistyped account cannot lose it.
import { refuse } from "../../core/errors.ts";
import { account } from "../runtime/arguments.ts";
import { commitCollection } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { type CollectionRecord, readCollection } from "../state/collection.ts";

export function requireAdmin(call: Call): CollectionRecord {
  const record = readCollection();
  const { admin_id } = record.collection;
  return admin_id === call.caller ? record : refuse("NOT_AUTHORIZED", `only the admin, ${admin_id}, may do this`);
}

/** An explicit null withdraws the proposal. */
export function proposeAdmin(args: Args, call: Call): void {
  const record = requireAdmin(call);
  record.collection.pending_admin_id = args.account_id === null ? null : account(args.account_id, "account_id");
  commitCollection(call.head, record);
}

export function acceptAdmin(_: Args, call: Call): void {
  const record = readCollection();
  if (record.collection.pending_admin_id !== call.caller) {
    refuse("NOT_AUTHORIZED", `${call.caller} has not been proposed as the admin`);
  }
  record.collection.admin_id = call.caller;
  record.collection.pending_admin_id = null;
  commitCollection(call.head, record);
}
