import { createHash } from "node:crypto";
import test from "ava";
import fc from "fast-check";
import { API_KEY_PATTERN, formatApiKey, newApiSecret, readApiKey, seedOfApiSecret } from "./api-keys.ts";
import { publicKeyOfSeed, SigningKey } from "./keys.ts";

const ID = "01JBQ7Y0V3Z8K5M2N4P6R9S1TW";
const sha256 = (text: string) => createHash("sha256").update(text).digest();

test("a key is spelt, summed and turned into a seed as documented", (t) => {
  const secret = newApiSecret();
  const key = formatApiKey(ID, secret);
  t.is(key, `rodit_${ID}_${secret}${sha256(`rodit_${ID}_${secret}`).toString("hex", 0, 4)}`);
  t.regex(key, /^\w{73}$/);
  t.is(API_KEY_PATTERN.exec(`const key = "${key}";`)?.[0], key);
  t.deepEqual(readApiKey(key), { tokenId: ID, secret });
  const seed = sha256(`rodit-api-key-v1:${secret}`);
  t.is(publicKeyOfSeed(seedOfApiSecret(secret)), new SigningKey(seed).publicKey);
  t.not(newApiSecret(), secret);
});

test("a key with a character changed, dropped or added is no key", (t) => {
  const key = formatApiKey(ID, "a".repeat(32));
  const edit = fc.tuple(fc.nat(key.length), fc.nat(1), fc.string({ maxLength: 1 }));
  const holds = ([at, dropped, added]) => {
    const typed = key.slice(0, at) + added + key.slice(at + dropped);
    t.is(readApiKey(typed) !== null, typed === key);
  };
  fc.assert(fc.property(edit, holds), { seed: 13, numRuns: 500 });
});
