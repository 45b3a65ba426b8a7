// A client assertion (RFC 7523, `private_key_jwt`) as a login proof. Nothing here is believed yet.
import { createHash } from "node:crypto";
import { isObject, tryJson } from "../../../core/shape.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { PROOF_AGE_MS, PROOF_AHEAD_MS, type Proof } from "./proofs.ts";

function decoded(part: string): Record<string, unknown> {
  const value = tryJson(Buffer.from(part, "base64url").toString());
  return isObject(value) ? value : {};
}

/** `audiences` are the names by which this server may be meant. */
export function readAssertion(jwt: string, audiences: readonly string[], now: number): Proof | Refusal {
  const invalid = (why: string): Refusal => refusal("LOGIN_VERIFICATION_FAILED", `The client assertion ${why}`);
  const [, header = "", payload = "", signature = ""] = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(jwt) ?? [];
  const { alg, crit } = decoded(header);
  if ((alg !== "EdDSA" && alg !== "Ed25519") || crit !== undefined) return invalid("is not a JWT signed with Ed25519");
  const { iss, sub, aud, jti, exp, iat, nbf = 0 } = decoded(payload);
  if (typeof sub !== "string" || iss !== sub) return invalid("must have the token id as iss and sub");
  if (typeof jti !== "string" || jti === "") return invalid("needs a jti");
  // One that names several servers could be replayed from one of them to another.
  const meant = [aud].flat();
  if (meant.length === 0 || !meant.every((name) => audiences.includes(name as string))) {
    return invalid(`must have ${audiences[0]} as its aud`);
  }
  if (typeof exp !== "number" || exp * 1000 <= now) return invalid("has expired, or has no exp");
  if (typeof nbf !== "number" || nbf * 1000 > now + PROOF_AHEAD_MS) return invalid("is not valid yet");
  return {
    ok: true,
    kind: "assertion",
    tokenId: sub,
    // Without `iat` it is dated so that it is remembered as used until it expires.
    time: typeof iat === "number" ? iat * 1000 : exp * 1000 - PROOF_AGE_MS,
    id: `${sub}#${createHash("sha256").update(jti).digest("base64url")}`,
    nonce: undefined,
    audience: undefined,
    messages: [`${header}.${payload}`],
    signature: new Uint8Array(Buffer.from(signature, "base64url")),
  };
}
