import { base58 } from "@scure/base";
import test from "ava";
import fc from "fast-check";
import { readCount, readDate, readDuration, readNearAmount, readPublicKey, readUrl } from "../index.ts";

const seeded = { seed: 1, numRuns: 300 };

function table(title, read, accepted, refused) {
  test(`${title}: spellings`, (t) => {
    for (const [expected, ...spellings] of accepted) {
      for (const spelling of spellings) t.is(read(spelling, "x"), expected, String(spelling));
    }
  });
  test(`${title}: refusals name the field and the cause`, (t) => {
    for (const [message, ...spellings] of [
      ...refused,
      [/empty/, "", "  ", null, undefined],
      [/not a value/, [], {}, true],
    ]) {
      for (const spelling of spellings) {
        const error = t.throws(() => read(spelling, "x"), { message }, String(spelling));
        t.regex(error.message, /^x: /);
      }
    }
  });
}

table(
  "counts",
  readCount,
  [
    [
      100_000,
      100_000,
      "100000",
      " 100,000 ",
      "100 000",
      "100\u202f000",
      "100_000",
      "100'000",
      "1,00,000",
      "100k",
      "1e5",
    ],
    [100_000, "1.00E+05", "100000.0", "100,000.00", "100.000,00", "+100000", "0.1M"],
    [2_500_000, "2.500.000", "2.5M"],
    [2500, "2.500E+03"],
    [0, 0, "0"],
  ],
  [
    [/ambiguous/, "1.000"],
    [/rounded/, "1.23457E+11"],
    [/whole number/, "-1", -1, 0.4, "0,500", "1,5", "10,00,0", "0x10", "1O0", "k", "e5", "100/min", "1,500k", "none"],
    [/too large/, "9007199254740992"],
    [/not an exact/, Number.NaN, Number.POSITIVE_INFINITY, 2 ** 53],
  ],
);

table(
  "durations",
  readDuration,
  [
    [3600, 3600, "3,600", "1h", "1 H", "60m", "60 minutes", "PT1H", "01:00:00", "hour", "per hour", "3600s"],
    [5400, "1h30m", "1H30M", "1.5h", "1 hour and 30 minutes", "PT1H30M"],
    [2_592_000, "30d", "30 Days", "1mo", "monthly", "P1M", "P30D"],
    [31_536_000, "1y"],
  ],
  [
    [/minutes or months/, "1M"],
    [/not a duration/, "500ms", "0.5s", "1h30", "-1h", "h", "P", "PT", "1 fortnight", "1:30", "1.000h", "1,5h"],
  ],
);

table(
  "amounts",
  readNearAmount,
  [
    [`15${"0".repeat(23)}`, 1.5, "1.5", "1,5", "1.5 NEAR", "1.500near", "Ⓝ 1.5", "1500 milliNEAR"],
    [`1${"0".repeat(23)}`, 0.1, ".1", "0,100"],
    [`1${"0".repeat(17)}`, 1e-7],
    [`10005${"0".repeat(23)}`, "1,000.50", "1.000,50", "1 000.5"],
    ["1", "1 yocto", "1yoctoNEAR", `0.${"0".repeat(23)}1`],
    ["9007199254740993", "9007199254740993 yocto"],
    ["0", 0, "0 NEAR"],
  ],
  [
    [/write 1000 or 1\.000/, "1,000"],
    [/finer/, `0.${"0".repeat(24)}1`, "0.5 yocto"],
    [/add "yocto"/, `1${"0".repeat(24)}`],
    [/not an amount/, "-1", "$5", "5 USD", "NEAR", "1..5"],
  ],
);

table(
  "dates",
  readDate,
  [
    [
      "2027-03-04",
      "2027-03-04",
      "2027/3/4",
      "20270304",
      "4 March 2027",
      "March 4th, 2027",
      "04-MAR-2027",
      "Thu, 4 Mar. 2027",
    ],
    ["2027-04-25", "25/04/2027", "4/25/2027", "25.04.2027"],
    ["2027-04-04", "04/04/2027"],
    ["2028-02-29", "29 Feb 2028"],
    ["2027-09-01", "1 Sept 2027"],
    ["2027-08-01", "1st of August 2027"],
    ["2027-03-04T13:00:00Z", "2027-03-04T13:00:00.999Z", "2027-03-04 13:00", "2027-03-04T15:00:00+02:00"],
    ["2027-03-04T13:00:00Z", "2027-03-05T00:30+1130", "March 4, 2027 at 1:00 PM UTC", new Date(1_804_165_200_000)],
    ["2027-03-04T00:15:00Z", "4 Mar 2027 12:15 am"],
  ],
  [
    [/write 2027-04-03 or 2027-03-04/, "03/04/2027"],
    [/does not exist/, "2027-02-29", "31 April 2027", "2027-13-01", "2027-01-01T24:00:00Z", "2027-25-04"],
    [/four digits/, "4 Mar 27"],
    [/a number/, 0, "46450", 1_804_165_200],
    [/time zone/, "2027-03-04 13:00 EST"],
    [/English/, "4 Mai 2027"],
    [/outside/, "1969-12-31"],
    [/not a date/, "soon", "March 2027", new Date(Number.NaN)],
  ],
);

const bytes = Uint8Array.from({ length: 32 }, (_, index) => index + 1);
const digits = base58.encode(bytes);

table(
  "public keys",
  readPublicKey,
  [[`ed25519:${digits}`, ` ed25519:${digits}\n`, `ED25519: ${digits}`, digits, Buffer.from(bytes).toString("hex")]],
  [
    [
      /^x: this is a private key; keep it secret, and give its public key$/,
      `ed25519:${base58.encode(Buffer.alloc(64, 9))}`,
    ],
    [/not a public key/, `secp256k1:${digits}`, digits.slice(4), `${digits.slice(1)}0`],
  ],
);

table(
  "URLs",
  readUrl,
  [
    ["https://api.example.com", " HTTPS://api.example.com "],
    ["https://xn--bcher-kva.example/a%20b", "https://bücher.example/a b"],
  ],
  [
    [/must start with/, "api.example.com", "javascript:alert(1)"],
    [/^x: the URL holds a user name or password, and tokens are public$/, "https://me:secret@example.com"],
  ],
);

test("a key for which anyone can sign is refused", (t) => {
  t.throws(() => readPublicKey("1".repeat(32), "x"), { message: /weak key/ });
});

test("any amount is read to the yocto", (t) => {
  const check = fc.property(fc.bigInt(0n, 10n ** 33n), (yocto) => {
    const padded = String(yocto).padStart(25, "0");
    t.is(readNearAmount(`${padded.slice(0, -24)}.${padded.slice(-24)}`, "x"), String(yocto));
  });
  fc.assert(check, seeded);
});

test("counts and dates are read as the platform writes them", (t) => {
  const check = fc.property(fc.maxSafeNat(), fc.integer({ min: 0, max: 2 ** 31 - 1 }), (count, seconds) => {
    for (const locale of ["en-US", "en-IN", "fr-FR", "de-CH"])
      t.is(readCount(count.toLocaleString(locale), "x"), count);
    const date = new Date(seconds * 1000);
    t.is(readDate(date.toUTCString(), "x"), date.toISOString().replace(".000", ""));
    for (const locale of ["en-US", "en-GB"]) {
      const long = date.toLocaleDateString(locale, { dateStyle: "full", timeZone: "UTC" });
      t.is(readDate(long, "x"), date.toISOString().slice(0, 10));
    }
  });
  fc.assert(check, seeded);
});
