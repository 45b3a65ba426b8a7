import { readFileSync } from "node:fs";
import { BlockList } from "node:net";
import test from "ava";
import fc from "fast-check";
import { RoditError } from "../../errors.ts";
import { METADATA_FIELDS, NO_WEBHOOK } from "../../terms/metadata.ts";
import { inNetworks, parseAddress, parseNetworks } from "../../terms/networks.ts";
import { readExtra, readField, readTerms, termsWarnings } from "../index.ts";

const sample = (name) => readFileSync(new URL(`../../../examples/files/${name}`, import.meta.url));
const routes = (methods) => JSON.stringify({ entities: { methods } });
const seeded = { seed: 1, numRuns: 500 };

test("the samples give the same canonical terms", (t) => {
  for (const name of ["client-terms.yaml", "client-terms.json"]) {
    t.deepEqual(readTerms(sample(name)), {
      not_after: "2030-12-31",
      max_requests: "100000",
      maxrq_window: "2592000",
      jwt_duration: "3600",
      permissioned_routes: routes({ "/api/cruda/list": "GET", "/api/cruda/read/:id": "GET", "/api/echo": "GET,POST" }),
      allowed_cidr: "2001:db8::/32,203.0.113.0/24",
      allowed_iso3166list: '{"allow":["DE","FR","NO"]}',
      userselected_dn: "Bäckerei Süd",
    });
  }
});

test("names in any case, alone, under metadata or in a printed token", (t) => {
  for (const input of [
    { MAX_REQUESTS: 5, not_after: undefined },
    { " Max Requests ": " 5 " },
    { Metadata: { maxRequests: 5 } },
    { token_id: "x", owner_id: "alice.near", metadata: '{"max-requests":5}' },
  ]) {
    t.deepEqual(readTerms(input), { max_requests: "5" });
  }
  t.throws(() => readTerms({ max_requests: 5, metadata: { MaxRequests: 0 } }), { message: /given twice/ });
  t.throws(() => readTerms({ transferable: false, metadata: {} }), { message: /"transferable": unknown field/ });
  for (const key of ["__proto__", "constructor"])
    t.throws(() => readTerms(`{"${key}":1}`), { message: /unknown field/ });
});

test("each field's spellings", (t) => {
  const flat = '{"/a/{id}/": 1}';
  const escaped = JSON.stringify(flat);
  for (const [field, expected, ...spellings] of [
    ["permissioned_routes", routes({ "/a/:id": "+1" }), flat, escaped, JSON.stringify(escaped), escaped.slice(1, -1)],
    [
      "permissioned_routes",
      routes({ "/a": "+1" }),
      { entities: { "/a": { methods: "+1" } } },
      { Entities: { Methods: { "/a": "1" } } },
    ],
    [
      "permissioned_routes",
      routes({ "/a": "GET,PUT" }),
      { "/a": ["put", "get"] },
      "put, get /a",
      ["GET /a", "PUT /a/"],
    ],
    ["permissioned_routes", routes({ "/a": "+0", "/b/*": "+0" }), "/b/*, /a", { "/a": "*", "/b/*": 0 }],
    [
      "permissioned_routes",
      routes({ "/__proto__": "+60", "/caf%C3%A9%20x": "+0" }),
      { "/café x": 0, "/__proto__": 60 },
    ],
    [
      "permissioned_routes",
      '{"entities":{"methods":{"/":"+0"},"name":"api"}}',
      '{"entities":{"name":"api","methods":{"/":"+0"}}}',
    ],
    ["allowed_cidr", "10.0.0.0/8,192.0.2.7/32", "192.0.2.7, 10.1.2.3 / 8", '["10.0.0.0/255.0.0.0","::ffff:192.0.2.7"]'],
    ["allowed_cidr", "2001:db8::1:0:0:1/128", "2001:0DB8:0:0:1:0:0:1", ["[2001:db8::1:0:0:1]"]],
    [
      "allowed_iso3166list",
      '{"allow":["DE","FR"]}',
      "fr, de",
      "DEU FRA de",
      ["FR", "DE"],
      '{\\"allow\\":[\\"FR\\",\\"DE\\"]}',
    ],
    ["allowed_iso3166list", '{"allow":["WLD"]}', "wld", { allow: "WLD", deny: [] }],
    ["allowed_iso3166list", '{"allow":["WLD"],"deny":["KP"]}', { Deny: "prk", Allow: ["WLD"] }],
    ["not_after", "1970-01-01", "never", "1970-01-01T00:00:00Z"],
    ["max_requests", "0", "Unlimited"],
    ["webhook_url", NO_WEBHOOK, "", null, "none"],
  ]) {
    for (const spelling of [...spellings, expected])
      t.is(readField(field, spelling), expected, JSON.stringify(spelling));
  }
});

test("all faults come at once, each with its field and fix", (t) => {
  const error = t.throws(
    () =>
      readTerms({
        max_reqests: 5,
        expires: "2027-01-01",
        not_after: "03/04/2027",
        allowed_iso3166list: "UK, United States",
        allowed_cidr: "10.0.0.1/33",
        permissioned_routes: { "/a": "GTE" },
      }),
    { code: "INVALID_TERMS" },
  );
  t.deepEqual(error.message.split("\n"), [
    '"max_reqests": unknown field; did you mean max_requests?',
    '"expires": unknown field; did you mean not_after?',
    'not_after: "03/04/2027" is ambiguous; write 2027-04-03 or 2027-03-04',
    'allowed_iso3166list: "UK" is not an ISO 3166 country code; the United Kingdom is GB',
    'allowed_iso3166list: "United States" is not an ISO 3166 country code; did you mean US?',
    'allowed_cidr: "10.0.0.1/33" needs a prefix length from 0 to 32; for that one address write 10.0.0.1/32',
    'permissioned_routes: "GTE" for /a is not an HTTP method; did you mean GET?',
  ]);
});

test("an empty or doubtful limit never becomes no limit", (t) => {
  const empty = METADATA_FIELDS.slice(0, 8)
    .concat("webhook_cidr")
    .flatMap((field) => [null, "", " ", [], {}, "[]", "{}", ",", false].map((value) => [field, value]));
  for (const [field, value] of [
    ...empty,
    ...["10.0.0.1/0", "10.0.0.1/", "010.0.0.1", "10.1", "0", "fe80::1%eth0", "10.0.0.0/255.0.255.0"].map((v) => [
      "allowed_cidr",
      v,
    ]),
    ...[{ "/a": "" }, { "/a": null }, { "/a": {} }, { "/a": "-1" }, "GET /a, /b", "/a GET"].map((v) => [
      "permissioned_routes",
      v,
    ]),
    ...[{ "/a": 60, "/a/": 0 }, { "/a*": 0 }, { "/a/../b": 0 }, { "/{a.json": 0 }, { a: 0 }].map((v) => [
      "permissioned_routes",
      v,
    ]),
    ...[{ allow: "WLD", denny: "KP" }, { allow: "WLD", deny: null }, { deny: "KP" }].map((v) => [
      "allowed_iso3166list",
      v,
    ]),
  ]) {
    const { faults } = t.throws(
      () => readTerms({ [field]: value }),
      { code: "INVALID_TERMS" },
      JSON.stringify([field, value]),
    );
    t.true(faults.every(({ message }) => message.startsWith(field)));
  }
  t.is(readField("not_after", new Date(0)), "1970-01-01T00:00:00Z");
});

test("another kind of file is named for what it is", (t) => {
  t.throws(() => readTerms("openapi: 3.1.0\npaths: {}"), { message: /^this is not .* but an OpenAPI document/ });
  t.throws(() => readTerms(sample("prices.yaml")), { message: /but a price file/ });
  t.throws(() => readTerms({ token_id: "x", private_key: "secret" }), { message: /but a file of credentials$/ });
  t.throws(() => readTerms({ max_requests: 1, openapi: "https://a.example" }), { message: /"openapi": unknown field/ });
});

test("swapped dates and too many routes are refused", (t) => {
  t.throws(() => readTerms({ not_before: "2028-01-01", not_after: "2027-01-01" }), { message: /swapped/ });
  const many = Array.from({ length: 900 }, (_, index) => `/api/route${index}`);
  t.throws(() => readTerms({ permissioned_routes: many }), { message: /900 routes do not fit/ });
});

test("a private key in the wrong field is not repeated", (t) => {
  const key = `ed25519:${"3x".repeat(44)}`;
  for (const field of [...METADATA_FIELDS.filter((name) => name !== "userselected_dn"), key]) {
    const error = t.throws(() => readTerms({ [field]: key }));
    t.notRegex(JSON.stringify([error.message, error.faults]), /3x3x/i, field);
  }
  t.throws(() => readTerms({ userselected_dn: key }), { message: /private key/ });
});

test("a private range warns on a root or server only", (t) => {
  const terms = readTerms({ allowed_cidr: "10.0.0.0/8, 8.8.8.0/24, fd00::/8" });
  t.regex(termsWarnings(terms, "server")[0], /\(10\.0\.0\.0\/8, fd00::\/8\)/);
  t.deepEqual(termsWarnings(terms, "client"), []);
  t.deepEqual(termsWarnings({ allowed_cidr: "0.0.0.0/0,::/0" }, "root"), []);
});

test("a canonical network is a fixed point, and holds what Node says that it holds", (t) => {
  const group = fc.constantFrom("0", "0", "0000", "1", "Ab", "8000");
  const v6 = fc.array(group, { minLength: 8, maxLength: 8 }).map((groups) => groups.join(":"));
  const v4 = fc.array(fc.constantFrom(0, 1, 128, 255), { minLength: 4, maxLength: 4 }).map((bytes) => bytes.join("."));
  const cases = (address, max, family) => fc.tuple(address, address, fc.integer({ min: 1, max }), fc.constant(family));
  const check = fc.property(fc.oneof(cases(v4, 32, "ipv4"), cases(v6, 128, "ipv6")), ([host, peer, prefix, family]) => {
    const cidr = readField("allowed_cidr", `${host}/${prefix}`);
    t.is(readField("allowed_cidr", cidr), cidr);
    const list = new BlockList();
    list.addSubnet(host, prefix, family);
    for (const address of [host, peer])
      t.is(inNetworks(parseAddress(address), parseNetworks(cidr)), list.check(address, family));
  });
  fc.assert(check, seeded);
});

test("whatever is typed gives a fixed point or a coded refusal", (t) => {
  const pieces = [
    "/a",
    "/{b}",
    "/*",
    "/é",
    "GET ",
    "de",
    "WLD",
    "1",
    "0",
    "h",
    ",",
    " ",
    "::",
    "2027-01-31",
    '"',
    "https://x",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(""));
  const value = fc.oneof(text, fc.array(text), fc.dictionary(text, text, { maxKeys: 2 }), fc.jsonValue());
  const accepted = new Set();
  const check = fc.property(value, (typed) => {
    for (const field of METADATA_FIELDS) {
      let terms = null;
      try {
        terms = readTerms({ [field]: typed });
      } catch (error) {
        if (!(error instanceof RoditError)) throw error;
        continue;
      }
      accepted.add(field);
      t.deepEqual(readTerms(JSON.stringify(terms)), terms);
    }
  });
  fc.assert(check, { ...seeded, numRuns: 1000 });
  t.true(accepted.size >= 12);
});

test("extra", (t) => {
  const extra = readExtra(sample("extra.yaml"));
  t.like(JSON.parse(extra), {
    royalties: { "alice.test.near": 250 },
    reference: '{"website":"https://example.com/orders"}',
  });
  t.is(readExtra(extra), extra);
  t.is(readExtra("Rarity: {score: 7.50}"), '{"rarity":{"score":7.5}}');
  for (const nothing of ["", "{}", null, {}]) t.is(readExtra(nothing), "");
  t.throws(() => readExtra({ royalty: {} }), { message: /did you mean royalties/ });
  t.throws(() => readExtra({ royalties: { "a.near": 2.5 } }), { message: /basis points/ });
  t.throws(() => readExtra({ royalties: { "a.near": "51%" } }), { message: /at most 5000/ });
});

test("a URL that its escapes make too long is refused", (t) => {
  const url = (letters) => `https://api.example.com/${"ü".repeat(letters)}`;
  t.is(readField("openapijson_url", url(1)), "https://api.example.com/%C3%BC");
  t.throws(() => readField("openapijson_url", url(1000)), { message: /too long/ });
});
