// A token at rest is small: one string of what is its own, and a plan that it
// shares with every token on the same terms.
import type { Metadata } from "../../../core/terms/metadata.ts";
import type { KeyUse, Token } from "../../../core/token/token.ts";
import { BoundedMap } from "../bounded.ts";

const REMEMBERED_PLANS = 1024;

/** What tokens on the same terms have in common. */
export type Plan = Pick<Token, "class" | "parent_id" | "extra" | "transferable" | "delegable"> & {
  terms: Omit<Metadata, "not_before" | "not_after" | "userselected_dn" | "serviceprovider_signature">;
};

export class TokenPacker {
  readonly #plans = new BoundedMap<string, Plan>(REMEMBERED_PLANS);
  readonly #texts = new BoundedMap<string, { text: string; number: number }>(4 * REMEMBERED_PLANS);
  #numbered = 0;

  planOf(token: Token): Plan {
    const {
      not_before: _start,
      not_after: _end,
      userselected_dn: _label,
      serviceprovider_signature: _signature,
      ...terms
    } = token.metadata;
    const { class: tokenClass, parent_id, extra, transferable, delegable } = token;
    const name = [tokenClass, parent_id, extra, transferable, delegable, ...Object.entries(terms).flat()]
      .map((part) => this.#share(`${part}`).number)
      .join();
    let plan = this.#plans.get(name);
    if (!plan) {
      for (const field of Object.keys(terms) as (keyof typeof terms)[]) terms[field] = this.#share(terms[field]).text;
      plan = { class: tokenClass, parent_id, extra: this.#share(extra).text, transferable, delegable, terms };
      this.#plans.set(name, plan);
    }
    return plan;
  }

  /** Plans that differ in one term still share the others. No number is given to two texts. */
  #share(text: string): { text: string; number: number } {
    let known = this.#texts.get(text);
    if (!known) {
      known = { text, number: this.#numbered++ };
      this.#texts.set(text, known);
    }
    return known;
  }
}

type OwnParts = [
  standing: [string, Token["status"], string | null, number, number, number | null],
  history: [number, number, number, number, number, Token["approved_account_ids"]],
  terms: [string, string, string, string],
  keys: [string, KeyUse[], string | null][],
];

function ownParts(token: Token): OwnParts {
  const { metadata } = token;
  return [
    [token.owner_id, token.status, token.suspended_by, token.revision, token.epoch, token.parent_epoch],
    [token.serial, token.edition, token.issued_at, token.updated_at, token.seq, token.approved_account_ids],
    [metadata.not_before, metadata.not_after, metadata.userselected_dn, metadata.serviceprovider_signature],
    token.keys.map((key) => [key.public_key, key.uses, key.expires_at]),
  ];
}

export function packOwn(token: Token): string {
  // Through bytes, since `JSON.stringify` gives a tree of pieces.
  return Buffer.from(JSON.stringify(ownParts(token))).toString();
}

/** Frozen throughout, since handlers see it and decisions rest on it. Spreading would give each its own V8 shape. */
export function unpack(token_id: string, plan: Plan, own: string): Token {
  const [
    [owner_id, status, suspended_by, revision, epoch, parent_epoch],
    [serial, edition, issued_at, updated_at, seq, approvals],
    [not_before, not_after, userselected_dn, serviceprovider_signature],
    keys,
  ] = JSON.parse(own) as OwnParts;
  const { terms } = plan;
  return frozen({
    token_id,
    owner_id,
    class: plan.class,
    parent_id: plan.parent_id,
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
    extra: plan.extra,
    status,
    suspended_by,
    revision,
    epoch,
    parent_epoch,
    transferable: plan.transferable,
    delegable: plan.delegable,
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
