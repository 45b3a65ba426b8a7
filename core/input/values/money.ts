// Amounts in currencies. A number without one is NEAR, and is not read here.
import { quote } from "../../errors.ts";
import { decimalsOf, MAX_CARD_AMOUNT, type Money } from "../../money.ts";
import type { CardTopUp } from "../../wire/signer-api.ts";
import { badValue } from "../faults.ts";
import { plainDecimal, readCount, scaled } from "./numbers.ts";

const SIGNS: Record<string, string[]> = { "€": ["EUR"], "£": ["GBP"], $: ["USD", "CAD", "AUD"], "¥": ["JPY", "CNY"] };
const CODE = /(?<![a-z])[a-z]{3}(?![a-z])/i;
const SIGN = /[€£$¥]/;
/** Stripe counts these in other units than ISO 4217 does, and a mistake would charge a hundred times too much. */
const UNSURE_UNITS = ["ISK", "MGA", "UGX"];

export function namesCurrency(value: unknown): value is string {
  return typeof value === "string" && (CODE.test(value) || SIGN.test(value));
}

function currencyOf(text: string, digits: string, field: string): string {
  const [code, sign = ""] = [CODE.exec(text)?.[0].toUpperCase(), SIGN.exec(text)?.[0]];
  const meant = SIGNS[sign] ?? [];
  if (code === undefined && meant.length > 1) {
    const choices = meant.map((each) => `${digits} ${each}`).join(" or ");
    badValue(field, `${quote(text)} does not say which ${sign === "$" ? "dollar" : "currency"}; write ${choices}`);
  }
  const currency = code ?? meant[0] ?? "";
  if (!Intl.supportedValuesOf("currency").includes(currency))
    badValue(field, `${quote(text)} names no currency; write an amount such as 29 USD or 1.5 NEAR`);
  if (meant.length === 1 && meant[0] !== currency) badValue(field, `${quote(text)} names two currencies`);
  if (UNSURE_UNITS.includes(currency)) badValue(field, `prices in ${currency} are not supported`);
  return currency;
}

/** `29 USD`, `USD 29`, `19,99 EUR`, `€5`. Nothing is rounded. */
export function readMoney(text: string, field: string): Money {
  const digits = text.replace(CODE, "").replace(SIGN, "").trim();
  const currency = currencyOf(text, digits, field);
  const decimals = decimalsOf(currency);
  const decimal = plainDecimal(digits) ?? badValue(field, `${quote(text)} is not an amount; write one such as 29 USD`);
  // A mark before three digits is for thousands where it is a comma and the currency has no third decimal.
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(decimal) && decimal.includes(",") === (decimals === 3))
    badValue(field, `${quote(text)} is ambiguous, as its mark may be for thousands or for decimals; leave it out`);
  const amount = scaled(decimal.replace(",", ""), 10n ** BigInt(decimals));
  if (amount === null) badValue(field, `${quote(text)} is finer than ${currency}, which has ${decimals} decimals`);
  if (amount > MAX_CARD_AMOUNT) badValue(field, `${quote(text)} is more than a card can be charged at once`);
  return { amount: Number(amount), currency };
}

/** `10 USD per 10000`. */
export function readCardTopUp(text: string, field: string): CardTopUp {
  const [, money, number] = /^(.+?)(?:\sper\s|\sfor\s|\/)(.+?)(?:\s(?:credits?|requests?))?$/i.exec(text.trim()) ?? [];
  if (money === undefined) badValue(field, `${quote(text)} does not say for how many; write 10 USD per 10000`);
  const [price, credits] = [readMoney(money, field), readCount(number, field)];
  if (price.amount === 0 || credits === 0) badValue(field, "both its price and its credits must be above 0");
  return { price, credits };
}
