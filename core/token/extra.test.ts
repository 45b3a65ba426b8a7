import test from "ava";
import fc from "fast-check";
import { utf8Bytes } from "../text.ts";
import { changeLog } from "../wire/events.ts";
import { parseExtra, splitPayout } from "./extra.ts";
import { checkClassMetadata, checkContractMetadata, parseReference, resolveLink } from "./reference.ts";

const hash = "47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=";
const json = JSON.stringify;

test("extra is read as it was written", (t) => {
  t.deepEqual(parseExtra(""), {});
  for (const extra of [
    { royalties: { "a.near": 4999, constructor: 1 }, license: "(MIT OR Apache-2.0)", rarity: { score: 1.5 } },
    { reference: "refs/1.json", reference_hash: hash, media: "ipfs://bafy/1.png", media_hash: hash },
    { reference: json({ icon: ["a.png", "https://x.example/b.png"], further: { kept: [1] } }) },
    { title: '[[[[[[[[[[ \\" {{{{{{{{{{ \\u0000 😀\\' },
  ]) {
    t.deepEqual(parseExtra(json(extra)), extra);
  }
});

test("anything else is INVALID_TERMS", (t) => {
  const ten = Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`a${index}`, 1]));
  for (const [message, ...extras] of [
    [/JSON object/, "x", "[]", "null"],
    [/compact/, '{"title": "a"}', '{"title":"a","title":"b"}', json({ reference: "{ }" })],
    [
      /levels deep/,
      "[".repeat(2000),
      `{"title":"\\\\","a":${"[".repeat(9)}`,
      json({ reference: `{"a":${"[".repeat(900)}` }),
    ],
    [/unknown field/, '{"royalty":{}}', '{"__proto__":{}}', '{"value":1,"typeInfo":"map"}'],
    [/NUL/, json({ title: "\0" }), json({ title: "\ud800" }), json({ reference: json({ a: "\0" }) })],
    [/longer than 4096/, json({ title: "x".repeat(4096) })],
    [/at most 5000/, json({ royalties: { aa: 2500, bb: 2501 } })],
    [/at most 9/, json({ royalties: ten })],
    [
      /royalties/,
      ...[{ A: 1 }, { aa: 0 }, { aa: -1 }, { aa: 1.5 }, { aa: "1" }].map((royalties) => json({ royalties })),
    ],
    [
      /hash/,
      json({ reference: "a.json" }),
      json({ reference_hash: hash }),
      json({ reference: "{}", reference_hash: hash }),
    ],
    [
      /URL/,
      ...["javascript:alert(1)", " javascript:x", "//evil.example", "/\\evil", "data:text/html,x", ""].map((media) =>
        json({ media }),
      ),
    ],
    [/not an image/, json({ external_url: "data:image/svg+xml,<svg/>" })],
    [/website/, json({ reference: json({ website: "javascript:x" }) })],
  ]) {
    for (const extra of extras)
      t.throws(() => parseExtra(extra), { code: "INVALID_TERMS", message }, extra.slice(0, 60));
  }
});

test("a payout is exact above 2^53, and the owner gets the remainder", (t) => {
  const extra = json({ royalties: { constructor: 250, "owner.near": 100 } });
  t.deepEqual(splitPayout(extra, "owner.near", "1000000000000000000000039", 2), {
    payout: { constructor: "25000000000000000000000", "owner.near": "975000000000000000000039" },
  });
  t.deepEqual(splitPayout("", "owner.near", "7"), { payout: { "owner.near": "7" } });
  t.throws(() => splitPayout(extra, "other.near", "1", 2), { code: "LIMIT_EXCEEDED" });
  for (const balance of ["", "-1", "0x10", "1.5"])
    t.throws(() => splitPayout("", "aa", balance), { code: "INVALID_ARGUMENT" });
});

test("a payout always adds up to the price", (t) => {
  const account = fc.constantFrom("aa", "bb", "cc", "dd");
  const royalties = fc.dictionary(account, fc.integer({ min: 1, max: 1250 }));
  const check = fc.property(royalties, account, fc.bigInt(0n, 10n ** 33n), (shares, owner, price) => {
    const { payout } = splitPayout(json({ royalties: shares }), owner, String(price));
    t.is(
      Object.values(payout).reduce((sum, part) => sum + BigInt(part), 0n),
      price,
    );
    t.true(2n * BigInt(payout[owner]) >= price);
  });
  fc.assert(check, { seed: 1 });
});

test("links and fetched references", (t) => {
  for (const target of ["a/b.png", "/a/b.png", "./a/b.png"])
    t.is(resolveLink(target, "ipfs://cid/"), "ipfs://cid/a/b.png");
  t.is(resolveLink("a.png", null), null);
  t.is(resolveLink("javascript:x", "https://x.example"), null);
  t.deepEqual(parseReference('{\n "video": ["a.mp4"], "own": "\\ud83d\\ude00" }'), { video: ["a.mp4"], own: "😀" });
  t.throws(() => parseReference(" ".repeat(65_537)), { code: "LIMIT_EXCEEDED" });
});

test("class and contract metadata", (t) => {
  const named = { name: "RODiT", symbol: "RDT" };
  const unset = { icon: null, reference: null, reference_hash: null };
  t.deepEqual(checkContractMetadata(named), { spec: "nft-1.0.0", ...named, ...unset, base_uri: null });
  for (const fault of [
    { spec: "nft-2" },
    { base_uri: "a/" },
    { name: "" },
    { reference: "a.json" },
    { icons: "a" },
    { icon: "data:image/png,\0" },
  ]) {
    t.throws(() => checkContractMetadata({ ...named, ...fault }), undefined, json(fault));
  }
});

test("a collection at every cap fits NEAR's logs, with room for the standard events", (t) => {
  const largest = (check) => {
    for (let length = 8192; ; length--) {
      try {
        return check({ name: "n", symbol: "s", icon: `data:image/png,${'"'.repeat(length)}` });
      } catch (error) {
        if (error.code !== "LIMIT_EXCEEDED") throw error;
      }
    }
  };
  const ofClass = largest(checkClassMetadata);
  const id = "a".repeat(64);
  const classes = { root: ofClass, server: ofClass, client: ofClass };
  const collection = {
    network: id,
    admin_id: id,
    pending_admin_id: id,
    metadata: largest(checkContractMetadata),
    classes,
  };
  t.true(utf8Bytes(changeLog({ kind: "collection", seq: Number.MAX_SAFE_INTEGER, collection })) < 16_384 - 1024);
});
