// What a request has reserved, and its two ends: it is committed, or refunded.
import type { Budget } from "../../../core/access/access.ts";
import type { RateStatus, RefusalCode } from "../../../core/wire/refusals.ts";
import type { Reading } from "../../stores/types.ts";
import { KnownCaller } from "../credentials/credential.ts";
import type { Caller, Grant, RequestFacts } from "../types.ts";
import type { Context } from "./context.ts";
import { Lifetime } from "./lifetime.ts";
import type { Demand } from "./route.ts";
import type { Standing } from "./standing.ts";

const NONE: readonly never[] = [];

/** The grant that a program is handed, with what the verifier needs of it later. */
export class Reservation implements Grant {
  readonly ok = true;
  readonly caller: Caller;
  route: string | null;
  rate: RateStatus | null = null;
  newToken: string | null = null;

  /** What has been counted and not given back. */
  budgets: readonly Budget[] = NONE;
  readings: readonly Reading[] = NONE;
  /** Private, so that logging a grant shows no JWT or key. */
  readonly #standing: Standing;
  /** Held while usage and listeners are still to hear of it. */
  #unreported: RequestFacts | null;
  readonly lifetime: Lifetime;

  constructor(context: Context, standing: Standing, { route, metered }: Demand, request: RequestFacts | null) {
    this.caller = new KnownCaller(standing.credential, standing);
    this.route = route;
    this.#unreported = metered ? request : null;
    this.#standing = standing;
    this.lifetime = new Lifetime(context, standing);
  }

  get standing(): Standing {
    return this.#standing;
  }

  get signal(): AbortSignal {
    return this.lifetime.signal;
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
  const { caller, route, standing } = grant;
  if (request) context.report({ tokenId: caller.tokenId, route, code, time, key: standing.publicKey }, request);
}

/** Like a listener of `grant.signal`, at a fraction of its cost. It is how an adapter closes an open answer. */
export function whenInvalid(grant: Grant, close: () => void): void {
  if (grant instanceof Reservation) grant.lifetime.onEnd(close);
}

/** The request has been answered, and what it reserved stays counted. */
export function commit(context: Context, grant: Reservation): void {
  grant.lifetime.finish();
  report(context, grant, null, grant.standing.now);
}

/** The request has not been served. Gives back what it reserved, once. */
export function refund(context: Context, grant: Reservation): Promise<void> {
  const { budgets, readings } = grant;
  grant.budgets = NONE;
  grant.takeUnreported();
  grant.lifetime.finish();
  return context.store.giveBack(budgets, readings);
}
