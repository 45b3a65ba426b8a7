// Ed25519 on node:crypto, with keys spelt as NEAR spells them.
import { createPrivateKey, createPublicKey, type KeyObject, randomBytes, sign, verify } from "node:crypto";
import { base58 } from "@scure/base";
import { RoditError } from "../core/errors.ts";
import { type Offer, offerMessage, withSignature } from "../core/offers/offer.ts";
import { decodePublicKey, KEY_PREFIX } from "../core/token/keys.ts";

/** RFC 8410: what precedes the 32 private bytes in PKCS #8. */
const PKCS8_HEADER = Buffer.from("302e020100300506032b657004220420", "hex");

const bytesOf = (message: Uint8Array | string): Uint8Array =>
  typeof message === "string" ? Buffer.from(message) : message;

function privateKeyObject(seed: Uint8Array): KeyObject {
  return createPrivateKey({ key: Buffer.concat([PKCS8_HEADER, seed]), format: "der", type: "pkcs8" });
}

function malformed(cause: string): never {
  throw new RoditError("INVALID_KEY", `the private key ${cause}`);
}

/** A private key. Logging or serialising it shows only the public half. */
export class SigningKey {
  /** `ed25519:<base58>`. */
  readonly publicKey: string;
  readonly #seed: Uint8Array;
  readonly #publicBytes: Uint8Array;
  readonly #key: KeyObject;

  constructor(seed: Uint8Array) {
    if (seed.length !== 32) malformed("must come from 32 bytes");
    this.#seed = Uint8Array.from(seed);
    this.#key = privateKeyObject(seed);
    this.#publicBytes = createPublicKey(this.#key).export({ format: "der", type: "spki" }).subarray(-32);
    this.publicKey = KEY_PREFIX + base58.encode(this.#publicBytes);
  }

  /** Reads the base58 of 32 private and 32 public bytes. The `ed25519:` prefix is optional. */
  static parse(text: string): SigningKey {
    const digits = /^(?:ed25519:)?([1-9A-HJ-NP-Za-km-z]{1,88})$/.exec(text)?.[1];
    const bytes = base58.decode(digits ?? "");
    if (bytes.length !== 64) malformed(`must be ${KEY_PREFIX} and then 64 bytes in base58`);
    const key = new SigningKey(bytes.subarray(0, 32));
    if (key.publicKey !== KEY_PREFIX + base58.encode(bytes.subarray(32)))
      malformed("is damaged: its halves do not match");
    return key;
  }

  /** Signs bytes, or the UTF-8 of text. */
  sign(message: Uint8Array | string): Buffer {
    return sign(null, bytesOf(message), this.#key);
  }

  /** For libraries that sign by themselves. */
  keyObject(): KeyObject {
    return this.#key;
  }

  /** The spelling that `parse` reads. For a credentials file, and nothing else. */
  secret(): string {
    return KEY_PREFIX + base58.encode(Buffer.concat([this.#seed, this.#publicBytes]));
  }
}

const PUBLIC_HALF = {
  byPkcs8: (seed: Uint8Array): string | undefined =>
    createPublicKey(privateKeyObject(seed)).export({ format: "jwk" }).x,
  /** Nine times as fast on Node 20, which works out `x` for itself. Other runtimes refuse this, or would believe it. */
  byJwk(seed: Uint8Array): string | undefined {
    const key = { kty: "OKP", crv: "Ed25519", d: Buffer.from(seed).toString("base64url"), x: "" };
    return createPrivateKey({ format: "jwk", key }).export({ format: "jwk" }).x;
  },
};
let publicHalf: typeof PUBLIC_HALF.byPkcs8 | undefined;

function fastestRightWay(): typeof PUBLIC_HALF.byPkcs8 {
  const { byPkcs8, byJwk } = PUBLIC_HALF;
  const seed = randomBytes(32);
  try {
    return byJwk(seed) === byPkcs8(seed) ? byJwk : byPkcs8;
  } catch {
    return byPkcs8;
  }
}

/** The same as `new SigningKey(seed).publicKey`, for where it is on a request's path. */
export function publicKeyOfSeed(seed: Uint8Array): string {
  publicHalf ??= fastestRightWay();
  return KEY_PREFIX + base58.encode(Buffer.from(publicHalf(seed) as string, "base64url"));
}

export function generateKey(): SigningKey {
  return new SigningKey(randomBytes(32));
}

/** Throws INVALID_KEY for a malformed or weak key. Keep the result when one key verifies often. */
export function publicKeyObject(publicKey: string): KeyObject {
  const x = Buffer.from(decodePublicKey(publicKey)).toString("base64url");
  return createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
}

/** False, and never an error, for a malformed or weak key or signature. */
export function verifySignature(
  publicKey: string | KeyObject,
  message: Uint8Array | string,
  signature: Uint8Array,
): boolean {
  try {
    const key = typeof publicKey === "string" ? publicKeyObject(publicKey) : publicKey;
    return verify(null, bytesOf(message), key, signature);
  } catch {
    return false;
  }
}

export function signOffer(offer: Offer, key: SigningKey): Offer {
  return withSignature(offer, key.sign(offerMessage(offer)).toString("base64url"));
}
