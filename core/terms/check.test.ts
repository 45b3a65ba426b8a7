import test from "ava";
import { checkField } from "./check.ts";
import { endOf, startOf } from "./dates.ts";
import { windowAt } from "./rates.ts";

const routes = (methods, rest = "") => `{"entities":{"methods":{${methods}}${rest}}}`;

const FORMS = {
  not_after: {
    canonical: ["1970-01-01", "2028-02-29", "2027-12-31T23:59:59Z"],
    refused: [
      "",
      "2027-02-29",
      "2027-13-01",
      "2027-1-1",
      "2027-01-01T24:00:00Z",
      "2027-01-01T00:00:00+01:00",
      "1969-12-31",
      "2027-01-01\n",
    ],
  },
  max_requests: {
    canonical: ["0", "999999999999999"],
    refused: ["", "-1", "01", "1e3", "1.0", " 1", "1000000000000000"],
  },
  permissioned_routes: {
    canonical: [
      routes('"/":"+1","/*":"+600","/a/:id":"GET,PUT","/caf%C3%A9%20x":"+2","/v1/a:batch":"+0"'),
      routes('"/__proto__":"+0","/constructor":"+0"', ',"name":"a \\"shop\\"} é"'),
    ],
    refused: [
      "",
      routes(""),
      '{"/a":"+0"}',
      routes('"/b":"+0","/a":"+0"'),
      routes('"/a":"+0","/a":"+1"'),
      ...[
        "a",
        "/a/",
        "//a",
        "/a/*/b",
        "/a*",
        "/a/..",
        "/./a",
        "/{id}",
        "/a?b",
        "/%61",
        "/%2F",
        "/%c3%a9",
        "/%C3",
        "/é",
        "/:",
        "/a".repeat(33),
      ].map((path) => routes(`"${path}":"+0"`)),
      ...["", "0", "+01", "-1", "get", "GTE", "PUT,GET", "GET,GET"].map((value) => routes(`"/a":"${value}"`)),
      ...[',"name":1', ',"name":"\\u0000"', ',"name":"\\u0061"', ',"name":"a","x":"b"', ',"other":"a"'].map((rest) =>
        routes('"/a":"+0"', rest),
      ),
    ],
  },
  allowed_cidr: {
    canonical: [
      "0.0.0.0/0",
      "::/0",
      "10.0.0.0/8,2001:db8::/32",
      "2001:db8:0:1::/64",
      "1:0:0:1::1/128",
      "1::1:0:0:1:1/128",
    ],
    refused: [
      "",
      "10.0.0.1",
      "10.0.0.1/8",
      "10.0.0.1/33",
      "010.0.0.0/8",
      "10.0.0.0/08",
      "256.0.0.0/8",
      "2001:DB8::/32",
      "2001:0db8::/32",
      "1::1:0:0:0:1/128",
      "1::2:3:4:5:6:7/128",
      "::ffff:a00:0/104",
      "10.0.0.0/8, 11.0.0.0/8",
      "11.0.0.0/8,10.0.0.0/8",
    ],
  },
  allowed_iso3166list: {
    canonical: ['{"allow":["WLD"]}', '{"allow":["DE","FR"]}', '{"allow":["WLD"],"deny":["KP"]}'],
    refused: [
      "WLD",
      '{"allow":[]}',
      '{"allow":["UK"]}',
      '{"allow":["de"]}',
      '{"allow":["FR","DE"]}',
      '{"allow":["DE","WLD"]}',
      '{"allow":["WLD"],"deny":[]}',
      '{"allow":["WLD"],"deny":["WLD"]}',
      '{"allow":["D "]}',
    ],
  },
  webhook_url: {
    canonical: ["https://not-set.example.com/webhook", "https://[2001:db8::1]:8443/hook?a=1"],
    refused: [
      "",
      "http://example.com",
      "javascript:alert(1)",
      "https://user@example.com",
      "https://example.com\\@a",
      "https://example.com/a b",
      `https://example.com/${"a".repeat(493)}`,
    ],
  },
  userselected_dn: {
    canonical: ["", "Zoë 東京 😀", "<img src=x>", "a".repeat(128), '"'.repeat(64)],
    refused: ["a\u0000", "\ud83d", "\ude00\ud83d", "a".repeat(129), '"'.repeat(65), "東".repeat(43)],
  },
  serviceprovider_id: {
    canonical: ["bc=near.org;sc=rodit.testnet;id=01JEXAMP1E0000000000000001"],
    refused: ["", "bc=near.org;sc=Rodit;id=01JEXAMP1E0000000000000001", "bc=near.org;sc=rodit.testnet;id=1"],
  },
  serviceprovider_signature: {
    canonical: [`${"_".repeat(85)}w`],
    refused: [`${"_".repeat(85)}x`, `${"A".repeat(86)}==`],
  },
};

for (const [field, { canonical, refused }] of Object.entries(FORMS)) {
  test(`${field} takes its canonical form only`, (t) => {
    for (const value of canonical) t.notThrows(() => checkField(field, value), value);
    for (const value of refused) t.throws(() => checkField(field, value), { name: "RoditError" }, value);
  });
}

test("a last day lasts through its end", (t) => {
  t.is(startOf("2027-03-01"), Date.parse("2027-03-01T00:00:00Z"));
  t.is(endOf("2027-03-01"), Date.parse("2027-03-02T00:00:00Z"));
  t.is(endOf("2027-03-01T12:00:00Z"), Date.parse("2027-03-01T12:00:00Z"));
  t.is(endOf("1970-01-01"), Number.POSITIVE_INFINITY);
});

test("windows are fixed, and count from the first start", (t) => {
  t.deepEqual(windowAt(500, 60, 60_499), { start: 500, end: 60_500 });
  t.deepEqual(windowAt(500, 60, 60_500), { start: 60_500, end: 120_500 });
  t.deepEqual(windowAt(500, 0, 1e12), { start: 500, end: Number.POSITIVE_INFINITY });
});
