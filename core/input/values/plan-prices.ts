// A plan's `price` and `top_up`: in NEAR, in a currency, or a list with one of each.
import type { Money } from "../../money.ts";
import type { CardPrices, CardTopUp, Plan } from "../../wire/signer-api.ts";
import { badValue } from "../faults.ts";
import { namesCurrency, readCardTopUp, readMoney } from "./money.ts";
import { readNearAmount } from "./numbers.ts";

const DAY = 86_400;
const LONGEST_PERIOD = 3 * 365 * DAY;

interface Priced<Card> {
  near: string | null;
  card: Card | null;
}

export function readNearPrice(value: unknown, field: string): string {
  return typeof value === "string" && /^free$/i.test(value.trim()) ? "0" : readNearAmount(value, field);
}

export function readSomeNear(value: unknown, field: string): string {
  const yocto = readNearPrice(value, field);
  if (yocto === "0") badValue(field, "at 0 it would be given away without end; leave it out, or set a price");
  return yocto;
}

function split(value: unknown, field: string): { near: unknown[]; card: string | undefined } {
  const given: unknown[] = Array.isArray(value) ? value : [value];
  const [cards, near] = [given.filter(namesCurrency), given.filter((each) => !namesCurrency(each))];
  if (given.length === 0 || cards.length > 1 || near.length > 1)
    badValue(field, "a list holds one price in a currency and one in NEAR");
  // YAML reads [19,99 EUR] as 19 and 99 EUR.
  if (given.length > 1 && !/near|yocto|Ⓝ|free/i.test(String(near[0])))
    badValue(field, "in a list, a price in NEAR needs its unit, and one with a decimal comma needs quotes");
  return { near, card: cards[0] };
}

export function readPlanPrice(value: unknown, field: string): Priced<Money> {
  const given = split(value, field);
  const near = given.near.length > 0 ? readNearPrice(given.near[0], field) : null;
  const card = given.card === undefined ? null : readMoney(given.card, field);
  if (near !== "0" && card?.amount !== 0) return { near, card };
  if ((near ?? "0") !== "0" || card?.amount) badValue(field, "it is both free and not; keep one");
  return { near: "0", card: null };
}

export function readPlanTopUp(value: unknown, field: string): Priced<CardTopUp> {
  const { near, card } = split(value, field);
  return {
    near: near.length > 0 ? readSomeNear(near[0], field) : null,
    card: card === undefined ? null : readCardTopUp(card, field),
  };
}

/** A plan that is sold for NEAR alone has no `card`. */
export function cardPrices(
  place: string,
  given: { price?: Priced<Money>; top_up?: Priced<CardTopUp>; renews?: boolean; duration?: number | null },
): Pick<Plan, "card"> {
  const card: CardPrices = {
    price: given.price?.card ?? null,
    renews: given.renews ?? false,
    top_up: given.top_up?.card ?? null,
  };
  const { duration } = given;
  if (card.renews && !card.price) badValue(place, "it renews, so it needs a price in a currency, such as 29 USD");
  if (card.renews && (!duration || duration % DAY !== 0 || duration > LONGEST_PERIOD))
    badValue(place, "it renews, so its duration must be whole days, and at most 3 years");
  return card.price || card.top_up ? { card } : {};
}
