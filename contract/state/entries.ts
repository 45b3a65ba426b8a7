// A token is two positional records: a small entry that changes often and is all that a walk up the lineage reads, and
// its bulky terms, which only a mint or an amendment writes.
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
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
}

/** Classes and statuses are stored by their place in core's lists, flags as 0 or 1, and no webhook as 0. */
type EntryRow = [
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

export function encodeEntry(entry: Entry): string {
  const { metadata } = entry;
  const row: EntryRow = [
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
  ];
  return JSON.stringify(row);
}

export function decodeEntry(tokenId: string, text: string): Entry {
  const row: EntryRow = JSON.parse(text);
  return {
    token_id: tokenId,
    owner_id: row[0],
    class: TOKEN_CLASSES[row[1]] as TokenClass,
    parent_id: row[2],
    status: STATUSES[row[3]] as Status,
    suspended_by: row[4],
    revision: row[5],
    epoch: row[6],
    parent_epoch: row[7],
    transferable: row[8] === 1,
    delegable: row[9] === 1,
    keys: row[10],
    approved_account_ids: row[11],
    serial: row[12],
    edition: row[13],
    issued_at: row[14],
    updated_at: row[15],
    seq: row[16],
    metadata: {
      not_before: row[17],
      not_after: row[18],
      webhook_url: row[19] === 0 ? NO_WEBHOOK : row[19],
      userselected_dn: row[20],
    },
    children: row[21],
    editions: row[22],
    slot: row[23],
    ownerSlot: row[24],
    paid: row[25],
  };
}

/** Null for an id that was never minted, or is burnt. */
export function readEntry(tokenId: string): Entry | null {
  const text = env.storage_get(ENTRY_PREFIX + tokenId);
  return text ? decodeEntry(tokenId, text) : null;
}

/** For an id that the contract's own records name. */
export function linkedEntry(tokenId: string): Entry {
  return readEntry(tokenId) ?? env.panic(`the state names the token ${tokenId}, which it does not hold`);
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
