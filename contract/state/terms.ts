// The part of a token that only an offer can change.
import type { Token } from "../../core/token/token.ts";
import type { Entry } from "./entries.ts";
import { TERMS_PREFIX } from "./layout.ts";

/** In the order in which a token gives them. */
type TermsRow = [
  max_requests: string,
  maxrq_window: string,
  jwt_duration: string,
  permissioned_routes: string,
  allowed_cidr: string,
  allowed_iso3166list: string,
  webhook_cidr: string,
  openapijson_url: string,
  subjectuniqueidentifier_url: string,
  serviceprovider_id: string,
  serviceprovider_signature: string,
  extra: string,
];

/** JSON holds no bare newline, so the record can be cut into its terms without being parsed. */
const SEPARATOR = ",\n";

export function encodeTerms({ metadata, extra }: Pick<Token, "metadata" | "extra">): string {
  const row: TermsRow = [
    metadata.max_requests,
    metadata.maxrq_window,
    metadata.jwt_duration,
    metadata.permissioned_routes,
    metadata.allowed_cidr,
    metadata.allowed_iso3166list,
    metadata.webhook_cidr,
    metadata.openapijson_url,
    metadata.subjectuniqueidentifier_url,
    metadata.serviceprovider_id,
    metadata.serviceprovider_signature,
    extra,
  ];
  return `[${row.map((term) => JSON.stringify(term)).join(SEPARATOR)}]`;
}

export function readTerms(tokenId: string): string {
  return env.storage_get(TERMS_PREFIX + tokenId) ?? env.panic(`the state holds no terms for the token ${tokenId}`);
}

export function writeTerms(tokenId: string, terms: string): void {
  env.storage_set(TERMS_PREFIX + tokenId, terms);
}

export function deleteTerms(tokenId: string): void {
  env.storage_delete(TERMS_PREFIX + tokenId);
}

export function tokenOf(entry: Entry, terms: string = readTerms(entry.token_id)): Token {
  const row: TermsRow = JSON.parse(terms);
  const { metadata } = entry;
  return {
    token_id: entry.token_id,
    owner_id: entry.owner_id,
    class: entry.class,
    parent_id: entry.parent_id,
    metadata: {
      not_before: metadata.not_before,
      not_after: metadata.not_after,
      max_requests: row[0],
      maxrq_window: row[1],
      jwt_duration: row[2],
      permissioned_routes: row[3],
      allowed_cidr: row[4],
      allowed_iso3166list: row[5],
      webhook_url: metadata.webhook_url,
      webhook_cidr: row[6],
      userselected_dn: metadata.userselected_dn,
      openapijson_url: row[7],
      subjectuniqueidentifier_url: row[8],
      serviceprovider_id: row[9],
      serviceprovider_signature: row[10],
    },
    extra: row[11],
    status: entry.status,
    suspended_by: entry.suspended_by,
    revision: entry.revision,
    epoch: entry.epoch,
    parent_epoch: entry.parent_epoch,
    transferable: entry.transferable,
    delegable: entry.delegable,
    keys: entry.keys,
    approved_account_ids: entry.approved_account_ids,
    serial: entry.serial,
    edition: entry.edition,
    issued_at: entry.issued_at,
    updated_at: entry.updated_at,
    seq: entry.seq,
  };
}

// NUL is in no stored text, so it can mark the place of each term.
const MARK = JSON.stringify("\0");
const MARKED_TERMS = `[${Array(12).fill(MARK)}]`;

/** Equals `JSON.stringify(tokenOf(entry, terms))`, at a fraction of its gas where the terms are large. */
export function tokenJson(entry: Entry, terms: string): string {
  const values = terms.slice(1, -1).split(SEPARATOR);
  const frame = JSON.stringify(tokenOf(entry, MARKED_TERMS)).split(MARK);
  return frame.flatMap((piece, index) => [piece, values[index] ?? ""]).join("");
}
