// The routes that every adapter serves for a verifier: sessions, the JWKS and OAuth.
import { randomBytes } from "node:crypto";
import { isObject, tryJson } from "../../../core/shape.ts";
import { OAUTH_PATHS, PATHS } from "../../../core/wire/login.ts";
import type { Refusal } from "../../../core/wire/refusals.ts";
import type { Origin } from "../../network/origins.ts";
import { bearerIn } from "../credentials/headers.ts";
import { missingJwt } from "../credentials/jwt.ts";
import type { Answer, Issued, OAuthServer, Verifier } from "../types.ts";
import { refusalAnswer, requestIdOf } from "./answers.ts";

/** The most that a session route reads of a body. */
export const MAX_BODY_BYTES = 16_384;

function success(request: Origin, body: Answer["body"], headers?: Answer["headers"]): Answer {
  return {
    status: 200,
    headers: { "cache-control": "no-store", ...headers },
    body: { ...body, requestId: requestIdOf(request) },
  };
}

function issuedAnswer(result: Issued | Refusal, request: Origin, message: string): Answer {
  if (!result.ok) return refusalAnswer(result, request);
  const { jwt, caller, accountOnly } = result;
  const body = { message, token: jwt, jwt_token: jwt, roditid: caller.tokenId, account_only: accountOnly };
  return success(request, body, { "new-token": jwt, authorization: `Bearer ${jwt}` });
}

/** `body` is the parsed JSON, or undefined where there is none. */
export type Endpoint = (verifier: Verifier, request: Origin, body: unknown) => Promise<Answer>;

export const ENDPOINTS = {
  login: async (verifier, request, body) =>
    issuedAnswer(await verifier.login(body, request), request, "Login successful"),

  async refresh(verifier, request) {
    const jwt = bearerIn(request.headers.authorization);
    return issuedAnswer(jwt === null ? missingJwt() : await verifier.refresh(jwt, request), request, "Token refreshed");
  },

  async logout(verifier, request, body) {
    const jwt = bearerIn(request.headers.authorization);
    const reason = isObject(body) && typeof body.reason === "string" ? body.reason : "";
    const plainReason = reason.slice(0, 128).replace(/\p{C}/gu, " ") || undefined;
    const result = jwt === null ? missingJwt() : await verifier.logout(jwt, plainReason, request);
    if (!result.ok) return refusalAnswer(result, request);
    const { closed, terminationToken } = result;
    const answer = {
      message: "Logout successful",
      sessionClosed: closed,
      sessionStatus: "closed_complete",
      jwt_tokenInvalidated: true,
      terminationToken,
    };
    return success(request, answer, { "new-token": terminationToken });
  },

  async timestamp(_verifier, request) {
    const timestamp = Math.floor(Date.now() / 1000);
    const timestamp_iso = new Date(timestamp * 1000).toISOString();
    return success(request, { timestamp, timestamp_iso, nonce: randomBytes(16).toString("base64url") });
  },

  jwks: async (verifier) => ({ status: 200, headers: { "cache-control": "max-age=60" }, body: { ...verifier.jwks() } }),
} satisfies Record<string, Endpoint>;

/** The routes that every adapter can serve for a verifier. */
export const SESSION_ROUTES: readonly { method: "GET" | "POST"; path: string; endpoint: Endpoint }[] = [
  { method: "POST", path: PATHS.login, endpoint: ENDPOINTS.login },
  { method: "GET", path: PATHS.timestamp, endpoint: ENDPOINTS.timestamp },
  { method: "POST", path: PATHS.logout, endpoint: ENDPOINTS.logout },
  { method: "POST", path: PATHS.sessionsLogout, endpoint: ENDPOINTS.logout },
  { method: "POST", path: PATHS.refresh, endpoint: ENDPOINTS.refresh },
  { method: "GET", path: PATHS.jwks, endpoint: ENDPOINTS.jwks },
];

const BY_PATH = new Map(SESSION_ROUTES.map((route) => [route.path, route]));

const oauthToken: Endpoint = (verifier, request, body) => (verifier.oauth as OAuthServer).token(request, body);

/** What follows `start` in a path at or below it; otherwise null. */
function below(start: string, path: string): string | null {
  return path === start || path.startsWith(`${start}/`) ? path.slice(start.length) : null;
}

export function findOAuthEndpoint({ oauth }: Verifier, method: string, path: string): Endpoint | undefined {
  if (!oauth) return undefined;
  if (method === "POST" && path === OAUTH_PATHS.token) return oauthToken;
  if (method !== "GET") return undefined;
  if (path === OAUTH_PATHS.authorize) return async () => oauth.authorize();
  if (below(OAUTH_PATHS.serverMetadata, path) !== null) return async () => oauth.serverMetadata();
  const resource = below(OAUTH_PATHS.resourceMetadata, path);
  return resource === null ? undefined : async () => oauth.resourceMetadata(resource);
}

export function findEndpoint(verifier: Verifier, method: string, path: string): Endpoint | undefined {
  const route = BY_PATH.get(path);
  return route?.method === method ? route.endpoint : findOAuthEndpoint(verifier, method, path);
}

/** OAuth's token endpoint takes a form, as text. All others take JSON. */
export function bodyParserOf(endpoint: Endpoint): (text: string) => unknown {
  return endpoint === oauthToken ? (text) => text : tryJson;
}
