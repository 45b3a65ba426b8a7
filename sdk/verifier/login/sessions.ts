// A session's life: it is opened with a first JWT, gives later ones, and is closed.

import { type Claims, NO_EXPIRY, subjectOf } from "../../../core/wire/login.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { newId, newSessionId } from "../../host/ids.ts";
import type { Origin } from "../../network/origins.ts";
import { KnownCaller } from "../credentials/credential.ts";
import { invalidJwt, Jwt } from "../credentials/jwt.ts";
import { type CredentialParts, readJwt, verifyJwt } from "../stages/credential.ts";
import { sessionRefusal } from "../stages/reserve.ts";
import { judgeStanding, judgeTokens, type Standing } from "../stages/standing.ts";
import { keyMark } from "../state/lineage.ts";
import type { Parties, State } from "../state/state.ts";
import type { Issued, Verifier } from "../types.ts";
import type { WatchedStore } from "../watched-store.ts";

/** The longest life of an owner's session, since the verifier does not hear when an account's key is deleted. */
const OWNER_SECONDS = 3600;
/** The longest life of a JWT that opens account routes alone. */
const ACCOUNT_SECONDS = 3600;
const TERMINATION_SECONDS = 60;

/** What a login has shown: a token's key, the owner's, or nothing, when the program vouches for the caller. */
export type Evidence =
  { by: "token"; key: string; nonce?: string } | { by: "owner"; nonce?: string } | { by: "program" };

type SessionClaims = Pick<Claims, "session_id" | "session_iat" | "session_exp" | "rodit_epoch" | "rodit_key" | "nonce">;

export interface SessionParts extends CredentialParts {
  state: State;
  store: WatchedStore;
}

export class Sessions {
  readonly #parts: SessionParts;
  /** The JWT that replaces each of these, so that it is signed once and not at every request. */
  readonly #renewals = new WeakMap<Jwt, Standing & { jwt: string }>();

  constructor(parts: SessionParts) {
    this.#parts = parts;
  }

  /** For a token that `judgeTokens` has passed for account routes. */
  async open(parties: Parties, evidence: Evidence): Promise<Issued | Refusal> {
    const { store, settings } = this.#parts;
    const { token_id: tokenId, owner_id: ownerId, epoch } = parties.lineage.token;
    const createdAt = Math.floor(parties.now / 1000);
    const longest = Math.max(this.#jwtEnd(parties), createdAt + settings.sessionSeconds);
    const expiresAt = evidence.by === "owner" ? Math.min(longest, createdAt + OWNER_SECONDS) : longest;
    const id = newSessionId(tokenId, evidence.by === "token");
    const issued = this.#issue(parties, {
      session_id: id,
      session_iat: createdAt,
      session_exp: expiresAt,
      rodit_epoch: epoch,
      rodit_key: evidence.by === "token" ? keyMark(evidence.key) : undefined,
      nonce: evidence.by === "program" ? undefined : evidence.nonce,
    });
    if (!issued.ok) return issued;
    return store.attempt(async () => {
      await store.sessions.open({ id, tokenId, ownerId, createdAt, expiresAt, status: "active" });
      return issued;
    });
  }

  /** A later JWT for a caller who has just been granted a request; null while none is due, or it would be no better. */
  readonly renewal = (standing: Standing): string | null => {
    const { credential: held, issuer, lineage, now } = standing;
    if (!(held instanceof Jwt)) return null;
    const end = held.endUnder(lineage.access);
    const { publicKey } = issuer.signingKey;
    const otherKey = held.signer !== publicKey;
    // A JWT whose key is on its way out is replaced at once, so that no request fails when that key goes.
    const outgoing = otherKey && (issuer.key(held.signer, now)?.end ?? 0) < (issuer.key(publicKey, now)?.end ?? 0);
    const due = held.iat + Math.floor((end - held.iat) * this.#parts.settings.renewAfter);
    if (!outgoing && now < due * 1000) return null;

    const made = this.#renewals.get(held);
    if (made?.issuer === issuer && made.lineage === lineage) return made.jwt;
    const session = { ...held.claims(), nonce: undefined };
    if (!otherKey && Math.min(this.#jwtEnd(standing), session.session_exp) <= end) return null;
    const jwt = issuer.sign(this.#claims(standing, session), now);
    if (jwt !== null) this.#renewals.set(held, { ...standing, jwt });
    return jwt;
  };

  async refresh(jwt: string, origin?: Origin): Promise<Issued | Refusal> {
    const { state, store, settings } = this.#parts;
    const held = await readJwt(this.#parts, jwt, origin);
    if (!held.ok) return held;
    const ended = sessionRefusal(await store.take(held.sessionId, [], settings.now()));
    const parties = ended ?? (await state.resolve(held.tokenId, true));
    const standing = parties.ok ? judgeStanding(held, parties, "refresh") : parties;
    return standing.ok ? this.#issue(standing, { ...held.claims(), nonce: undefined }) : standing;
  }

  /** It needs no fresh state and no live token: ending a session is always safe. */
  async logout(jwt: string, reason: string, origin?: Origin): ReturnType<Verifier["logout"]> {
    const { state, store, settings } = this.#parts;
    const now = settings.now();
    const issuer = state.latestIssuer();
    const held = verifyJwt(this.#parts, jwt, issuer, origin);
    if (!held.ok) return held;
    if (!issuer.key(held.signer, now)) return invalidJwt();
    return store.attempt(async () => {
      const closed = await store.sessions.close(held.sessionId, reason, now);
      const iat = Math.floor(now / 1000);
      const claims = { ...held.claims(), iat, exp: iat + TERMINATION_SECONDS, jti: newId(), nonce: undefined };
      const terminationToken = issuer.sign({ ...claims, session_status: "closed" }, now) ?? "";
      return { ok: true, closed, terminationToken } as const;
    });
  }

  #issue(parties: Parties, session: SessionClaims): Issued | Refusal {
    const { issuer, now } = parties;
    const claims = this.#claims(parties, session);
    const jwt = issuer.sign(claims, now);
    if (jwt === null) return refusal("SERVER_CONFIG_ERROR", "This API's signing key is no longer a key of its token");
    const credential = new Jwt(jwt, claims, issuer.signingKey.publicKey, issuer);
    const standing = judgeStanding(credential, parties, "account");
    if (!standing.ok) return standing;
    this.#parts.jwts.add(credential);
    return { ok: true, jwt, caller: new KnownCaller(credential, parties), accountOnly: isAccountOnly(parties) };
  }

  /** In Unix seconds. */
  #jwtEnd(parties: Parties): number {
    const { jwtSeconds, end } = parties.lineage.access;
    const iat = Math.floor(parties.now / 1000);
    const tokenEnd = parties.now < end ? Math.floor(end / 1000) : NO_EXPIRY;
    const accountEnd = isAccountOnly(parties) ? iat + ACCOUNT_SECONDS : NO_EXPIRY;
    return Math.min(iat + jwtSeconds, iat + this.#parts.settings.maxJwtSeconds, tokenEnd, accountEnd);
  }

  #claims(parties: Parties, session: SessionClaims): Claims {
    const { issuer, lineage, now } = parties;
    return {
      iss: issuer.token.metadata.subjectuniqueidentifier_url,
      sub: subjectOf(lineage.token.metadata.serviceprovider_id, lineage.token.token_id),
      aud: issuer.token.owner_id,
      iat: Math.floor(now / 1000),
      nbf: Math.floor(issuer.lineage.access.start / 1000),
      exp: Math.min(this.#jwtEnd(parties), session.session_exp),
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

function isAccountOnly(parties: Parties): boolean {
  return judgeTokens(parties, false) !== null;
}
