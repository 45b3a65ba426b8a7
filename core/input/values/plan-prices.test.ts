import test from "ava";
import { formatMoney } from "../../money.ts";
import { priceSale } from "../../pricing/sale.ts";
import { readPrices } from "../files/prices.ts";

const base = { price: "29 USD", duration: "30d", max_requests: 1000, maxrq_window: "never" };
const read = (changes: object) => readPrices({ routes: "/api/echo", plans: { pro: { ...base, ...changes } } });
const planWith = (changes: object) => read(changes).plans[0];

test("a price in a currency is read to exact minor units", (t) => {
  const prices = {
    "19.99 USD": [1999, "19.99 USD"],
    "1500 JPY": [1500, "1500 JPY"],
    "1,500 JPY": [1500, "1500 JPY"],
    "19,99 EUR": [1999, "19.99 EUR"],
    "1.299,50 €": [129_950, "1299.50 EUR"],
    "£5": [500, "5.00 GBP"],
    "usd 0.57": [57, "0.57 USD"],
    "$29 CAD": [2900, "29.00 CAD"],
    "4990 HUF": [499_000, "4990.00 HUF"],
    "1.250 KWD": [1250, "1.250 KWD"],
  };
  for (const [price, expected] of Object.entries(prices)) {
    const { card, price: near } = planWith({ price });
    t.deepEqual([card.price.amount, formatMoney(card.price), near], [...expected, null], price);
  }
});

test("a plan may have both prices and both top-ups, and one in NEAR alone reads as before", (t) => {
  t.like(planWith({ price: ["29 USD", "5 NEAR"], top_up: ["1 yocto", "10 USD per 10,000 credits"], renews: true }), {
    price: `5${"0".repeat(24)}`,
    top_up: "1",
    card: { price: { amount: 2900 }, renews: true, top_up: { price: { amount: 1000 }, credits: 10_000 } },
  });
  for (const price of ["5", 5, "1e3", "5 near", "Ⓝ 5", "20 milliNEAR", "free", "0 USD"])
    t.false("card" in planWith({ price }));
  t.is(planWith({ price: "0 USD" }).price, "0");
});

test("what is unsure is refused by its cause", (t) => {
  const faults: [object, RegExp][] = [
    [{ price: "$29" }, /which dollar; write 29 USD/],
    [{ price: "1.500 EUR" }, /ambiguous/],
    [{ price: "1,500 KWD" }, /ambiguous/],
    [{ price: "19.5 JPY" }, /finer than JPY/],
    [{ price: "0.001 USD" }, /finer than USD/],
    [{ price: "-5 USD" }, /not an amount/],
    [{ price: "29 UDS" }, /names no currency/],
    [{ price: "€29 USD" }, /two currencies/],
    [{ price: "1000000 USD" }, /more than a card/],
    [{ price: ["29 USD", "27 EUR"] }, /one price in a currency/],
    [{ price: ["29 USD", "free"] }, /both free and not/],
    [{ price: [19, "99 EUR"] }, /decimal comma needs quotes/],
    [{ price: [] }, /one price in a currency/],
    [{ price: "5 NEAR", renews: true }, /needs a price in a currency/],
    [{ renews: true, duration: "36h" }, /whole days/],
    [{ renews: true, duration: "unlimited" }, /whole days/],
    [{ top_up: "10 USD" }, /for how many/],
    [{ top_up: "0 USD per 10" }, /above 0/],
  ];
  for (const [changes, message] of faults) t.throws(() => read(changes), { message });
});

test("a plan without a price in NEAR is not given away to a wallet", (t) => {
  const sale = () => priceSale(read({}), { plan: "pro", terms: {} }, { not_before: "2026-01-01" } as never, Date.now());
  t.throws(sale, { code: "NOT_FOR_SALE" });
});
