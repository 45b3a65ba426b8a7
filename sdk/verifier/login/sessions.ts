// A session's life: it is opened with a first JWT, gives later ones, and is closed.

import type { Token } from "../../../core/token/token.ts";
import { type Claims, subjectOf } from "../../../core/wire/login.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { newId, newSessionId } from "../../host/ids.ts";
import { Bearer, type Bearers, invalidated, invalidJwt, keyMark, SCHEME } from "../bearers.ts";
import { type Ledger, type Outcome, storeDown } from "../ledger.ts";
import type { Settings } from "../settings.ts";
import type { Issuer } from "../state/issuer.ts";
import type { Chain } from "../state/mirror.ts";
import type { State } from "../state/state.ts";
import type { Caller, Issued, Verifier } from "../types.ts";

/** The longest life of an owner's session, since the verifier does not hear when an account's key is deleted. */
const OWNER_SECONDS = 3600;
/** The longest life of a JWT that opens account routes alone. */
const ACCOUNT_SECONDS = 3600;
/** The `exp` of a JWT that never ends: the last second of the year 9999. */
const NEVER = 253_402_300_799;
const TERMINATION_SECONDS = 60;

/** What a login has shown: a token's key, the owner's, or nothing, when the program vouches for the caller. */
export type Evidence =
  { by: "token"; key: string; nonce?: string } | { by: "owner"; nonce?: string } | { by: "program" };

type SessionClaims = Pick<Claims, "session_id" | "session_iat" | "session_exp" | "rodit_epoch" | "rodit_key" | "nonce">;

const SESSION_FAULTS = {
  session_not_found: "This API does not know the session",
  session_status_closed: "The session has been closed",
  session_expired: "The session has expired",
};

/** Null if the session is active. */
export function sessionRefusal({ outcome }: Outcome): Refusal | null {
  if (outcome === "counted" || outcome === "full") return null;
  return outcome === "down" ? storeDown() : invalidated(outcome, SESSION_FAULTS[outcome]);
}

function keyUnbound(): Refusal {
  return refusal("SERVER_CONFIG_ERROR", "This API's signing key is no longer a key of its token");
}

export class Sessions {
  readonly #state: State;
  readonly #bearers: Bearers;
  readonly #ledger: Ledger;
  readonly #settings: Settings;

  constructor(state: State, bearers: Bearers, ledger: Ledger, settings: Settings) {
    this.#state = state;
    this.#bearers = bearers;
    this.#ledger = ledger;
    this.#settings = settings;
  }

  /** For a token that `judgeStanding` has passed for account routes. */
  async open(issuer: Issuer, chain: Chain, evidence: Evidence, now: number): Promise<Issued | Refusal> {
    const token = chain.access.lineage[0] as Token;
    const createdAt = Math.floor(now / 1000);
    const longest = Math.max(this.#jwtEnd(issuer, chain, now), createdAt + this.#settings.sessionSeconds);
    const expiresAt = evidence.by === "owner" ? Math.min(longest, createdAt + OWNER_SECONDS) : longest;
    const id = newSessionId(token.token_id, evidence.by === "token");
    const session: SessionClaims = {
      session_id: id,
      session_iat: createdAt,
      session_exp: expiresAt,
      rodit_epoch: token.epoch,
      rodit_key: evidence.by === "token" ? keyMark(evidence.key) : undefined,
      nonce: evidence.by === "program" ? undefined : evidence.nonce,
    };
    const issued = this.#issue(issuer, chain, session, now);
    if (!issued.ok) return issued;
    return this.#ledger.attempt(async () => {
      const { token_id: tokenId, owner_id: ownerId } = token;
      await this.#ledger.sessions.open({ id, tokenId, ownerId, createdAt, expiresAt, status: "active" });
      return issued;
    });
  }

  /** A later JWT for a bearer that has just been granted a request; null if it would be no better. */
  renewal(bearer: Bearer, now: number): string | null {
    if (bearer.renewal !== null) return bearer.renewal;
    const { issuer } = bearer;
    const chain = bearer.chain as Chain;
    const claims = this.#claims(issuer, chain, { ...bearer.claims, nonce: undefined }, now);
    if (claims.exp > bearer.endUnder(chain.access) || bearer.signer !== issuer.signingKey.publicKey) {
      bearer.renewal = issuer.sign(claims, now);
    }
    if (bearer.renewal === null && claims.iat > bearer.iat) bearer.renewFrom = bearer.exp;
    return bearer.renewal;
  }

  async refresh(jwt: string): Promise<Issued | Refusal> {
    const own = await this.#state.resolve(this.#state.tokenId, true);
    if ("ok" in own) return own;
    const bearer = this.#bearers.read(SCHEME + jwt, own.issuer, this.#settings.now());
    if (!bearer.ok) return bearer;
    const ended = sessionRefusal(await this.#ledger.take(bearer.sessionId, [], this.#settings.now()));
    if (ended) return ended;
    const found = await this.#state.resolve(bearer.tokenId, true);
    if ("ok" in found) return found;
    const now = this.#settings.now();
    return (
      this.#bearers.examine(bearer, found.issuer, found.chain, "refresh", now) ??
      this.#issue(found.issuer, found.chain, { ...bearer.claims, nonce: undefined }, now)
    );
  }

  /** It needs no fresh state and no live token: ending a session is always safe. */
  async logout(jwt: string, reason: string): ReturnType<Verifier["logout"]> {
    const now = this.#settings.now();
    const issuer = this.#state.latestIssuer();
    const bearer = this.#bearers.read(SCHEME + jwt, issuer, now);
    if (!bearer.ok) return bearer;
    if (!issuer.key(bearer.signer, now)) return invalidJwt();
    return this.#ledger.attempt(async () => {
      const closed = await this.#ledger.sessions.close(bearer.sessionId, reason, now);
      const iat = Math.floor(now / 1000);
      const claims = { ...bearer.claims, iat, exp: iat + TERMINATION_SECONDS, jti: newId(), nonce: undefined };
      const terminationToken = issuer.sign({ ...claims, session_status: "closed" }, now) ?? "";
      return { ok: true, closed, terminationToken } as const;
    });
  }

  #issue(issuer: Issuer, chain: Chain, session: SessionClaims, now: number): Issued | Refusal {
    const claims = this.#claims(issuer, chain, session, now);
    const jwt = issuer.sign(claims, now);
    if (jwt === null) return keyUnbound();
    const bearer = new Bearer(jwt, claims, issuer.signingKey.publicKey, issuer);
    const fault = this.#bearers.examine(bearer, issuer, chain, "account", now);
    if (fault) return fault;
    this.#bearers.vouchFor(jwt);
    return { ok: true, jwt, caller: bearer.caller as Caller, accountOnly: this.#accountOnly(issuer, chain, now) };
  }

  #accountOnly(issuer: Issuer, chain: Chain, now: number): boolean {
    return this.#state.judgeStanding(issuer, chain, false, now) !== null;
  }

  /** In Unix seconds. */
  #jwtEnd(issuer: Issuer, chain: Chain, now: number): number {
    const { jwtSeconds, end } = chain.access;
    const iat = Math.floor(now / 1000);
    const tokenEnd = now < end ? Math.floor(end / 1000) : NEVER;
    const accountEnd = this.#accountOnly(issuer, chain, now) ? iat + ACCOUNT_SECONDS : NEVER;
    return Math.min(iat + jwtSeconds, iat + this.#settings.maxJwtSeconds, tokenEnd, accountEnd);
  }

  #claims(issuer: Issuer, chain: Chain, session: SessionClaims, now: number): Claims {
    const token = chain.access.lineage[0] as Token;
    return {
      iss: issuer.token.metadata.subjectuniqueidentifier_url,
      sub: subjectOf(token.metadata.serviceprovider_id, token.token_id),
      aud: issuer.token.owner_id,
      iat: Math.floor(now / 1000),
      nbf: Math.floor(issuer.chain.access.start / 1000),
      exp: Math.min(this.#jwtEnd(issuer, chain, now), session.session_exp),
      jti: newId(),
      rodit_id: issuer.token.token_id,
      session_id: session.session_id,
      session_iat: session.session_iat,
      session_exp: session.session_exp,
      rodit_epoch: session.rodit_epoch,
      rodit_key: session.rodit_key,
      nonce: session.nonce,
    };
  }
}
