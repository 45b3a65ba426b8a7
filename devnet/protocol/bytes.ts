import { createHash, createPublicKey, generateKeyPairSync, verify } from "node:crypto";
import { base58 } from "@scure/base";

/** In the order of the byte that precedes a key or signature in Borsh. */
export const CURVES = [
  { name: "ed25519", keyBytes: 32, signatureBytes: 64 },
  { name: "secp256k1", keyBytes: 64, signatureBytes: 65 },
] as const;

export function fromBase64(text: string): Buffer {
  return Buffer.from(text, "base64");
}

export function base64Length(text: string): number {
  return Buffer.byteLength(text, "base64");
}

export function sha256(data: Uint8Array | string): Buffer {
  return createHash("sha256").update(data).digest();
}

export function hashOf(data: Uint8Array | string): string {
  return base58.encode(sha256(data));
}

/** The bytes of base58 text, or undefined unless there are exactly `length` of them. */
export function fromBase58(text: string, length: number): Buffer | undefined {
  if (text.length > length * 2 || !/^[1-9A-HJ-NP-Za-km-z]+$/.test(text)) return undefined;
  const bytes = Buffer.from(base58.decode(text));
  return bytes.length === length ? bytes : undefined;
}

/** `ed25519:<base58>` for a key in Borsh, or undefined if it is none. */
export function publicKeyText(borsh: Uint8Array): string | undefined {
  const curve = CURVES[borsh[0] ?? -1];
  return curve?.keyBytes === borsh.length - 1 ? `${curve.name}:${base58.encode(borsh.subarray(1))}` : undefined;
}

/** The inverse of `publicKeyText`. Empty if the text is no key. */
export function publicKeyBytes(text: string): Buffer {
  for (const [tag, curve] of CURVES.entries()) {
    const key = text.startsWith(`${curve.name}:`) && fromBase58(text.slice(curve.name.length + 1), curve.keyBytes);
    if (key) return Buffer.concat([Buffer.of(tag), key]);
  }
  return Buffer.alloc(0);
}

export function verifyEd25519(signature: Buffer, message: Buffer, publicKey: Buffer): boolean {
  const key = createPublicKey({
    format: "jwk",
    key: { kty: "OKP", crv: "Ed25519", x: publicKey.toString("base64url") },
  });
  return verify(null, message, key, signature);
}

export function generateKey(): { public_key: string; secret_key: string } {
  const pair = generateKeyPairSync("ed25519", {
    publicKeyEncoding: { type: "spki", format: "der" },
    privateKeyEncoding: { type: "pkcs8", format: "der" },
  });
  // Both encodings end with the raw 32 bytes. NEAR's secret key is the seed followed by the public key.
  const publicKey = pair.publicKey.subarray(-32);
  return {
    public_key: `ed25519:${base58.encode(publicKey)}`,
    secret_key: `ed25519:${base58.encode(Buffer.concat([pair.privateKey.subarray(-32), publicKey]))}`,
  };
}

export function readU128(bytes: Buffer): bigint {
  return bytes.readBigUInt64LE(0) + (bytes.readBigUInt64LE(8) << 64n);
}

export function writeU128(value: bigint): Buffer {
  const bytes = Buffer.alloc(16);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, value), 0);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, value >> 64n), 8);
  return bytes;
}
