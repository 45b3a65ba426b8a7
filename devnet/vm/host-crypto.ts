import { ripemd160 } from "@noble/hashes/legacy.js";
import { keccak_256, keccak_512 } from "@noble/hashes/sha3.js";
import { sha256, verifyEd25519 } from "../bytes.ts";
import { devnetLimit, hostError } from "./abort.ts";
import type { Call, HostFunctions } from "./call.ts";

export function cryptoFunctions(call: Call): HostFunctions {
  function hashing(hash: (data: Uint8Array) => Uint8Array): HostFunctions[string] {
    return (length, pointer, register) => call.setRegister(register, hash(call.read(length, pointer)));
  }
  const absent = (): never => {
    throw devnetLimit("The devnet has neither ecrecover nor alt_bn128");
  };

  return {
    sha256: hashing(sha256),
    keccak256: hashing(keccak_256),
    keccak512: hashing(keccak_512),
    ripemd160: hashing(ripemd160),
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
    ecrecover: absent,
    alt_bn128_g1_multiexp: absent,
    alt_bn128_g1_sum: absent,
    alt_bn128_pairing_check: absent,
  };
}
