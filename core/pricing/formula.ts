// The formula's price of one period. Times are Unix milliseconds, and money is yoctoNEAR, rounded up.

import type { Rate } from "../terms/rates.ts";
import { quotaUnit } from "../terms/routes.ts";
import type { Formula } from "../wire/signer-api.ts";
import { type Deal, notForSale } from "./prices.ts";

const DAY_MS = 86_400_000n;

export function divideUp(amount: bigint, divisor: bigint): bigint {
  return (amount + divisor - 1n) / divisor;
}

/** A token's windows are fixed and numbered from its start. A window gives all its requests, however little of it is held. */
export class Windows {
  readonly #start: number;
  readonly #length: number;

  constructor(start: number, windowSeconds: number) {
    this.#start = start;
    this.#length = windowSeconds * 1000;
  }

  /** The number of the window that holds `time`. */
  at(time: number): number {
    return Math.floor(Math.max(time - this.#start, 0) / this.#length);
  }

  /** How many windows have begun before `end`. */
  until(end: number): number {
    return Math.ceil(Math.max(end - this.#start, 0) / this.#length);
  }

  opening(number: number): number {
    return this.#start + number * this.#length;
  }
}

export interface Period {
  from: number;
  /** Infinity for no end. */
  to: number;
  rate: Rate;
  /** The requests that this period adds to what the token has been given already. */
  requests: bigint;
}

function timeLines(formula: Formula, { from, to, rate }: Period): Deal["lines"] {
  if (!Number.isFinite(to)) {
    if (formula.no_end === null || rate.limit === 0 || rate.windowSeconds > 0) {
      const kind = formula.no_end === null ? "" : ", unless it has a prepaid quota (maxrq_window 0)";
      notForSale(`A token without an end is not for sale${kind}. Give not_after`);
    }
    return [{ what: "No end", amount: BigInt(formula.no_end) }];
  }
  if (to - from > formula.max_duration * 1000) {
    notForSale(`At most ${formula.max_duration} seconds are sold at once. Give an earlier not_after`);
  }
  const forPeriod = (perDay: string): bigint => divideUp(BigInt(perDay) * BigInt(to - from), DAY_MS);
  const time = {
    what: `${Number(((to - from) / Number(DAY_MS)).toFixed(2))} days`,
    amount: forPeriod(formula.per_day),
  };
  if (rate.limit > 0) return [time];
  if (formula.unlimited_per_day === null) notForSale("A token without a limit is not for sale. Give max_requests");
  return [time, { what: "No limit on requests", amount: forPeriod(formula.unlimited_per_day) }];
}

export function formulaLines(formula: Formula, period: Period): Deal["lines"] {
  const lines = [{ what: "Base", amount: BigInt(formula.base) }, ...timeLines(formula, period)];
  if (period.rate.limit > 0) {
    if (formula.per_request === null) notForSale("Only tokens without a limit are for sale. Give max_requests 0");
    lines.push({
      what: `${period.requests.toLocaleString("en")} ${quotaUnit(formula.permissioned_routes)}s`,
      amount: period.requests * BigInt(formula.per_request),
    });
  }
  return lines.filter(({ amount }) => amount > 0n);
}
