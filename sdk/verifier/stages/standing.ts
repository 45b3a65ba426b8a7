// Is the caller's lineage live, here and now?
import { judgeAddress, judgeCountry, judgeStatus } from "../../../core/access/standing.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import type { Credential, Purpose } from "../credentials/credential.ts";
import type { Parties } from "../state/state.ts";
import type { RequestFacts } from "../types.ts";
import type { Context } from "./context.ts";

/** A credential that stands, with the state that it was judged against. */
export interface Standing extends Parties {
  readonly credential: Credential;
  readonly purpose: Purpose;
  /** The token's key that it rests on; null for an owner's login, or a JWT that the program has issued. */
  readonly publicKey: string | null;
}

export function invalidated(reason: string, why: string): Refusal {
  return refusal("INVALIDATED_TOKEN", `${why}. Log in again`, { reason });
}

/** The session apart, which is read in the same call to the store as the count. */
export function judgeStanding(credential: Credential, parties: Parties, purpose: Purpose): Standing | Refusal {
  return credential.judge(parties, purpose) ?? judgeHolder(credential, parties, purpose);
}

/** For an answer that is still open. It may outlive its JWT, but not the token, an ancestor or the key. */
export function judgeAgain({ credential, purpose }: Standing, parties: Parties): Refusal | null {
  const standing = (credential.hasSession ? judgeHolder : judgeStanding)(credential, parties, purpose);
  return standing.ok ? null : standing;
}

/** Whether the token is live, and still held by whoever got the credential. */
function judgeHolder(credential: Credential, parties: Parties, purpose: Purpose): Standing | Refusal {
  const { issuer, lineage, now } = parties;
  const notLive = judgeTokens(parties, purpose !== "api");
  if (notLive?.status === 401) return notLive;
  const { epoch, keyMark } = credential;
  if (epoch !== null && epoch !== lineage.token.epoch)
    return invalidated("owner_changed", "The token has changed owner");
  const key = lineage.authKeys.find(({ mark, end }) => mark === keyMark && now < end);
  if (keyMark !== undefined && !key) return invalidated("key_removed", "The key that logged in no longer counts");
  return notLive ?? { ok: true, issuer, lineage, now, credential, purpose, publicKey: key?.publicKey ?? null };
}

/** Null if this verifier accepts the token, and both it and the verifier's own are live. */
export function judgeTokens({ issuer, lineage, now }: Parties, forAccount: boolean): Refusal | null {
  const { token_id } = lineage.token;
  const isProvider = issuer.providerIds.has(token_id);
  if (!isProvider && !lineage.accepted) {
    return refusal("SMART_CONTRACT_NOT_TRUSTED", `The token ${token_id} was not issued for this API`);
  }
  const fault = judgeStatus(lineage.access, now, forAccount) ?? judgeStatus(issuer.lineage.access, now, forAccount);
  if (fault || forAccount || !isProvider) return fault;
  return refusal("ACCOUNT_ROUTES_ONLY", "This API's own token and its ancestors may use account routes only");
}

/** Null if the lineage allows the request's address and country. */
export function judgeOrigin({ origins }: Context, { lineage }: Standing, request: RequestFacts): Refusal | null {
  const { access } = lineage;
  if (!access.limitsAddresses && !access.limitsCountries) return null;
  const address = origins.address(request);
  return (
    judgeAddress(access, address?.text ?? null, address?.bits ?? null) ??
    (access.limitsCountries ? judgeCountry(access, origins.country(request, address)) : null)
  );
}
