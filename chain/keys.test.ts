import { inspect } from "node:util";
import test from "ava";
import { publicKeyHex } from "../core/token/keys.ts";
import { generateKey, SigningKey, verifySignature } from "./keys.ts";

test("signatures match the RODiT login vector", (t) => {
  const key = new SigningKey(Buffer.alloc(32, 1));
  const message = "01JEXAMP1E00000000000000012026-01-01T00:00:00.000Z";
  const signature = key.sign(message);
  t.is(publicKeyHex(key.publicKey), "8a88e3dd7409f195fd52db2d3cba5d72ca6709bf1d94121bf3748801b40f6f5c");
  t.is(
    signature.toString("base64url"),
    "-O1jL8AtViQmtbSKJ0tt97kcskn1JtKWCKJdrlBCpJ3GKBy4GemSDyAT0a6j41cXjyKaPZlti_-KTPpozlpLDg",
  );
  t.true(verifySignature(key.publicKey, message, signature));
  t.false(verifySignature(key.publicKey, `${message}x`, signature));
  t.false(verifySignature("ed25519:x", message, signature));
});

test("a key reads back with or without its prefix, and a damaged one is refused", (t) => {
  const key = generateKey();
  const secret = key.secret();
  t.is(SigningKey.parse(secret).publicKey, key.publicKey);
  t.is(SigningKey.parse(secret.slice(8)).publicKey, key.publicKey);
  for (const text of ["", key.publicKey, `${secret}0`, secret.slice(0, -1) + (secret.endsWith("2") ? "3" : "2")]) {
    t.false(t.throws(() => SigningKey.parse(text), { code: "INVALID_KEY" }).message.includes(secret.slice(8, 20)));
  }
});

test("logging a key shows its public half only", (t) => {
  const key = generateKey();
  t.is(JSON.stringify(key), JSON.stringify({ publicKey: key.publicKey }));
  t.regex(inspect(key, { showHidden: true }), /^SigningKey \{\s+publicKey: '[\w:]+'\s+\}$/);
});
