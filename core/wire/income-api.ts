// What a provider has earned.

/** Amounts are decimal strings of the currency's smallest unit: yoctoNEAR, cents, yen. */
export interface Income {
  /** `NEAR`, or an ISO 4217 code. */
  currency: string;
  received: string;
  refunded: string;
  net: string;
  /** `net` for people to read, such as `19.99 USD`. */
  display: string;
}

export interface IncomeAnswer {
  token_id: string;
  /** NEAR first, and then each currency in which something was paid. */
  income: Income[];
  /** Mints and amendments that the income in NEAR lacks, since the index could not learn what they cost. */
  unknown_fees: number;
}
