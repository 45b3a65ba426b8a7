// The one decision: JWT, session, status and dates, epoch and key, address, country, route and method, then rate.
// The session is read last, in the same call to the store as the count, but its fault outranks any refusal by terms.
import type { Access, Budget } from "../../../core/access/access.ts";
import { overridesOf, pathOf } from "../../../core/access/readings.ts";
import { routeRequest } from "../../../core/access/route.ts";
import { judgeAddress, judgeCountry } from "../../../core/access/standing.ts";
import type { RateStatus, Refusal, RefusalCode } from "../../../core/wire/refusals.ts";
import { throttled } from "../../host/log.ts";
import type { Places } from "../../network/origins.ts";
import { overBudget, rateStatus } from "../../stores/rates.ts";
import type { Awaitable, Reading } from "../../stores/types.ts";
import { type Bearer, type Bearers, expiredJwt, missingJwt, SCHEME } from "../bearers.ts";
import type { Ledger, Outcome } from "../ledger.ts";
import { type Sessions, sessionRefusal } from "../login/sessions.ts";
import type { Settings } from "../settings.ts";
import type { Issuer } from "../state/issuer.ts";
import type { Chain } from "../state/mirror.ts";
import type { State } from "../state/state.ts";
import type { Caller, Check, Decision, DecisionEvent, Grant, RequestFacts } from "../types.ts";
import type { Reporter } from "../usage/reporter.ts";

const NONE: readonly never[] = [];

export interface DeciderParts {
  state: State;
  bearers: Bearers;
  sessions: Sessions;
  ledger: Ledger;
  places: Places;
  settings: Settings;
  usage: Reporter | null;
}

/** A request on its way through the checks. It is handed out as the grant. */
class Passage implements Grant {
  readonly ok = true;
  readonly caller: Caller;
  route: string | null = null;
  rate: RateStatus | null = null;
  newToken: string | null = null;

  /** Private, so that logging a grant does not show the JWT. */
  readonly #bearer: Bearer;
  readonly access: Access;
  /** What has been counted and not given back. */
  budgets: readonly Budget[] = NONE;
  readings: readonly Reading[] = NONE;
  /** The target that it was counted for. */
  target: string | null = null;
  /** Whether listeners are still to hear of this request. */
  unreported: boolean;

  constructor(bearer: Bearer, reported: boolean) {
    this.caller = bearer.caller as Caller;
    this.#bearer = bearer;
    this.access = bearer.access as Access;
    this.unreported = reported;
  }

  get bearer(): Bearer {
    return this.#bearer;
  }
}

/** Whether the caller's routes would also grant this other reading of a request. It counts nothing. */
export function alsoGrants(grant: Grant, request: RequestFacts): boolean {
  return !routeRequest((grant as Passage).access, request).refusal;
}

export class Decider {
  listeners: readonly ((event: DecisionEvent) => void)[] = [];
  readonly #parts: DeciderParts;
  readonly #listenerFailed: (error: unknown) => void;

  constructor(parts: DeciderParts) {
    this.#parts = parts;
    this.#listenerFailed = throttled(parts.settings.logger, "A listener of decisions has thrown");
  }

  decide(request: RequestFacts, check: Check): Awaitable<Decision> {
    const header = request.headers.authorization;
    return typeof header === "string" ? this.#start(header, request, check) : missingJwt();
  }

  /** Without a request there is no place, route or count to judge. */
  validate(jwt: string, check: Check): Awaitable<Decision> {
    return this.#start(SCHEME + jwt, null, check);
  }

  #start(header: string, request: RequestFacts | null, check: Check): Awaitable<Decision> {
    const { state, bearers, settings } = this.#parts;
    try {
      const now = settings.now();
      const stale = state.staleness(now);
      if (stale) return stale;
      const issuer = state.currentIssuer();
      if (!issuer) return this.#afterReading(null, header, request, check);
      const bearer = bearers.read(header, issuer, now);
      if (!bearer.ok) return bearer;
      if (bearer.opensApi(issuer, state.mirror.version, now)) return this.#judge(bearer, request, check, now);
      if (now >= bearer.exp * 1000) return this.#turnAway(bearer, expiredJwt(), request, check, now);
      const chain = state.mirror.peek(bearer.tokenId);
      if (!chain) return this.#afterReading(bearer, header, request, check);
      return this.#examine(bearer, issuer, chain, request, check);
    } catch (error) {
      return state.unavailable(error);
    }
  }

  /** For a token that the mirror lacks; `known` is null when that is the own token. */
  async #afterReading(
    known: Bearer | null,
    header: string,
    request: RequestFacts | null,
    check: Check,
  ): Promise<Decision> {
    const { state, bearers, settings } = this.#parts;
    try {
      const found = await state.resolve(known?.tokenId ?? state.tokenId, true);
      if ("ok" in found) return known ? this.#turnAway(known, found, request, check, settings.now()) : found;
      if (known) return await this.#examine(known, found.issuer, found.chain, request, check);
      const bearer = bearers.read(header, found.issuer, settings.now());
      return bearer.ok ? await this.#afterReading(bearer, header, request, check) : bearer;
    } catch (error) {
      return state.unavailable(error);
    }
  }

  #examine(
    bearer: Bearer,
    issuer: Issuer,
    chain: Chain,
    request: RequestFacts | null,
    check: Check,
  ): Awaitable<Decision> {
    const now = this.#parts.settings.now();
    const fault = this.#parts.bearers.examine(bearer, issuer, chain, check === "account" ? "account" : "api", now);
    return fault ? this.#turnAway(bearer, fault, request, check, now) : this.#judge(bearer, request, check, now);
  }

  #turnAway(bearer: Bearer, fault: Refusal, request: RequestFacts | null, check: Check, now: number): Refusal {
    if (request && check !== "account" && fault.code !== "ACCOUNT_ROUTES_ONLY") {
      this.#tell(bearer, null, fault.code, now);
    }
    return fault;
  }

  #judge(bearer: Bearer, request: RequestFacts | null, check: Check, now: number): Awaitable<Decision> {
    const passage = new Passage(bearer, request !== null && check !== "account");
    const fault =
      request &&
      (this.#judgePlace(bearer, passage.access, request) ??
        (check === "account" ? null : this.#judgePath(passage, request, check)));
    const taking = this.#parts.ledger.take(bearer.sessionId, passage.budgets, now, bearer);
    return taking instanceof Promise
      ? taking.then((outcome) => this.#conclude(bearer, passage, fault, outcome, now))
      : this.#conclude(bearer, passage, fault, taking, now);
  }

  #judgePlace(bearer: Bearer, access: Access, request: RequestFacts): Refusal | null {
    if (!access.limitsAddresses && !access.limitsCountries) return null;
    const { places } = this.#parts;
    const forwarded = request.headers["x-forwarded-for"];
    if (bearer.peer === null || request.peer !== bearer.peer || forwarded !== bearer.forwarded) {
      const address = places.address(request);
      const fault = judgeAddress(access, address);
      if (fault) return fault;
      bearer.peer = request.peer ?? null;
      // A long header is not kept, so it is read each time.
      bearer.forwarded =
        forwarded === undefined || (typeof forwarded === "string" && forwarded.length < 128) ? forwarded : null;
      bearer.address = address;
    }
    if (!access.limitsCountries) return null;
    const country = places.country(request, bearer.address);
    if (country && country === bearer.country) return null;
    const fault = judgeCountry(access, country);
    if (!fault) bearer.country = country ?? null;
    return fault;
  }

  /** Sets the passage's budgets only if nothing refuses it, so that a refused request costs no quota. */
  #judgePath(passage: Passage, request: RequestFacts, check: Check): Refusal | null {
    const { method, target } = request;
    passage.target = target;
    const { route, refusal, budgets } = routeRequest(passage.access, request);
    if (refusal && (check === "request" || refusal.code === "PATH_AMBIGUOUS")) return refusal;
    passage.route = route;
    // In any other spelling it could reach a handler of the API's own.
    if (method === "POST" && this.#parts.settings.uncountedPaths.has(pathOf(target)) && !overridesOf(request)?.length) {
      passage.unreported = false;
      return null;
    }
    passage.budgets = budgets;
    return null;
  }

  #conclude(bearer: Bearer, passage: Passage, byTerms: Refusal | null, outcome: Outcome, now: number): Decision {
    const { budgets } = passage;
    if (outcome.outcome !== "counted" || byTerms) {
      const fault = sessionRefusal(outcome) ?? byTerms ?? overBudget(budgets, readingsOf(outcome), now);
      this.#report(passage, fault.code, now);
      return fault;
    }
    passage.readings = outcome.readings;
    if (budgets.length > 0) passage.rate = rateStatus(budgets, outcome.readings, now);
    if (now >= bearer.renewFrom * 1000) passage.newToken = this.#parts.sessions.renewal(bearer, now);
    // Without a route it has passed `authenticate` alone, and `authorize` may yet refuse it.
    if (passage.route !== null) this.#report(passage, null, now);
    return passage;
  }

  authorize(grant: Grant, request: RequestFacts): Awaitable<Decision> {
    const passage = grant as Passage;
    const { route, refusal, budgets } = routeRequest(passage.access, request);
    if (refusal) {
      this.#report(passage, refusal.code, this.#parts.settings.now());
      return this.refund(grant).then(() => refusal);
    }
    passage.route = route;
    return request.target === passage.target ? passage : this.#countRewritten(passage, request, budgets);
  }

  /** A path that was rewritten between the two halves may have caps that the first did not count. */
  async #countRewritten(passage: Passage, request: RequestFacts, budgets: readonly Budget[]): Promise<Decision> {
    const counted = passage.budgets.map(({ counter }) => counter);
    const more = budgets.filter(({ counter }) => !counted.includes(counter));
    passage.target = request.target;
    if (more.length === 0) return passage;
    const now = this.#parts.settings.now();
    const outcome = await this.#parts.ledger.take(null, more, now);
    if (outcome.outcome === "counted") {
      passage.budgets = [...passage.budgets, ...more];
      passage.readings = [...passage.readings, ...outcome.readings];
      return passage;
    }
    const fault = sessionRefusal(outcome) ?? overBudget(more, readingsOf(outcome), now);
    this.#report(passage, fault.code, now);
    await this.refund(passage);
    return fault;
  }

  settle(grant: Grant): void {
    this.#report(grant as Passage, null, this.#parts.settings.now());
  }

  refund(grant: Grant): Promise<void> {
    const passage = grant as Passage;
    const { budgets, readings } = passage;
    passage.budgets = NONE;
    passage.unreported = false;
    return this.#parts.ledger.giveBack(budgets, readings);
  }

  #report(passage: Passage, code: RefusalCode | null, now: number): void {
    if (!passage.unreported) return;
    passage.unreported = false;
    this.#tell(passage.bearer, passage.route, code, now);
  }

  #tell(bearer: Bearer, route: string | null, code: RefusalCode | null, time: number): void {
    const { tokenId } = bearer;
    try {
      this.#parts.usage?.count({ tokenId, route, code, time }, bearer);
    } catch (error) {
      this.#listenerFailed(error);
    }
    for (const listener of this.listeners) {
      try {
        listener({ tokenId, route, code, time });
      } catch (error) {
        this.#listenerFailed(error);
      }
    }
  }
}

function readingsOf(outcome: Outcome): readonly Reading[] {
  return "readings" in outcome ? outcome.readings : NONE;
}
