// Who is it?
import type { Refusal } from "../../../core/wire/refusals.ts";
import type { Awaitable } from "../../stores/types.ts";
import { andThen } from "../awaitable.ts";
import type { Credential } from "../credentials/credential.ts";
import { bearerIn, type Jwt, missingJwt } from "../credentials/jwt.ts";
import type { RequestFacts } from "../types.ts";
import type { Context } from "./context.ts";

export function readCredential(context: Context, { headers }: RequestFacts): Awaitable<Credential | Refusal> {
  const { authorization } = headers;
  const known = typeof authorization === "string" && context.jwts.find(authorization);
  if (known) return known;
  const bearer = bearerIn(authorization);
  return bearer === null ? missingJwt() : readJwt(context, bearer);
}

export function readJwt({ state, jwts }: Pick<Context, "state" | "jwts">, jwt: string): Awaitable<Jwt | Refusal> {
  return andThen(state.resolve(state.tokenId, true), (own) => (own.ok ? jwts.verify(jwt, own.issuer, own.now) : own));
}
