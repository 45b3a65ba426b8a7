// The verifier's own token as a signer of JWTs (RFC 7519, under RFC 8725's rules).

import { createHash, type KeyObject } from "node:crypto";
import { publicKeyObject, type SigningKey, verifySignature } from "../../../chain/keys.ts";
import { tryJson } from "../../../core/shape.ts";
import { decodePublicKey, keyEnd } from "../../../core/token/keys.ts";
import type { Token, TokenKey } from "../../../core/token/token.ts";
import { type Claims, callerOf, isClaims } from "../../../core/wire/login.ts";
import { isSessionOf } from "../../host/ids.ts";
import type { Jwks } from "../types.ts";
import type { Chain } from "./mirror.ts";

/** Three parts, and only one spelling of the signature: its last character has no spare bits set. */
const JWT = /^([\w-]{1,256})\.([\w-]{1,7000})\.([\w-]{85}[AQgw])$/;

export interface IssuerKey {
  publicKey: string;
  object: KeyObject;
  jwk: Jwks["keys"][number];
  /** The one JWT header that goes with this key, encoded. */
  header: string;
  /** Unix milliseconds. */
  end: number;
}

function issuerKey(key: TokenKey): IssuerKey {
  const x = Buffer.from(decodePublicKey(key.public_key)).toString("base64url");
  // RFC 7638's thumbprint.
  const kid = createHash("sha256").update(`{"crv":"Ed25519","kty":"OKP","x":"${x}"}`).digest("base64url");
  return {
    publicKey: key.public_key,
    object: publicKeyObject(key.public_key),
    jwk: { kty: "OKP", crv: "Ed25519", x, kid, alg: "EdDSA", use: "sig" },
    header: Buffer.from(`{"alg":"EdDSA","typ":"JWT","kid":"${kid}"}`).toString("base64url"),
    end: keyEnd(key),
  };
}

/** Some browser clients decode with `atob`, which fails on `-` and `_`. Only these characters can give rise to them. */
function encodeClaims(claims: Claims): string {
  const json = JSON.stringify(claims).replace(
    /[>?~\u007f-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return Buffer.from(json).toString("base64url");
}

/** For a JWT that has been verified. */
export function decodeClaims(jwt: string): unknown {
  return tryJson(Buffer.from(jwt.split(".")[1] as string, "base64url").toString());
}

/** One state of the own token's lineage, with one signing key. A change to either makes a new `Issuer`. */
export class Issuer {
  readonly chain: Chain;
  readonly token: Token;
  readonly signingKey: SigningKey;
  readonly #keys: IssuerKey[];

  constructor(chain: Chain, signingKey: SigningKey) {
    this.chain = chain;
    this.token = chain.access.lineage[0] as Token;
    this.signingKey = signingKey;
    this.#keys = this.token.keys.filter(({ uses }) => uses.includes("auth")).map(issuerKey);
  }

  /** The `auth` key with this public half, unless it is unbound or has expired. */
  key(publicKey: string, now: number): IssuerKey | undefined {
    return this.#keys.find((key) => key.publicKey === publicKey && now < key.end);
  }

  jwks(now: number): Jwks {
    return { keys: this.#keys.filter(({ end }) => now < end).map(({ jwk }) => ({ ...jwk })) };
  }

  /** Null while the signing key is not bound. */
  sign(claims: Claims, now: number): string | null {
    const key = this.key(this.signingKey.publicKey, now);
    if (!key) return null;
    const signed = `${key.header}.${encodeClaims(claims)}`;
    return `${signed}.${this.signingKey.sign(signed).toString("base64url")}`;
  }

  /**
   * Null unless an `auth` key of this token signed the JWT as this server. The header is compared and never parsed,
   * so nothing in it can choose an algorithm or a key of its own. `signatureHolds` is for a JWT that has passed before.
   */
  verify(jwt: string, now: number, signatureHolds = false): { claims: Claims; publicKey: string } | null {
    const [, header, payload, signature = ""] = JWT.exec(jwt) ?? [];
    const key = this.#keys.find((each) => each.header === header && now < each.end);
    if (!key) return null;
    if (!signatureHolds && !verifySignature(key.object, `${header}.${payload}`, Buffer.from(signature, "base64url")))
      return null;
    const claims = decodeClaims(jwt);
    const ours =
      isClaims(claims) &&
      claims.session_status === undefined &&
      isSessionOf(claims.session_id, callerOf(claims), claims.rodit_key !== undefined) &&
      claims.rodit_id === this.token.token_id &&
      claims.aud === this.token.owner_id &&
      claims.iss === this.token.metadata.subjectuniqueidentifier_url;
    return ours ? { claims, publicKey: key.publicKey } : null;
  }

  /** Whether what `earlier` has verified still names this server. */
  sameNames(earlier: Issuer): boolean {
    return (
      earlier.token.owner_id === this.token.owner_id &&
      earlier.token.metadata.subjectuniqueidentifier_url === this.token.metadata.subjectuniqueidentifier_url
    );
  }
}
