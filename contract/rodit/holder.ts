// What the owner sets without an offer: the token's keys, its webhook and its label.
import { refuse } from "../../core/errors.ts";
import { parseKeyList } from "../../core/offers/offer.ts";
import { count, nullable, string } from "../../core/shape.ts";
import { checkField } from "../../core/terms/check.ts";
import { HOLDER_FIELDS } from "../../core/terms/metadata.ts";
import { checkKeys } from "../../core/token/keys.ts";
import { allowOnly, requireOwned } from "../runtime/arguments.ts";
import { commitToken, logMetadataUpdate } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { takePayment } from "../runtime/payments.ts";
import { type Entry, readStanding } from "../state/entries.ts";
import { neededBytes } from "../state/sizes.ts";
import { readTerms } from "../state/terms.ts";

/** A suspended token passes: a leaked key is a reason to suspend, and must be replaced before resuming. */
function requireLive(args: Args, call: Call): Entry {
  const entry = requireOwned(args.token_id, call);
  if (readStanding(entry) === "revoked") refuse("TOKEN_NOT_ACTIVE", `the token ${entry.token_id} is revoked`);
  return entry;
}

function store(call: Call, kind: "keys" | "holder", entry: Entry): void {
  const terms = readTerms(entry.token_id);
  takePayment(call, entry, neededBytes(entry, terms));
  commitToken(call, kind, entry, terms);
}

/** The list is replaced whole, so one that was read earlier could bring back a key that has since been removed. */
export function setKeys(args: Args, call: Call): void {
  allowOnly(args, "token_id", "keys", "revision");
  const entry = requireLive(args, call);
  if ((nullable(count)(args.revision, "revision") ?? entry.revision) !== entry.revision) {
    refuse("REVISION_MISMATCH", `the token has changed, to revision ${entry.revision}: read its keys again`);
  }
  entry.keys = parseKeyList(args.keys, "keys");
  checkKeys(entry.keys);
  store(call, "keys", entry);
}

export function setHolder(args: Args, call: Call): void {
  allowOnly(args, "token_id", ...HOLDER_FIELDS);
  const entry = requireLive(args, call);
  for (const field of HOLDER_FIELDS) {
    const value = nullable(string)(args[field], field);
    if (value === null) continue;
    checkField(field, value);
    entry.metadata[field] = value;
  }
  logMetadataUpdate(entry);
  store(call, "holder", entry);
}
