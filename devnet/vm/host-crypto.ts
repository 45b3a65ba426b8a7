import { ripemd160 } from "@noble/hashes/legacy.js";
import { keccak_256, keccak_512 } from "@noble/hashes/sha3.js";
import { sha256, verifyEd25519 } from "../protocol/bytes.ts";
import { hostError } from "./abort.ts";
import type { Call, HostFunctions } from "./call.ts";
import { g1Multiexp, g1Sum, pairingCheck, recoverKey } from "./curves.ts";

export function cryptoFunctions(call: Call): HostFunctions {
  function digesting(digest: (data: Buffer) => Uint8Array): HostFunctions[string] {
    return (length, pointer, register) => call.setRegister(register, digest(call.read(length, pointer)));
  }

  return {
    sha256: digesting(sha256),
    keccak256: digesting(keccak_256),
    keccak512: digesting(keccak_512),
    ripemd160: digesting(ripemd160),
    ed25519_verify: (signatureLength, signaturePointer, messageLength, messagePointer, keyLength, keyPointer) => {
      const signature = call.read(signatureLength, signaturePointer);
      if (signature.length !== 64) throw hostError("Ed25519VerifyInvalidInput", { msg: "invalid signature length" });
      // NEAR answers "no" to a scalar with its top bits set before it looks at the key.
      if (signature.readUInt8(63) & 0b1110_0000) return 0n;
      const message = call.read(messageLength, messagePointer);
      const key = call.read(keyLength, keyPointer);
      if (key.length !== 32) throw hostError("Ed25519VerifyInvalidInput", { msg: "invalid public key length" });
      return BigInt(verifyEd25519(signature, message, key));
    },
    ecrecover: (hashLength, hashPointer, signatureLength, signaturePointer, v, rejectHighS, register) => {
      const signature = call.read(signatureLength, signaturePointer);
      const key = recoverKey(call.read(hashLength, hashPointer), signature, v, rejectHighS);
      if (key) call.setRegister(register, key);
      return BigInt(key !== undefined);
    },
    alt_bn128_g1_multiexp: digesting(g1Multiexp),
    alt_bn128_g1_sum: digesting(g1Sum),
    alt_bn128_pairing_check: (length, pointer) => BigInt(pairingCheck(call.read(length, pointer))),
  };
}
