import { readFileSync } from "node:fs";
import test from "ava";
import { readPrices } from "./prices.ts";

const sample = readFileSync(new URL("../../../examples/files/prices.yaml", import.meta.url));
const plan = { price: "5 NEAR", duration: "30d", max_requests: 1000, maxrq_window: "1d" };
const file = (changes: object, top: object = {}) => ({
  routes: "/api/echo",
  plans: { basic: { ...plan, ...changes } },
  ...top,
});

test("the sample reads to exact amounts", (t) => {
  const prices = readPrices(sample);
  t.like(prices.plans[1], {
    name: "monthly",
    price: `2${"0".repeat(24)}`,
    duration: 2_592_000,
    top_up: `1${"0".repeat(19)}`,
  });
  t.like(prices.formula, { per_request: `2${"0".repeat(19)}`, no_end: null });
  t.deepEqual(readPrices(Buffer.from(`\ufeff${sample.toString().replaceAll("\n", "\r\n")}`, "utf16le")), prices);
});

test("what is left out grants least", (t) => {
  t.like(readPrices(file({})), { public: false, delegable: false, other_routes: "refuse", formula: null });
});

test("other spellings give the same prices", (t) => {
  const written = `{ // a comment
    "Permissioned Routes": {"/api/echo": 0}, "PUBLIC": "No",
    "Plans": [{"Name": " Basic ", "Title": "", "Description": null, "Price": "5,0", "Duration": "1 month", "maxRequests": "1,000", "MAXRQ_WINDOW": 86400}], }`;
  t.deepEqual(readPrices(written), readPrices(file({})));
});

const FAULTS: [object, RegExp][] = [
  [file({ price: undefined }), /plan "basic": it needs a price/],
  [file({ price: null }), /price: it is empty/],
  [file({ price: "$5" }), /which dollar/],
  [file({ price: -1 }), /not an amount/],
  [file({ price: "1,000" }), /ambiguous/],
  [file({ max_requests: undefined, max_reqests: 5 }), /did you mean max_requests/],
  [file({ max_requests: undefined }), /needs max_requests/],
  [file({ maxrq_window: undefined }), /needs maxrq_window/],
  [file({ duration: 0 }), /duration: it must be from 1 second/],
  [file({ top_up: 0 }), /given away/],
  [file({}, { routes: undefined }), /needs routes/],
  [file({}, { formula: { per_day: 1 } }), /per_request or unlimited_per_day/],
  [file({}, { terms: { max_requests: 5 } }), /terms: "max_requests": unknown field/],
  [file({}, { public: "maybe" }), /neither true nor false/],
  [file({}, { version: 2 }), /version 1 only/],
  [file({}, { plans: { basic: plan, BASIC: plan } }), /basic is given twice/],
  [{ routes: "/api/echo" }, /nothing is for sale/],
];
test("a fault is named, and never reads as free or unlimited", (t) => {
  for (const [given, message] of FAULTS) t.throws(() => readPrices(given), { message });
});
