// Who is calling. A JWT's signature is verified once; whether it still stands is worked out again whenever its token,
// an ancestor or the own token changes, and when a date passes.
import { createHash } from "node:crypto";
import type { Access, Budget } from "../../core/access/access.ts";
import { keyEnd, keysFor } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import { type Claims, callerOf } from "../../core/wire/login.ts";
import { type Refusal, refusal } from "../../core/wire/refusals.ts";
import { compact } from "../host/ids.ts";
import type { Shortcut } from "../stores/types.ts";
import { BoundedMap, SettledCache } from "./bounded.ts";
import type { Settings } from "./settings.ts";
import { decodeClaims, type Issuer } from "./state/issuer.ts";
import { type Chain, isCurrent } from "./state/mirror.ts";
import type { State } from "./state/state.ts";
import type { Caller } from "./types.ts";
import type { LastCell } from "./usage/tally.ts";

export const SCHEME = "Bearer ";
/** JWTs that are known by a digest, which spares them the check of their signature. */
const VERIFIED_JWTS = 250_000;

function digestOf(jwt: string): string {
  return createHash("sha256").update(jwt).digest().toString("latin1", 0, 24);
}

/**
 * Where a JWT is kept: 30 bits from the end of its signature, since hashing all of it would be much of a request's
 * cost. What is found there is always compared whole.
 */
function slotOf(header: string): number {
  let slot = 0;
  for (let at = header.length - 8; at < header.length; at++) slot = (Math.imul(slot, 131) + header.charCodeAt(at)) | 0;
  return slot & 0x3fffffff;
}

/** Enough of a public key to tell it from the token's others. */
export function keyMark(publicKey: string): string {
  return publicKey.slice(-12);
}

export function invalidJwt(): Refusal {
  return refusal("INVALID_TOKEN", "The bearer token is not a JWT of this API");
}

export function missingJwt(): Refusal {
  return refusal("MISSING_TOKEN", "Log in, and send the JWT as `Authorization: Bearer <jwt>`");
}

/** The JWT in an `Authorization` header; null if there is none. */
export function jwtIn(header: unknown): string | null {
  return (typeof header === "string" && /^bearer +(\S.*)$/i.exec(header)?.[1]) || null;
}

/** A verified JWT, and what was last concluded about it. */
export class Bearer implements Shortcut, LastCell {
  readonly ok = true;
  /** `Bearer <jwt>`. */
  readonly header: string;
  readonly sessionId: string;
  /** Unix seconds. */
  readonly iat: number;
  readonly exp: number;
  readonly epoch: number;
  readonly key: string | undefined;
  /** The public key that signed it. */
  readonly signer: string;
  tokenId: string;

  issuer: Issuer;
  chain: Chain | null = null;
  access: Access | null = null;
  version = -1;
  caller: Caller | null = null;
  /** Until this Unix second it opens the API, provided that `issuer` and `chain` are current. */
  until = 0;
  /** From this Unix second, answers carry `renewal`. */
  renewFrom = 0;
  renewal: string | null = null;
  /** The peer and `X-Forwarded-For` of its last allowed request, the address that they gave, and the country. */
  peer: string | null = null;
  forwarded: unknown = null;
  address: string | null = null;
  country: string | null = null;
  /** Its last granted request to a route without parameters, and what that counted against. */
  method: string | null = null;
  route: string | null = null;
  budgets: readonly Budget[] | null = null;
  rows: unknown = null;
  cell: LastCell["cell"] = undefined;

  constructor(jwt: string, claims: Claims, signer: string, issuer: Issuer) {
    this.header = compact(SCHEME + jwt);
    this.sessionId = claims.session_id;
    this.iat = claims.iat;
    this.exp = claims.exp;
    this.epoch = claims.rodit_epoch;
    this.key = claims.rodit_key;
    this.signer = signer;
    this.tokenId = callerOf(claims);
    this.issuer = issuer;
  }

  get claims(): Claims {
    return decodeClaims(this.header) as Claims;
  }

  /** In Unix seconds. `jwt_duration` may have been shortened since it was signed. */
  endUnder({ jwtSeconds }: Access): number {
    return Math.min(this.exp, this.iat + jwtSeconds);
  }

  /** `version` is the mirror's. While that stands still, nothing that it holds has changed. */
  opensApi(issuer: Issuer, version: number, now: number): boolean {
    if (now >= this.until * 1000 || this.issuer !== issuer) return false;
    if (this.version !== version && !isCurrent(this.chain as Chain)) return false;
    this.version = version;
    return true;
  }
}

/** The JWT is a getter, so that logging a caller does not show it. */
class BearerCaller implements Caller {
  readonly tokenId: string;
  readonly ownerId: string;
  readonly sessionId: string;
  readonly token: Token;
  readonly lineage: readonly Token[];
  readonly #bearer: Bearer;

  constructor(bearer: Bearer, lineage: readonly Token[]) {
    this.token = lineage[0] as Token;
    this.tokenId = this.token.token_id;
    this.ownerId = this.token.owner_id;
    this.sessionId = bearer.sessionId;
    this.lineage = lineage;
    this.#bearer = bearer;
    Object.freeze(this);
  }

  get jwt(): string {
    return this.#bearer.header.slice(SCHEME.length);
  }

  get claims(): Claims {
    return this.#bearer.claims;
  }
}

export class Bearers {
  readonly #state: State;
  readonly #renewAfter: number;
  /** JWTs that are kept whole, with all that a request needs. */
  readonly #ready: SettledCache<number, Bearer>;
  readonly #verified = new BoundedMap<number, string>(VERIFIED_JWTS);

  constructor(state: State, settings: Settings) {
    this.#state = state;
    this.#renewAfter = settings.renewAfter;
    this.#ready = new SettledCache(settings.readyJwts);
  }

  /** The JWT of an `Authorization` header, if this server signed it. Only such JWTs take up memory. */
  read(header: string, issuer: Issuer, now: number): Bearer | Refusal {
    const known = this.#ready.get(slotOf(header));
    if (known?.header === header) return known;
    const jwt = jwtIn(header);
    if (jwt === null) return missingJwt();
    if (known?.header === SCHEME + jwt) return known;
    const digest = this.#verified.get(slotOf(jwt));
    const verified = issuer.verify(jwt, now, digest !== undefined && digest === digestOf(jwt));
    if (!verified) return invalidJwt();
    const bearer = new Bearer(jwt, verified.claims, verified.publicKey, issuer);
    this.vouchFor(jwt);
    this.#ready.set(slotOf(jwt), bearer);
    return bearer;
  }

  /** For a JWT that has been verified, or signed here. */
  vouchFor(jwt: string): void {
    this.#verified.set(slotOf(jwt), digestOf(jwt));
  }

  /** Null if the JWT stands, its session apart. */
  examine(bearer: Bearer, issuer: Issuer, chain: Chain, purpose: Purpose, now: number): Refusal | null {
    const { access } = chain;
    const token = access.lineage[0] as Token;
    const signer = issuer.key(bearer.signer, now);
    if (!signer || !issuer.sameNames(bearer.issuer)) return invalidJwt();
    const exp = bearer.endUnder(access);
    if (purpose !== "refresh" && now >= exp * 1000) return expiredJwt();
    const fault = this.#state.judgeStanding(issuer, chain, purpose !== "api", now);
    if (fault?.status === 401) return fault;
    if (token.epoch !== bearer.epoch) return invalidated("owner_changed", "The token has changed owner");
    const key = keysFor(token.keys, "auth", now).find(({ public_key }) => keyMark(public_key) === bearer.key);
    if (bearer.key !== undefined && !key) return invalidated("key_removed", "The key that logged in no longer counts");
    if (fault) return fault;

    if (bearer.chain !== chain || bearer.issuer !== issuer) {
      bearer.chain = chain;
      bearer.access = access;
      bearer.version = -1;
      bearer.issuer = issuer;
      bearer.caller = new BearerCaller(bearer, access.lineage);
      bearer.tokenId = token.token_id;
      bearer.until = 0;
      bearer.route = bearer.peer = bearer.address = bearer.country = bearer.renewal = null;
      // A JWT whose key is on its way out is replaced at once, so that no request fails when that key goes.
      const outgoing = signer.end < (issuer.key(issuer.signingKey.publicKey, now)?.end ?? 0);
      bearer.renewFrom = outgoing ? 0 : bearer.iat + Math.floor((exp - bearer.iat) * this.#renewAfter);
    }
    if (purpose === "api") {
      const ends = [signer.end, access.end, issuer.chain.access.end, key ? keyEnd(key) : Number.POSITIVE_INFINITY];
      bearer.until = Math.min(exp, Math.floor(Math.min(...ends) / 1000));
    }
    return null;
  }
}

/** A refresh is judged as an account route is, but the JWT's own end does not count. */
export type Purpose = "api" | "account" | "refresh";

export function expiredJwt(): Refusal {
  return refusal("TOKEN_EXPIRED", "The JWT has expired. Log in again, or refresh it");
}

export function invalidated(reason: string, why: string): Refusal {
  return refusal("INVALIDATED_TOKEN", `${why}. Log in again`, { reason });
}
