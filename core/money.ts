/** An amount in a currency's minor units: 1999 with `USD`, 1500 with `JPY`. */
export interface Money {
  amount: number;
  /** ISO 4217, in capitals. */
  currency: string;
}

const NO_DECIMALS = "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF".split(" ");
const THREE_DECIMALS = "BHD IQD JOD KWD LYD OMR TND".split(" ");

/** The most that one card payment can be, in minor units. */
export const MAX_CARD_AMOUNT = 99_999_999;

/** As ISO 4217 has them. `Intl` gives those that are usually shown, which for HUF or IDR are fewer. */
export function decimalsOf(currency: string): number {
  if (NO_DECIMALS.includes(currency)) return 0;
  return THREE_DECIMALS.includes(currency) ? 3 : 2;
}

export function formatMoney({ amount, currency }: Money): string {
  const decimals = decimalsOf(currency);
  return `${(amount / 10 ** decimals).toFixed(decimals)} ${currency}`;
}
