// The verifier's own token as a signer of JWTs (RFC 7519, under RFC 8725's rules).

import { createHash, type KeyObject } from "node:crypto";
import { publicKeyObject, type SigningKey, verifySignature } from "../../../chain/keys.ts";
import { tryJson } from "../../../core/shape.ts";
import { type Api, type ApiDescription, compileApi } from "../../../core/terms/operations.ts";
import { decodePublicKey } from "../../../core/token/keys.ts";
import type { Token } from "../../../core/token/token.ts";
import { type Claims, callerOf, isClaims } from "../../../core/wire/login.ts";
import { isSessionOf } from "../../host/ids.ts";
import type { Jwks } from "../types.ts";
import type { AuthKey, Lineage } from "./lineage.ts";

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

function issuerKey({ publicKey, end }: AuthKey): IssuerKey {
  const x = Buffer.from(decodePublicKey(publicKey)).toString("base64url");
  // RFC 7638's thumbprint.
  const kid = createHash("sha256").update(`{"crv":"Ed25519","kty":"OKP","x":"${x}"}`).digest("base64url");
  return {
    publicKey,
    object: publicKeyObject(publicKey),
    jwk: { kty: "OKP", crv: "Ed25519", x, kid, alg: "EdDSA", use: "sig" },
    header: Buffer.from(`{"alg":"EdDSA","typ":"JWT","kid":"${kid}"}`).toString("base64url"),
    end,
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

/** One state of the own token's lineage, with one signing key. A change to either makes a new `Issuer`. */
export class Issuer {
  readonly lineage: Lineage;
  readonly token: Token;
  readonly signingKey: SigningKey;
  /** The own token and its ancestors. */
  readonly providerIds: ReadonlySet<string>;
  /** What a JWT calls this server, as `aud` and `iss`. When that changes, earlier JWTs are void. */
  readonly names: string;
  /** The API's known operations, of which this token's routes are a part. */
  readonly api: Api;
  readonly #keys: IssuerKey[];

  constructor(lineage: Lineage, signingKey: SigningKey, description: ApiDescription) {
    this.lineage = lineage;
    this.token = lineage.token;
    this.signingKey = signingKey;
    this.providerIds = new Set(lineage.access.lineage.map(({ token_id }) => token_id));
    this.names = `${this.token.owner_id} ${this.token.metadata.subjectuniqueidentifier_url}`;
    this.api = compileApi(this.token.metadata.permissioned_routes, description);
    this.#keys = lineage.authKeys.map(issuerKey);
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
   * so nothing in it can choose an algorithm or a key of its own.
   */
  verify(jwt: string, now: number): { claims: Claims; publicKey: string } | null {
    const [, header, payload = "", signature = ""] = JWT.exec(jwt) ?? [];
    const key = this.#keys.find((each) => each.header === header && now < each.end);
    if (!key) return null;
    if (!verifySignature(key.object, `${header}.${payload}`, Buffer.from(signature, "base64url"))) return null;
    const claims = tryJson(Buffer.from(payload, "base64url").toString());
    const ours =
      isClaims(claims) &&
      claims.session_status === undefined &&
      isSessionOf(claims.session_id, callerOf(claims), claims.rodit_key !== undefined) &&
      claims.rodit_id === this.token.token_id &&
      claims.aud === this.token.owner_id &&
      claims.iss === this.token.metadata.subjectuniqueidentifier_url;
    return ours ? { claims, publicKey: key.publicKey } : null;
  }
}
