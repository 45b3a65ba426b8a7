import { base58 } from "@scure/base";
import test from "ava";
import fc from "fast-check";
import { checkKeys, decodePublicKey, keysFor } from "./keys.ts";

const spell = (bytes) => `ed25519:${base58.encode(bytes)}`;
const key = (fill, uses = ["auth"], expires_at = null) => ({
  public_key: spell(Buffer.alloc(32, fill)),
  uses,
  expires_at,
});

test("decoding agrees with a base58 library, leading zeros included", (t) => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), fc.nat(4), (bytes, zeros) => {
      bytes.fill(0, 0, zeros)[20] = 7;
      t.deepEqual(decodePublicKey(spell(bytes)), bytes);
    }),
    { seed: 58, numRuns: 300 },
  );
});

test("keys of small order are refused, in every spelling", (t) => {
  const ys = [
    "00".repeat(32),
    `01${"00".repeat(31)}`,
    "26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05",
    "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
    ...["ec", "ed", "ee"].map((low) => `${low}${"ff".repeat(30)}7f`),
  ];
  for (const y of ys) {
    for (const sign of [0, 0x80]) {
      const bytes = Buffer.from(y, "hex");
      bytes[31] |= sign;
      t.throws(() => decodePublicKey(spell(bytes)), { code: "INVALID_KEY", message: /weak/ });
    }
  }
});

test("a malformed key is refused without being quoted", (t) => {
  const secret = spell(Buffer.alloc(64, 9));
  for (const text of [
    "",
    "ed25519:",
    secret,
    spell(Buffer.alloc(31, 9)),
    spell(Buffer.alloc(33, 1)),
    "secp256k1:abc",
  ]) {
    const error = t.throws(() => decodePublicKey(text), { code: "INVALID_KEY" });
    t.false(error.message.includes(secret.slice(8, 20)));
  }
});

test("a key list is short, without repeats, and with known uses", (t) => {
  t.notThrows(() => checkKeys([key(1), key(2, ["issue"]), key(3, ["auth", "issue"]), key(4)]));
  t.throws(() => checkKeys([1, 2, 3, 4, 5].map((fill) => key(fill))), { code: "LIMIT_EXCEEDED" });
  for (const keys of [[key(1), key(1)], [key(1, [])], [key(1, ["issue", "auth"])]]) {
    t.throws(() => checkKeys(keys), { code: "INVALID_KEY" });
  }
  t.throws(() => checkKeys([key(1, ["auth"], "2027-01-01")]), { code: "INVALID_ARGUMENT" });
});

test("a key counts for its uses, until its expiry", (t) => {
  const keys = [key(1, ["auth"], "2027-01-01T00:00:00Z"), key(2, ["issue"])];
  const end = Date.UTC(2027, 0, 1);
  t.deepEqual(keysFor(keys, "auth", end - 1), [keys[0]]);
  t.deepEqual(keysFor(keys, "auth", end), []);
  t.deepEqual(keysFor(keys, "issue", end), [keys[1]]);
});
