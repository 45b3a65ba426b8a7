// A token at rest is small: one string of what is its own, and the terms that it shares with others on its plan.
import { LRUCache } from "lru-cache";
import type { Metadata } from "../../../core/terms/metadata.ts";
import type { KeyUse, Token } from "../../../core/token/token.ts";

const REMEMBERED_TERMS = 1024;

type SharedTerms = Pick<Token, "class" | "parent_id" | "extra" | "transferable" | "delegable"> & {
  terms: Omit<Metadata, "not_before" | "not_after" | "userselected_dn" | "serviceprovider_signature">;
};

export interface PackedToken {
  readonly id: string;
  readonly seq: number;
  readonly shared: SharedTerms;
  /** `OwnParts` as JSON. */
  readonly own: string;
}

type OwnParts = [
  standing: [string, Token["status"], string | null, number, number, number | null],
  history: [number, number, number, number, Token["approved_account_ids"]],
  terms: [string, string, string, string],
  keys: [string, KeyUse[], string | null][],
];

export class TokenPacker {
  readonly #shared = new LRUCache<string, SharedTerms>({ max: REMEMBERED_TERMS });
  /** Tokens that differ in one term still share their routes, which are by far the longest. */
  readonly #routes = new LRUCache<string, string>({ max: REMEMBERED_TERMS, memoMethod: (text) => text });

  pack(token: Token): PackedToken {
    const { not_before, not_after, userselected_dn, serviceprovider_signature, ...terms } = token.metadata;
    const { class: tokenClass, parent_id, extra, transferable, delegable } = token;
    terms.permissioned_routes = this.#routes.memo(terms.permissioned_routes);
    const fresh = { class: tokenClass, parent_id, extra, transferable, delegable, terms };
    const name = JSON.stringify(fresh);
    const shared = this.#shared.get(name) ?? fresh;
    if (shared === fresh) this.#shared.set(name, fresh);
    const own: OwnParts = [
      [token.owner_id, token.status, token.suspended_by, token.revision, token.epoch, token.parent_epoch],
      [token.serial, token.edition, token.issued_at, token.updated_at, token.approved_account_ids],
      [not_before, not_after, userselected_dn, serviceprovider_signature],
      token.keys.map((key) => [key.public_key, key.uses, key.expires_at]),
    ];
    // Through bytes, since `JSON.stringify` gives a tree of pieces.
    return { id: token.token_id, seq: token.seq, shared, own: Buffer.from(JSON.stringify(own)).toString() };
  }
}

/** Frozen throughout, since handlers see it and decisions rest on it. Spreading would give each its own V8 shape. */
export function unpack({ id: token_id, seq, shared, own }: PackedToken): Token {
  const [
    [owner_id, status, suspended_by, revision, epoch, parent_epoch],
    [serial, edition, issued_at, updated_at, approvals],
    [not_before, not_after, userselected_dn, serviceprovider_signature],
    keys,
  ] = JSON.parse(own) as OwnParts;
  const { terms } = shared;
  return frozen({
    token_id,
    owner_id,
    class: shared.class,
    parent_id: shared.parent_id,
    metadata: frozen({
      not_before,
      not_after,
      max_requests: terms.max_requests,
      maxrq_window: terms.maxrq_window,
      jwt_duration: terms.jwt_duration,
      permissioned_routes: terms.permissioned_routes,
      allowed_cidr: terms.allowed_cidr,
      allowed_iso3166list: terms.allowed_iso3166list,
      webhook_url: terms.webhook_url,
      webhook_cidr: terms.webhook_cidr,
      userselected_dn,
      openapijson_url: terms.openapijson_url,
      subjectuniqueidentifier_url: terms.subjectuniqueidentifier_url,
      serviceprovider_id: terms.serviceprovider_id,
      serviceprovider_signature,
    }),
    extra: shared.extra,
    status,
    suspended_by,
    revision,
    epoch,
    parent_epoch,
    transferable: shared.transferable,
    delegable: shared.delegable,
    keys: frozen(keys.map(([public_key, uses, expires_at]) => frozen({ public_key, uses: frozen(uses), expires_at }))),
    approved_account_ids: frozen(approvals),
    serial,
    edition,
    issued_at,
    updated_at,
    seq,
  });
}

function frozen<T>(value: T): T {
  return Object.freeze(value);
}
