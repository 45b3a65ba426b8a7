import { arrayOf, boolean, count, nullable, object, oneOf, type Parser, recordOf, string } from "../shape.ts";
import { type Metadata, parseMetadata } from "../terms/metadata.ts";

export const TOKEN_CLASSES = ["root", "server", "client"] as const;
export type TokenClass = (typeof TOKEN_CLASSES)[number];

export const STATUSES = ["active", "suspended", "revoked"] as const;
export type Status = (typeof STATUSES)[number];

/** `auth` signs logins, JWTs and webhooks; `issue` signs offers. */
export const KEY_USES = ["auth", "issue"] as const;
export type KeyUse = (typeof KEY_USES)[number];

export interface TokenKey {
  /** `ed25519:<base58>`. */
  public_key: string;
  /** Sorted, and not empty. */
  uses: KeyUse[];
  /** The instant from which the key no longer counts, `YYYY-MM-DDTHH:MM:SSZ`. */
  expires_at: string | null;
}

/** A token's whole state, as the contract's views and events give it. */
export interface Token {
  token_id: string;
  owner_id: string;
  class: TokenClass;
  parent_id: string | null;
  metadata: Metadata;
  /** A JSON object with royalties, reference and view data, or empty. */
  extra: string;
  /** The token's own status. What counts is the chain's: see `effectiveStatus`. */
  status: Status;
  /** While suspended, the id of the highest ancestor that has suspended it. */
  suspended_by: string | null;
  /** 1 at mint, raised by every change to this token. */
  revision: number;
  /** 0 at mint, raised by every change of owner. */
  epoch: number;
  /** A sub-key's record of its parent's epoch at mint; null for every other token. */
  parent_epoch: number | null;
  transferable: boolean;
  delegable: boolean;
  keys: TokenKey[];
  /** NEP-178 approvals. */
  approved_account_ids: Record<string, number>;
  /** Its place among all tokens that the contract has minted, from 1. */
  serial: number;
  /** Its place among the tokens minted under its parent (for a root, among roots), from 1. */
  edition: number;
  /** Block time of the mint, in Unix milliseconds. */
  issued_at: number;
  /** Block time of the last change, in Unix milliseconds. */
  updated_at: number;
  /** The contract's sequence number of the last change. Of two states of a token, the higher is the newer. */
  seq: number;
}

const parseTokenKey: Parser<TokenKey> = /* @__PURE__ */ object({
  public_key: string,
  uses: /* @__PURE__ */ arrayOf(/* @__PURE__ */ oneOf(KEY_USES)),
  expires_at: /* @__PURE__ */ nullable(string),
});

/** Checks the shape of a token that a contract, an index or a feed sent. Fields of later versions are dropped. */
export function parseToken(value: unknown, path = "token"): Token {
  tokenShape ??= object<Token>({
    token_id: string,
    owner_id: string,
    class: oneOf(TOKEN_CLASSES),
    parent_id: nullable(string),
    metadata: parseMetadata,
    extra: string,
    status: oneOf(STATUSES),
    suspended_by: nullable(string),
    revision: count,
    epoch: count,
    parent_epoch: nullable(count),
    transferable: boolean,
    delegable: boolean,
    keys: arrayOf(parseTokenKey),
    approved_account_ids: recordOf(count),
    serial: count,
    edition: count,
    issued_at: count,
    updated_at: count,
    seq: count,
  });
  return tokenShape(value, path);
}

// Built on first use, so that the contract's bundle can leave it out.
let tokenShape: Parser<Token> | undefined;
