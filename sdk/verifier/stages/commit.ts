// What a request has reserved, and its two ends: it is committed, or refunded.
import type { RateStatus, Refusal, RefusalCode } from "../../../core/wire/refusals.ts";
import type { Reading } from "../../stores/types.ts";
import { KnownCaller } from "../credentials/credential.ts";
import type { Caller, Grant, RequestFacts } from "../types.ts";
import type { Context } from "./context.ts";
import { Ledger } from "./ledger.ts";
import { Lifetime } from "./lifetime.ts";
import type { Demand } from "./route.ts";
import type { Standing } from "./standing.ts";

/** The grant that a program is handed, with what the verifier needs of it later. */
export class Reservation implements Grant {
  readonly ok = true;
  readonly caller: Caller;
  route: string | null;
  rate: RateStatus | null = null;
  newToken: string | null = null;
  refusal: Refusal | null = null;

  /** What the request's route costs. */
  readonly cost: number;
  /** What its path has counted against, with any path that it has been rewritten to. */
  counted: Pick<Demand, "budgets" | "cost">;
  readonly ledger: Ledger;
  /** Private, so that logging a grant shows no JWT or key. */
  readonly #standing: Standing;
  /** Held while usage and listeners are still to hear of it. */
  #unreported: RequestFacts | null;
  readonly lifetime: Lifetime;

  constructor(
    context: Context,
    standing: Standing,
    demand: Demand,
    readings: readonly Reading[],
    request: RequestFacts | null,
  ) {
    this.caller = new KnownCaller(standing.credential, standing);
    this.route = demand.route;
    this.cost = demand.cost;
    this.counted = demand;
    this.ledger = new Ledger(context, standing, demand.budgets, readings);
    this.#unreported = demand.metered ? request : null;
    this.#standing = standing;
    this.lifetime = new Lifetime(context, standing);
  }

  get standing(): Standing {
    return this.#standing;
  }

  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  spend(credits: number): Promise<boolean> {
    return Promise.resolve(this.ledger.spend(credits, this.route)).then((refused) => {
      this.refusal = refused;
      return refused === null;
    });
  }

  charge(credits: number): Promise<void> {
    return this.ledger.charge(credits, this.route);
  }

  /** Gives the request the first time, and null from then on. */
  takeUnreported(): RequestFacts | null {
    const request = this.#unreported;
    this.#unreported = null;
    return request;
  }
}

/** Each request is reported once, whichever step ends it. `code` is null for a grant. */
export function report(context: Context, grant: Reservation, code: RefusalCode | null, time: number): void {
  const request = grant.takeUnreported();
  if (!request) return;
  const { caller, route, standing, ledger } = grant;
  const credits = code === null ? grant.cost : 0;
  const summary = { tokenId: caller.tokenId, route, code, time, key: standing.publicKey, credits };
  ledger.reported(summary);
  context.report(summary, request);
}

/** Like a listener of `grant.signal`, at a fraction of its cost. It is how an adapter closes an open answer. */
export function whenInvalid(grant: Grant, close: () => void): void {
  if (grant instanceof Reservation) grant.lifetime.onEnd(close);
}

/** The request has been answered, with `status` if that is known. */
export function commit(context: Context, grant: Reservation, status = 0): void {
  grant.lifetime.finish();
  report(context, grant, null, grant.standing.now);
  void grant.ledger.end(status >= 500 && context.settings.refundFailures ? "failed" : "served");
}

/** The request has not been served. Gives back what it reserved and spent, once. */
export async function refund(grant: Reservation): Promise<void> {
  grant.takeUnreported();
  grant.lifetime.finish();
  await grant.ledger.end("unserved");
}
