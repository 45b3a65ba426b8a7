// A JWT as a credential. Its signature is verified once; whether it still stands is judged at every request.

import { LRUCache } from "lru-cache";
import type { Access } from "../../../core/access/access.ts";
import { type Claims, callerOf } from "../../../core/wire/login.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { compact } from "../../host/compact.ts";
import type { Issuer } from "../state/issuer.ts";
import type { Parties } from "../state/state.ts";
import type { Credential, Purpose } from "./credential.ts";

const SCHEME = "Bearer ";

export function invalidJwt(): Refusal {
  return refusal("INVALID_TOKEN", "The bearer token is not a JWT or API key of this API");
}

export function missingJwt(takesApiKeys = false): Refusal {
  const how = takesApiKeys ? "Send your API key or JWT" : "Log in, and send the JWT";
  return refusal("MISSING_TOKEN", `${how} in \`Authorization: Bearer\``);
}

/** A JWT whose signature holds. */
export class Jwt implements Credential {
  readonly ok = true;
  /** `Bearer <jwt>`. */
  readonly header: string;
  readonly tokenId: string;
  readonly sessionId: string;
  readonly hasSession = true;
  readonly epoch: number;
  readonly keyMark: string | undefined;
  /** Unix seconds. */
  readonly iat: number;
  readonly exp: number;
  /** The public key that signed it. */
  readonly signer: string;
  readonly #issuerNames: string;
  readonly #claims: Claims;

  constructor(jwt: string, claims: Claims, signer: string, issuer: Issuer) {
    this.header = compact(SCHEME + jwt);
    this.tokenId = compact(callerOf(claims));
    this.sessionId = claims.session_id;
    this.epoch = claims.rodit_epoch;
    this.keyMark = claims.rodit_key;
    this.iat = claims.iat;
    this.exp = claims.exp;
    this.signer = signer;
    this.#issuerNames = issuer.names;
    this.#claims = claims;
  }

  get jwt(): string {
    return this.header.slice(SCHEME.length);
  }

  claims(): Claims {
    return { ...this.#claims };
  }

  /** In Unix seconds. `jwt_duration` may have been shortened since it was signed. */
  endUnder({ jwtSeconds }: Access): number {
    return Math.min(this.exp, this.iat + jwtSeconds);
  }

  judge({ issuer, lineage, now }: Parties, purpose: Purpose): Refusal | null {
    if (!issuer.key(this.signer, now) || issuer.names !== this.#issuerNames) return invalidJwt();
    if (purpose === "refresh" || now < this.endUnder(lineage.access) * 1000) return null;
    return refusal("TOKEN_EXPIRED", "The JWT has expired. Log in again, or refresh it");
  }
}

/** The end of a signature is as good as random, and hashing the whole JWT would be much of a request's cost. */
function cacheKey(header: string): number {
  let key = 0;
  for (let at = header.length - 8; at < header.length; at++) key = (Math.imul(key, 131) + header.charCodeAt(at)) | 0;
  return key & 0x3fffffff;
}

/** The latest JWTs that this server has signed. Others take up no memory. */
export class VerifiedJwts {
  readonly #known: LRUCache<number, Jwt>;

  constructor(max: number) {
    this.#known = new LRUCache({ max });
  }

  /** For an `Authorization` header in its usual spelling. */
  find(header: string): Jwt | undefined {
    const known = this.#known.get(cacheKey(header));
    return known?.header === header ? known : undefined;
  }

  add(jwt: Jwt): Jwt {
    this.#known.set(cacheKey(jwt.header), jwt);
    return jwt;
  }

  verify(jwt: string, issuer: Issuer, now: number): Jwt | Refusal {
    const verified = issuer.verify(jwt, now);
    return verified ? this.add(new Jwt(jwt, verified.claims, verified.publicKey, issuer)) : invalidJwt();
  }
}
