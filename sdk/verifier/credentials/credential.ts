// What every kind of credential tells the stages, and what a handler is told of it.
import type { Token } from "../../../core/token/token.ts";
import type { Claims } from "../../../core/wire/login.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import type { Parties } from "../state/state.ts";
import type { Caller } from "../types.ts";

/** A refresh is judged as an account route is, but the JWT's own end does not count. */
export type Purpose = "api" | "account" | "refresh";

/** What a caller has presented. It says who that is and no more: the rights are read from the token. */
export interface Credential {
  readonly ok: true;
  readonly tokenId: string;
  readonly sessionId: string;
  /** Whether the store must hold that session as active. */
  readonly hasSession: boolean;
  /** The token's epoch that it is good for; null if it outlives none of the token's keys anyway. */
  readonly epoch: number | null;
  /** The mark of the token's key that it depends on, if any. */
  readonly keyMark: string | undefined;
  /** Empty for a kind that is no JWT. */
  readonly jwt: string;
  /** Null unless something is wrong with the credential itself. */
  judge(parties: Parties, purpose: Purpose): Refusal | null;
  claims(parties: Parties): Claims;
}

/** It does not say what is wrong, which would help someone who is guessing. */
export function invalidApiKey(): Refusal {
  return refusal("INVALID_API_KEY", "This is not a key of this API. It may be mistyped, replaced or removed");
}

/** The JWT is a getter, so that logging a caller does not show it. */
export class KnownCaller implements Caller {
  readonly tokenId: string;
  readonly ownerId: string;
  readonly sessionId: string;
  readonly token: Token;
  readonly lineage: readonly Token[];
  readonly #credential: Credential;
  readonly #parties: Parties;

  constructor(credential: Credential, parties: Parties) {
    this.token = parties.lineage.token;
    this.tokenId = this.token.token_id;
    this.ownerId = this.token.owner_id;
    this.sessionId = credential.sessionId;
    this.lineage = parties.lineage.access.lineage;
    this.#credential = credential;
    this.#parties = parties;
  }

  get jwt(): string {
    return this.#credential.jwt;
  }

  get claims(): Claims {
    return this.#credential.claims(this.#parties);
  }
}
