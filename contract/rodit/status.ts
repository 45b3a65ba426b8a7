// Suspending, resuming, revoking and burning. Descendants read their ancestors' status, so none of them is written.
import { refuse } from "../../core/errors.ts";
import { ancestorsInPower, isEndedSubKey, ownerMayRevoke } from "../../core/token/powers.ts";
import type { Status } from "../../core/token/token.ts";
import type { TokenChangeKind } from "../../core/wire/events.ts";
import { memo, requireEntry } from "../runtime/arguments.ts";
import { commitToken, logMetadataUpdate, logNep171 } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { send } from "../runtime/promises.ts";
import { type Entry, linkedEntry, readLineage, writeEntry } from "../state/entries.ts";
import { BYTE_COST } from "../state/layout.ts";
import { removeFromAll, removeFromOwner } from "../state/lists.ts";
import { TOMBSTONE_BYTES } from "../state/sizes.ts";
import { deleteTerms } from "../state/terms.ts";

interface Authority {
  /** The highest ancestor that the caller owns. */
  ancestorId: string;
  /** How far above the ancestor that made the present suspension that one is; below it, negative. */
  lead: number;
}

function authorityOver(entry: Entry, call: Call, lineage: Entry[] = readLineage(entry)): Authority {
  const fromRoot = lineage.slice(1).reverse();
  const rank = fromRoot.findIndex(({ owner_id }) => owner_id === call.caller);
  const ancestor = fromRoot[rank] ?? refuse("NOT_AUTHORIZED", `${call.caller} owns no token above ${entry.token_id}`);
  if (!ancestorsInPower(lineage).includes(ancestor)) {
    refuse(
      "NOT_AUTHORIZED",
      `${ancestor.token_id} gives its owner no power while it, or a token above it, is suspended or revoked`,
    );
  }
  const suspender = fromRoot.findIndex(({ token_id }) => token_id === entry.suspended_by);
  return { ancestorId: ancestor.token_id, lead: suspender - rank };
}

function setStatus(
  args: Args,
  call: Call,
  entry: Entry,
  kind: TokenChangeKind,
  status: Status,
  by: string | null,
): void {
  if (entry.status === "revoked") refuse("TOKEN_NOT_ACTIVE", `the token ${entry.token_id} is revoked, which is final`);
  entry.status = status;
  entry.suspended_by = by;
  logMetadataUpdate(entry, memo(args.memo, "memo"));
  commitToken(call, kind, entry);
}

/** A higher ancestor takes over a lower one's suspension, which the lower then cannot lift. */
export function suspend(args: Args, call: Call): void {
  const entry = requireEntry(args.token_id);
  const { ancestorId, lead } = authorityOver(entry, call);
  if (entry.status === "suspended" && lead <= 0) {
    refuse("TOKEN_NOT_ACTIVE", `the token ${entry.token_id} is already suspended, by ${entry.suspended_by}`);
  }
  setStatus(args, call, entry, "suspend", "suspended", ancestorId);
}

export function resume(args: Args, call: Call): void {
  const entry = requireEntry(args.token_id);
  const { lead } = authorityOver(entry, call);
  if (entry.status === "active") refuse("INVALID_ARGUMENT", `the token ${entry.token_id} is not itself suspended`);
  if (entry.status === "suspended" && lead < 0) {
    refuse("NOT_AUTHORIZED", `only the owner of ${entry.suspended_by}, or of a token above it, lifts its suspension`);
  }
  setStatus(args, call, entry, "resume", "active", null);
}

export function revoke(args: Args, call: Call): void {
  const entry = requireEntry(args.token_id);
  const lineage = readLineage(entry);
  const owns = ({ owner_id }: Entry): boolean => owner_id === call.caller;
  if (!owns(entry)) authorityOver(entry, call, lineage);
  else if (!ownerMayRevoke(lineage, entry.children) && !ancestorsInPower(lineage).some(owns)) {
    refuse("NOT_AUTHORIZED", `${entry.token_id} is suspended and has tokens under it, so its owner cannot revoke it`);
  }
  setStatus(args, call, entry, "revoke", "revoked", null);
}

export function burnRefundBytes(entry: Entry): number {
  return entry.paid - TOMBSTONE_BYTES;
}

/** Or a sub-key that a seller has left behind would keep its parent from ever being burnt. */
function requireBurner(entry: Entry, { caller }: Call): void {
  if (entry.owner_id === caller) return;
  const lineage = readLineage(entry);
  if (isEndedSubKey(lineage) && lineage.some(({ owner_id }) => owner_id === caller)) return;
  refuse(
    "NOT_AUTHORIZED",
    `only its owner, ${entry.owner_id}, burns a token, unless it is a revoked sub-key under yours`,
  );
}

export function burn(args: Args, call: Call): void {
  const note = memo(args.memo, "memo") ?? undefined;
  const entry = requireEntry(args.token_id);
  requireBurner(entry, call);
  if (entry.children > 0) {
    refuse(
      "TOKEN_HAS_CHILDREN",
      `tokens under ${entry.token_id} must be burnt first (it has ${entry.children}); or revoke it`,
    );
  }
  removeFromOwner(entry);
  removeFromAll(call.head, entry);
  if (entry.parent_id !== null) {
    const parent = linkedEntry(entry.parent_id);
    parent.children -= 1;
    writeEntry(parent);
  }
  const authorized_id = call.caller === entry.owner_id ? undefined : call.caller;
  logNep171("nft_burn", { owner_id: entry.owner_id, token_ids: [entry.token_id], authorized_id, memo: note });
  commitToken(call, "burn", entry);
  deleteTerms(entry.token_id);
  const bytes = burnRefundBytes(entry);
  call.paidBytes -= bytes;
  send(entry.owner_id, BigInt(bytes) * BYTE_COST);
}
