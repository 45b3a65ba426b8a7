// Every change goes through here, so that none can miss its sequence number, its slot in the ring or its event.
// https://github.com/near/NEPs/blob/master/neps/nep-0297.md
import { refuse } from "../../core/errors.ts";
import type { Token } from "../../core/token/token.ts";
import { changeLog, eventLog, type TokenChangeKind } from "../../core/wire/events.ts";
import { type CollectionRecord, writeCollection } from "../state/collection.ts";
import { type Entry, readStanding, writeEntry, writeTombstone } from "../state/entries.ts";
import type { Head } from "../state/head.ts";
import { pushChange } from "../state/ring.ts";
import { readTerms, tokenOf } from "../state/terms.ts";
import type { Call } from "./methods.ts";

export interface Fee {
  amount: string;
  accountId: string;
  /** What the ring keeps of it. */
  note: string | null;
}

/** Stores the entry as its next revision, and announces the token's whole state. */
export function commitToken(
  call: Call,
  kind: TokenChangeKind,
  entry: Entry,
  terms: string = readTerms(entry.token_id),
  fee: Fee | null = null,
): Token {
  entry.revision += 1;
  entry.updated_at = call.now;
  entry.seq = pushChange(call.head, kind, entry.token_id, fee?.note);
  if (kind === "burn") writeTombstone(entry.token_id);
  else writeEntry(entry);
  const token = tokenOf(entry, terms);
  env.log_text(
    changeLog({ kind, seq: token.seq, token, fee: fee?.amount ?? null, fee_account: fee?.accountId ?? null }),
  );
  return token;
}

export function commitCollection(head: Head, record: CollectionRecord): void {
  writeCollection(record);
  env.log_text(changeLog({ kind: "collection", seq: pushChange(head, "collection"), collection: record.collection }));
}

/** Fields that are undefined are left out. */
export function logNep171(event: string, data: object): void {
  env.log_text(eventLog("nep171", "1.2.0", event, [data]));
}

/** Tells wallets to read the token again. */
export function logMetadataUpdate(entry: Entry, memo: string | null = null): void {
  logNep171("nft_metadata_update", { token_ids: [entry.token_id], memo: memo ?? undefined });
}

/** Dates do not count here: an expired token can be sold, and renewed by its buyer. */
export function requireStanding(entry: Entry): void {
  const status = readStanding(entry);
  if (status !== "active") refuse("TOKEN_NOT_ACTIVE", `the token ${entry.token_id} is ${status}`);
}
