// The signer's rate limits. They are counted in the verifier's store, so replicas that share it share them.
import type { Budget } from "../../core/access/access.ts";
import type { SignerLimits } from "../../core/pricing/prices.ts";
import type { Token } from "../../core/token/token.ts";
import { subscriberOf } from "../../sdk/network/origins.ts";
import { rateStatus } from "../../sdk/stores/rates.ts";
import type { Store } from "../../sdk/stores/types.ts";
import { orUnavailable, SignerError } from "./errors.ts";

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
/** For a root or server that has logged in. */
const ISSUER_PER_MINUTE = 600;
const CHANGES_PER_DAY = 10;

export interface Requester {
  address: string | null;
  /** Of the token that has logged in; empty without one. */
  lineage: readonly Token[];
}

export class Limiter {
  readonly #store: Store;
  readonly #tokenId: string;
  readonly #limits: SignerLimits;

  constructor(store: Store, tokenId: string, limits: SignerLimits) {
    this.#store = store;
    this.#tokenId = tokenId;
    this.#limits = limits;
  }

  /** Every request, before its body is looked at. */
  async request(requester: Requester, now: number): Promise<void> {
    const budget =
      this.#issuer(requester, "requests") ??
      this.#budget(`requests ${subscriberOf(requester.address ?? "")}`, this.#limits.quotes_per_minute, MINUTE);
    await this.#take([budget], "Too many requests to the signer", now);
  }

  /** One signed offer. Gives how to undo the count, for an offer that is then not handed out. */
  offer(requester: Requester, { free }: { free: boolean }, now: number): Promise<() => unknown> {
    const { offers_per_hour, free_per_day, free_per_day_total } = this.#limits;
    // Sub-keys count as their customer, or each would bring a fresh allowance.
    const customer = requester.lineage.findLast((token) => token.class === "client")?.token_id;
    const subscriber = subscriberOf(requester.address ?? "");
    const budgets = [
      this.#issuer(requester, "offers") ?? this.#budget(`offers ${customer ?? subscriber}`, offers_per_hour, HOUR),
    ];
    if (!free) return this.#take(budgets, "Too many offers have been asked for", now);
    // A free token can log in and ask for the next, so the address counts too, with or without a login.
    for (const who of customer ? [subscriber, customer] : [subscriber])
      budgets.push(this.#budget(`free ${who}`, free_per_day, DAY));
    budgets.push(this.#budget("free", free_per_day_total, DAY));
    return this.#take(budgets, "Too many free tokens have been asked for", now);
  }

  /** One change of a sponsored token's key or webhook, for which the sponsor pays. */
  async change(tokenId: string, now: number): Promise<void> {
    await this.#take(
      [this.#budget(`changes ${tokenId}`, CHANGES_PER_DAY, DAY)],
      "This token has been changed too often today",
      now,
    );
  }

  #issuer({ lineage: [token] }: Requester, what: string): Budget | null {
    return token && token.class !== "client"
      ? this.#budget(`${what} ${token.token_id}`, ISSUER_PER_MINUTE, MINUTE)
      : null;
  }

  #budget(name: string, limit: number, windowSeconds: number): Budget {
    const tokenId = this.#tokenId;
    return { counter: `${tokenId} signer ${name}`, tokenId, route: null, limit, windowSeconds, firstStart: 0 };
  }

  async #take(budgets: Budget[], message: string, now: number): Promise<() => unknown> {
    const taking = await orUnavailable("count requests", () => this.#store.take(null, budgets, now));
    if (taking.outcome === "counted") return () => this.#store.giveBack(budgets, taking.readings);
    const rate = "readings" in taking ? rateStatus(budgets, taking.readings, now) : undefined;
    throw new SignerError("SIGNER_RATE_LIMITED", `${message}. Try again later`, { rate });
  }
}
