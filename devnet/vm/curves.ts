// NEAR's encodings for secp256k1 and alt_bn128. The arithmetic is noble's.
import { bn254 } from "@noble/curves/bn254.js";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { hostError } from "./abort.ts";

type G1 = typeof bn254.G1.Point.BASE;
type G2 = typeof bn254.G2.Point.BASE;

/** The signer's 64-byte key, or undefined if the signature names none. */
export function recoverKey(hash: Buffer, signature: Buffer, v: bigint, rejectHighS: bigint): Uint8Array | undefined {
  const refuse = (msg: string): never => {
    throw hostError("ECRecoverError", { msg });
  };
  if (signature.length !== 64)
    refuse(`The length of the signature: ${signature.length}, exceeds the limit of 64 bytes`);
  if (v > 3n) refuse(`V recovery byte 0 through 3 are valid but was provided ${v}`);
  if (hash.length !== 32) refuse(`The length of the hash: ${hash.length}, exceeds the limit of 32 bytes`);
  if (rejectHighS > 1n) refuse(`Malleability flag needs to be 0 or 1, but is instead ${rejectHighS}`);
  try {
    const parsed = secp256k1.Signature.fromBytes(signature).addRecoveryBit(Number(v));
    return rejectHighS && parsed.hasHighS() ? undefined : parsed.recoverPublicKey(hash).toBytes(false).subarray(1);
  } catch {
    return undefined;
  }
}

/** Items are a point and a scalar. */
export function g1Multiexp(input: Buffer): Buffer {
  return sum(parseItems(input, 96, (item) => readG1(item).multiplyUnsafe(word(item, 2))));
}

/** Items are a byte, 1 to subtract, and a point. */
export function g1Sum(input: Buffer): Buffer {
  return sum(
    parseItems(input, 65, (item) => {
      if (item.readUInt8() > 1) throw new Error("invalid bool");
      const point = readG1(item.subarray(1));
      return item[0] ? point.negate() : point;
    }),
  );
}

/** Items are a point of each group. */
export function pairingCheck(input: Buffer): boolean {
  const pairs = parseItems(input, 192, (item) => ({ g1: readG1(item), g2: readG2(item.subarray(64)) }));
  const { Fp12 } = bn254.fields;
  const finite = pairs.filter(({ g1, g2 }) => !g1.is0() && !g2.is0());
  return finite.length === 0 || Fp12.eql(bn254.pairingBatch(finite), Fp12.ONE);
}

function parseItems<T>(input: Buffer, itemBytes: number, parse: (item: Buffer) => T): T[] {
  try {
    if (input.length % itemBytes !== 0) throw new Error(`${input.length} bytes are not whole items of ${itemBytes}`);
    return Array.from({ length: input.length / itemBytes }, (_, index) => parse(input.subarray(index * itemBytes)));
  } catch (error) {
    throw hostError("AltBn128InvalidInput", { msg: error instanceof Error ? error.message : String(error) });
  }
}

function word(bytes: Buffer, index: number): bigint {
  const value = bytesToNumberLE(bytes.subarray(index * 32, index * 32 + 32));
  if (!bn254.fields.Fp.isValid(value)) throw new Error("invalid fq");
  return value;
}

/** All zeros stand for the point at infinity, here and in noble. */
function readG1(bytes: Buffer): G1 {
  const point = bn254.G1.Point.fromAffine({ x: word(bytes, 0), y: word(bytes, 1) });
  if (!point.is0()) point.assertValidity();
  return point;
}

function readG2(bytes: Buffer): G2 {
  const x = { c0: word(bytes, 0), c1: word(bytes, 1) };
  const point = bn254.G2.Point.fromAffine({ x, y: { c0: word(bytes, 2), c1: word(bytes, 3) } });
  if (!point.is0()) point.assertValidity();
  return point;
}

function sum(points: G1[]): Buffer {
  const { x, y } = points.reduce((total, point) => total.add(point), bn254.G1.Point.ZERO).toAffine();
  return Buffer.concat([numberToBytesLE(x, 32), numberToBytesLE(y, 32)]);
}
