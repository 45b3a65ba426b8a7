// Who is it? A JWT in `Authorization` wins; then come an API key, a WebSocket's JWT, and an imported key.
import { API_KEY_PREFIX } from "../../../chain/api-keys.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import type { Origin } from "../../network/origins.ts";
import type { Awaitable } from "../../stores/types.ts";
import { andThen } from "../awaitable.ts";
import type { ApiKey, PresentedKey } from "../credentials/api-key.ts";
import { type Credential, invalidApiKey } from "../credentials/credential.ts";
import { bearerIn, looksLikeJwt, subprotocolsOf } from "../credentials/headers.ts";
import { invalidJwt, type Jwt, missingJwt } from "../credentials/jwt.ts";
import type { Issuer } from "../state/issuer.ts";
import type { RequestFacts } from "../types.ts";
import type { Context } from "./context.ts";

/** What it takes to check a credential, in a request or at a session route. */
export type CredentialParts = Pick<Context, "settings" | "state" | "origins" | "jwts" | "apiKeys" | "failures">;

export function readCredential(parts: CredentialParts, request: RequestFacts): Awaitable<Credential | Refusal> {
  const { settings, jwts, apiKeys } = parts;
  const { headers } = request;
  const known = typeof headers.authorization === "string" && jwts.find(headers.authorization);
  if (known) return known;
  const bearer = bearerIn(headers.authorization);
  // An imported key may itself have the shape of a JWT.
  if (bearer !== null && looksLikeJwt(bearer) && !apiKeys.isKey(bearer)) return readJwt(parts, bearer, request);

  const texts = apiKeys.candidates(headers).map(({ text }) => text);
  const key = texts.find((text) => text.startsWith(API_KEY_PREFIX));
  if (key) return settings.apiKeys ? readApiKey(parts, [key], request) : apiKeysOff();
  const { jwt } = subprotocolsOf(headers);
  if (jwt !== null) return readJwt(parts, jwt, request);
  // Imported keys come last: beside a credential that passes, guesses at them would go uncounted.
  if (texts.length > 0 && settings.apiKeys) {
    return readApiKey(parts, texts, request, texts.at(-1) === bearer ? invalidJwt : invalidApiKey);
  }
  if (texts.length > 0 && apiKeys.hasImported) return apiKeysOff();
  return bearer === null ? missingJwt(settings.apiKeys) : invalidJwt();
}

function apiKeysOff(): Refusal {
  return refusal("API_KEYS_OFF", "This API takes no API keys. Its provider turns them on with `apiKeys: true`");
}

export function readJwt(parts: CredentialParts, jwt: string, origin?: Origin): Awaitable<Jwt | Refusal> {
  const { state } = parts;
  return andThen(state.resolve(state.tokenId, true), (own) =>
    own.ok ? verifyJwt(parts, jwt, own.issuer, origin) : own,
  );
}

/** An address that keeps sending forged JWTs is paused before their signatures are checked. */
export function verifyJwt(parts: CredentialParts, jwt: string, issuer: Issuer, origin?: Origin): Jwt | Refusal {
  const { jwts, origins, failures, settings } = parts;
  const known = jwts.find(`Bearer ${jwt}`);
  if (known) return known;
  const [subscriber, name, now] = [origin && origins.address(origin)?.subscriber, jwt.slice(-16), settings.now()];
  const paused = subscriber && failures.judge(subscriber, name, now);
  if (paused) return paused;
  const result = jwts.verify(jwt, issuer, now);
  if (subscriber) failures.record(subscriber, name, result, now);
  return result;
}

/**
 * One of `texts` may be a key. At a paused address a right key is refused like a wrong one, unless it has passed from
 * there before. Such a key also wins over the other texts, so that the answer tells its holder nothing about them.
 */
export function readApiKey(
  parts: CredentialParts,
  texts: readonly string[],
  origin: Origin,
  noKey = invalidApiKey,
): Awaitable<ApiKey | Refusal> {
  const { apiKeys, origins, failures, state, settings } = parts;
  const offered = texts.map((text) => apiKeys.read(text));
  const subscriber = origins.address(origin)?.subscriber;
  const regular = offered.find(({ hash }) => subscriber !== undefined && failures.hasPassed(subscriber, hash));
  const presented = regular ?? offered.find(({ known }) => known) ?? (offered.at(-1) as PresentedKey);
  const { hash, known } = presented;
  const limited = subscriber !== undefined && !regular;
  if (known && !limited) return known;

  // Of all the texts, or guesses could hide beside one that is paused, and never reach the address's limit.
  const name = `key ${offered.map((each) => each.name).join()}`;
  const paused = limited && failures.judge(subscriber, name, settings.now());
  if (paused) return paused;
  const claim = apiKeys.claimOf(presented);
  return andThen(claim ? state.resolve(claim.tokenId, known !== undefined) : noKey(), (parties) => {
    const unread = parties.ok || parties.code === "RODIT_NOT_FOUND" ? invalidApiKey() : parties;
    const result = (parties.ok && claim?.verify(parties)) || unread;
    if (subscriber && !result.ok && result.status === 401) failures.forget(subscriber, hash);
    if (subscriber) failures.record(subscriber, result.ok ? hash : name, result, settings.now());
    return result;
  });
}
