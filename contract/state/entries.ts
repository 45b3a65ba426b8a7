// A token is two positional records: a small entry that changes often and is all that a walk up the lineage reads, and
// its bulky terms, which only a mint or an amendment writes.
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import { type Standing, standingStatus } from "../../core/token/lineage.ts";
import {
  STATUSES,
  type Status,
  TOKEN_CLASSES,
  type Token,
  type TokenClass,
  type TokenKey,
} from "../../core/token/token.ts";
import { ENTRY_PREFIX } from "./layout.ts";

export interface Entry extends Omit<Token, "metadata" | "extra"> {
  /** The dates decide the effective status of descendants, and the holder's two fields change with the owner. */
  metadata: Pick<Token["metadata"], "not_before" | "not_after" | "webhook_url" | "userselected_dn">;
  /** Children that are not burnt. */
  children: number;
  /** Children ever minted. */
  editions: number;
  /** Its position among all tokens. */
  slot: number;
  /** Its position among its owner's tokens. */
  ownerSlot: number;
  /** Bytes paid for: at least `neededBytes`, and never lowered. */
  paid: number;
  /** The revision that the mint or the last amendment gave it. */
  termsRevision: number;
}

/** Classes and statuses are stored by their place in core's lists, flags as 0 or 1, and no webhook as 0. */
type FirstRow = [
  owner_id: string,
  tokenClass: number,
  parent_id: string | null,
  status: number,
  suspended_by: string | null,
  revision: number,
  epoch: number,
  parent_epoch: number | null,
  transferable: number,
  delegable: number,
  keys: TokenKey[],
  approved_account_ids: Record<string, number>,
  serial: number,
  edition: number,
  issued_at: number,
  updated_at: number,
  seq: number,
  not_before: string,
  not_after: string,
  webhook_url: string | 0,
  userselected_dn: string,
  children: number,
  editions: number,
  slot: number,
  ownerSlot: number,
  paid: number,
];

/** The version is that of both the token's records. Version 1 had none, and began with the owner. */
type EntryRow = [version: 2, ...FirstRow, termsRevision: number];

/** `migrate` touches no token, so a record stays in its version until it is next written. */
function parseRow(text: string): EntryRow {
  const row: EntryRow | FirstRow = JSON.parse(text);
  if (row[0] === 2) return row;
  const revision = row[5];
  return [2, ...row, revision];
}

export function encodeEntry(entry: Entry): string {
  const { metadata } = entry;
  const row: EntryRow = [
    2,
    entry.owner_id,
    TOKEN_CLASSES.indexOf(entry.class),
    entry.parent_id,
    STATUSES.indexOf(entry.status),
    entry.suspended_by,
    entry.revision,
    entry.epoch,
    entry.parent_epoch,
    entry.transferable ? 1 : 0,
    entry.delegable ? 1 : 0,
    entry.keys,
    entry.approved_account_ids,
    entry.serial,
    entry.edition,
    entry.issued_at,
    entry.updated_at,
    entry.seq,
    metadata.not_before,
    metadata.not_after,
    metadata.webhook_url === NO_WEBHOOK ? 0 : metadata.webhook_url,
    metadata.userselected_dn,
    entry.children,
    entry.editions,
    entry.slot,
    entry.ownerSlot,
    entry.paid,
    entry.termsRevision,
  ];
  return JSON.stringify(row);
}

export function decodeEntry(tokenId: string, text: string): Entry {
  const row = parseRow(text);
  return {
    token_id: tokenId,
    owner_id: row[1],
    class: TOKEN_CLASSES[row[2]] as TokenClass,
    parent_id: row[3],
    status: STATUSES[row[4]] as Status,
    suspended_by: row[5],
    revision: row[6],
    epoch: row[7],
    parent_epoch: row[8],
    transferable: row[9] === 1,
    delegable: row[10] === 1,
    keys: row[11],
    approved_account_ids: row[12],
    serial: row[13],
    edition: row[14],
    issued_at: row[15],
    updated_at: row[16],
    seq: row[17],
    metadata: {
      not_before: row[18],
      not_after: row[19],
      webhook_url: row[20] === 0 ? NO_WEBHOOK : row[20],
      userselected_dn: row[21],
    },
    children: row[22],
    editions: row[23],
    slot: row[24],
    ownerSlot: row[25],
    paid: row[26],
    termsRevision: row[27],
  };
}

/** Null for an id that was never minted, or is burnt. */
export function readEntry(tokenId: string): Entry | null {
  const text = env.storage_get(ENTRY_PREFIX + tokenId);
  return text ? decodeEntry(tokenId, text) : null;
}

/** For an id that the contract's own records name. */
function linkedRecord(tokenId: string): string {
  return (
    env.storage_get(ENTRY_PREFIX + tokenId) || env.panic(`the state names the token ${tokenId}, which it does not hold`)
  );
}

export function linkedEntry(tokenId: string): Entry {
  return decodeEntry(tokenId, linkedRecord(tokenId));
}

// Making a whole entry of a row takes more gas than reading it. So the next two, which need little of it, make none.

/** Records the token's new place in a list. */
export function writeSlot(tokenId: string, field: "slot" | "ownerSlot", position: number): void {
  const row = parseRow(linkedRecord(tokenId));
  row[field === "slot" ? 24 : 25] = position;
  env.storage_set(ENTRY_PREFIX + tokenId, JSON.stringify(row));
}

/** The status of the entry's lineage, dates apart. */
export function readStanding(entry: Entry): Status {
  const lineage: Standing[] = [entry];
  for (let id = entry.parent_id; id !== null; ) {
    const text = linkedRecord(id);
    // The keys are the row's first list, and nothing from there on bears on the status.
    const row = parseRow(`${text.slice(0, text.indexOf(",["))}]`);
    lineage.push({ status: STATUSES[row[4]] as Status, epoch: row[7], parent_epoch: row[8], delegable: row[10] === 1 });
    id = row[3];
  }
  return standingStatus(lineage);
}

export function writeEntry(entry: Entry): void {
  env.storage_set(ENTRY_PREFIX + entry.token_id, encodeEntry(entry));
}

/** True of a burnt id too. */
export function wasMinted(tokenId: string): boolean {
  return env.storage_has(ENTRY_PREFIX + tokenId);
}

export function writeTombstone(tokenId: string): void {
  env.storage_set(ENTRY_PREFIX + tokenId, "");
}

/** `[entry, parent, ..., root]`. It is whole, since a token with children cannot be burnt. */
export function readLineage(entry: Entry, read: (tokenId: string) => Entry = linkedEntry): Entry[] {
  const lineage = [entry];
  for (let last = entry; last.parent_id !== null; lineage.push(last)) last = read(last.parent_id);
  return lineage;
}
