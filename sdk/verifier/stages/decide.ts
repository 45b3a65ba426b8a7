// A request's way: credential, standing, route, reserve. The handler runs next, and `commit.ts` ends it.
import type { Refusal } from "../../../core/wire/refusals.ts";
import type { Awaitable } from "../../stores/types.ts";
import { andThen } from "../awaitable.ts";
import type { Credential } from "../credentials/credential.ts";
import type { Check, Decision, RequestFacts } from "../types.ts";
import { type Reservation, refund, report } from "./commit.ts";
import type { Context } from "./context.ts";
import { readCredential, readJwt } from "./credential.ts";
import { reserve, reserveMore } from "./reserve.ts";
import { judgeRoute, refusedByTerms, UNMETERED } from "./route.ts";
import { judgeOrigin, judgeStanding } from "./standing.ts";

export function decide(context: Context, request: RequestFacts, check: Check): Awaitable<Decision> {
  return andThen(readCredential(context, request), (credential) => {
    if (!credential.ok) return credential;
    return andThen(context.state.resolve(credential.tokenId, true), (parties) => {
      const standing = parties.ok ? judgeStanding(credential, parties, check === "account" ? check : "api") : parties;
      if (!standing.ok) return turnAway(context, request, credential, standing, check);
      const elsewhere = judgeOrigin(context, standing, request);
      const demand = elsewhere ? refusedByTerms(elsewhere, check) : judgeRoute(context, standing, request, check);
      return reserve(context, standing, demand, request);
    });
  });
}

/** A refusal that is about the API itself, or the provider's own tokens, is no customer's usage. */
function turnAway(
  context: Context,
  request: RequestFacts,
  { tokenId }: Credential,
  refused: Refusal,
  check: Check,
): Refusal {
  const { code } = refused;
  if (check !== "account" && code !== "ACCOUNT_ROUTES_ONLY" && code !== "STATE_STALE") {
    context.report({ tokenId, route: null, code, time: context.settings.now(), key: null, credits: 0 }, request);
  }
  return refused;
}

/** The second half, after `authenticate`. A path that was rewritten in between may have caps that are not counted yet. */
export function authorize(context: Context, grant: Reservation, request: RequestFacts): Awaitable<Decision> {
  const demand = judgeRoute(context, grant.standing, request, "request");
  grant.route = demand.route ?? grant.route;
  return andThen(demand.refusal ?? reserveMore(grant, demand), (refused): Awaitable<Decision> => {
    report(context, grant, refused?.code ?? null, context.settings.now());
    return refused ? refund(grant).then(() => refused) : grant;
  });
}

/** Without a request there is no origin, route or count to judge. */
export async function validate(context: Context, jwt: string, check: Check): Promise<Decision> {
  const credential = await readJwt(context, jwt);
  if (!credential.ok) return credential;
  const parties = await context.state.resolve(credential.tokenId, true);
  const standing = parties.ok ? judgeStanding(credential, parties, check === "account" ? check : "api") : parties;
  return standing.ok ? reserve(context, standing, UNMETERED, null) : standing;
}
