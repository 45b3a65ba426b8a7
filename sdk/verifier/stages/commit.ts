// What a request has reserved, and its two ends: it is committed, or refunded.
import type { Budget } from "../../../core/access/access.ts";
import type { RateStatus, RefusalCode } from "../../../core/wire/refusals.ts";
import type { Reading } from "../../stores/types.ts";
import { KnownCaller } from "../credentials/credential.ts";
import type { Caller, Grant } from "../types.ts";
import type { Context } from "./context.ts";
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
  /** Whether usage and listeners are still to hear of this request. */
  unreported: boolean;
  /** Private, so that logging a grant shows no JWT or key. */
  readonly #standing: Standing;

  constructor(standing: Standing, { route, metered }: Demand) {
    this.caller = new KnownCaller(standing.credential, standing);
    this.route = route;
    this.unreported = metered;
    this.#standing = standing;
  }

  get standing(): Standing {
    return this.#standing;
  }
}

/** Each request is reported once, whichever step ends it. `code` is null for a grant. */
export function report(context: Context, grant: Reservation, code: RefusalCode | null, time: number): void {
  if (!grant.unreported) return;
  grant.unreported = false;
  context.report({ tokenId: grant.caller.tokenId, route: grant.route, code, time });
}

/** The request has been answered, and what it reserved stays counted. */
export function commit(context: Context, grant: Reservation): void {
  if (grant.unreported) report(context, grant, null, context.settings.now());
}

/** The request has not been served. Gives back what it reserved, once. */
export function refund(context: Context, grant: Reservation): Promise<void> {
  const { budgets, readings } = grant;
  grant.budgets = NONE;
  grant.unreported = false;
  return context.store.giveBack(budgets, readings);
}
