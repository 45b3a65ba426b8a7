// Terms as people type them, and as the contract takes them.
import assert from "node:assert/strict";
import ipaddr from "ipaddr.js";
import { stringify } from "yaml";
import { readTerms } from "../../core/input/files/terms.ts";
import { readField } from "../../core/input/values/fields.ts";
import { checkField } from "../../core/terms/check.ts";
import { NO_END, startOf } from "../../core/terms/dates.ts";
import { METADATA_FIELDS, type MetadataField } from "../../core/terms/metadata.ts";
import { type Target, unlessRefused } from "./engine.ts";
import { mutateBytes, mutateText, mutateValue } from "./mutate.ts";
import type { Random } from "./random.ts";

const DATES = ["2027-02-28", "2028-02-29T23:59:59Z", "2027-01-01 08:00+05:30", "4 March 2027", "Dec 31, 9999", NO_END];
const DURATIONS = ["3600", 60, "30d", "1h 30m", "1.5 hours", "never", "0"];
const NETWORKS = [
  "0.0.0.0/0",
  "192.0.2.0/24,2001:db8::/32",
  ["203.0.113.5", "::1"],
  "2001:db8:0:1::8/127",
  "::ffff:192.0.2.1",
];
const URLS = ["https://api.example.com/v1?a=b#c", "https://[2001:db8::1]:8443/", "https://bücher.example/ü"];
const SAMPLES: Record<MetadataField, unknown[]> = {
  not_before: DATES,
  not_after: DATES,
  max_requests: ["100", 100_000, "1,000", "10k", "1e6", "unlimited"],
  maxrq_window: DURATIONS,
  jwt_duration: DURATIONS,
  permissioned_routes: [
    '{"entities":{"methods":{"/a/:id":"GET,PUT"},"name":"x"}}',
    { "/a/{id}": 1 },
    "GET /a; POST /b/*",
  ],
  allowed_cidr: NETWORKS,
  allowed_iso3166list: ['{"allow":["DE","FR"]}', '{"allow":["WLD"],"deny":["NO"]}', "de, fra", { allow: ["NO"] }],
  webhook_url: [...URLS, "none"],
  webhook_cidr: NETWORKS,
  userselected_dn: ["Bäckerei Süd", 7, ""],
  openapijson_url: URLS,
  subjectuniqueidentifier_url: URLS,
  serviceprovider_id: ["bc=near.org;sc=rodit.test.near;id=01K4G3D95QF6NR0RSJK9WEK6KA"],
  serviceprovider_signature: ["A".repeat(86), ""],
};
const SYNTAX = [
  "&a ",
  "*a",
  "<<: ",
  "? ",
  "!!str ",
  "|\n",
  "---\n",
  "```",
  "/* ",
  "// ",
  "\n  ",
  "metadata:",
  "WLD",
  "/0",
];

/** What other parsers make of a value that the contract takes. */
function compareWithPeers(field: MetadataField, value: string): void {
  if (field === "not_before") assert.equal(startOf(value), Date.parse(value), "Date.parse reads another instant");
  if (!field.endsWith("_cidr")) return;
  for (const cidr of value.split(",")) {
    const family = cidr.includes(":") ? ipaddr.IPv6 : ipaddr.IPv4;
    const masked = `${family.networkAddressFromCIDR(cidr)}/${family.parseCIDR(cidr)[1]}`;
    assert.equal(cidr, masked, "ipaddr.js spells this network differently");
  }
}

function checkTyped(input: string | Buffer): boolean {
  const read = unlessRefused(() => readTerms(input));
  if (!read) return false;
  for (const field of METADATA_FIELDS) {
    const value: string | undefined = read[field];
    if (value === undefined) continue;
    checkField(field, value);
    compareWithPeers(field, value);
    assert.equal(readField(field, value), value, `${field} changes when it is read again`);
  }
  return true;
}

function checkCanonical(field: MetadataField, value: string): boolean {
  if (unlessRefused(() => checkField(field, value) ?? true) === undefined) return false;
  compareWithPeers(field, value);
  return true;
}

function typedFile(random: Random): string | Buffer {
  const fields = random.list(1, 3, () => random.pick(METADATA_FIELDS));
  let document: unknown = Object.fromEntries(fields.map((field) => [field, random.pick(SAMPLES[field])]));
  if (random.oneIn(5)) document = { metadata: document };
  if (!random.oneIn(4)) document = mutateValue(random, document, SYNTAX);
  let text = random.oneIn(3) ? stringify(document) : JSON.stringify(document, null, random.below(3));
  if (random.oneIn(3)) text = mutateText(random, text, SYNTAX);
  if (!random.oneIn(10)) return text;
  const bytes = Buffer.from(`\ufeff${text}`, random.pick(["utf8", "utf16le"] as const));
  return random.oneIn(2) ? bytes : mutateBytes(random, bytes);
}

export const terms: Target = {
  next(random) {
    if (random.oneIn(2)) {
      const file = typedFile(random);
      return [file, () => checkTyped(file)];
    }
    const field = random.pick(METADATA_FIELDS);
    const value = mutateText(random, unlessRefused(() => readField(field, random.pick(SAMPLES[field]))) ?? "");
    return [JSON.stringify({ [field]: value }), () => checkCanonical(field, value)];
  },
};
