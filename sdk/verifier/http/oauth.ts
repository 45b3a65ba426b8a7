// OAuth 2.0's client credentials grant (RFC 6749), with the metadata by which clients find it (RFC 8414 and 9728).
// The client id is a token's id, the secret one of its API keys, and the access token the JWT of any other login.
import { isObject } from "../../../core/shape.ts";
import { OAUTH_PATHS, PATHS } from "../../../core/wire/login.ts";
import type { Refusal } from "../../../core/wire/refusals.ts";
import type { Origin } from "../../network/origins.ts";
import { basicIn } from "../credentials/headers.ts";
import type { Logins } from "../login/login.ts";
import type { Answer, Issued, OAuthServer } from "../types.ts";
import { refusalAnswer } from "./answers.ts";

const ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
const NO_STORE = { "cache-control": "no-store", pragma: "no-cache" };
/** The metadata is public, and a client in a browser needs it too. */
const PUBLIC = { "cache-control": "max-age=60", "access-control-allow-origin": "*" };

function fault(status: number, error: string, description: string, headers: Answer["headers"] = {}): Answer {
  // RFC 6749 allows only these characters.
  const error_description = description.replaceAll('"', "'").replace(/[^ -~]|\\/g, "?");
  return { status, headers: { ...headers, ...NO_STORE }, body: { error, error_description } };
}

function invalidClient(description: string): Answer {
  return fault(401, "invalid_client", description, { "www-authenticate": 'Basic realm="api"' });
}

/** From the body's text, or from what a framework's parser has made of it. */
function formOf(body: unknown): URLSearchParams {
  if (!isObject(body)) return new URLSearchParams(typeof body === "string" ? body : "");
  return new URLSearchParams(
    Object.entries(body).flatMap(([name, values]) => [values].flat().map((value) => [name, `${value}`])),
  );
}

/** RFC 6749 has both halves of `Basic` form-encoded. Many clients skip that, which matters for an imported key alone. */
function formDecoded(text: string): string {
  return new URLSearchParams(`x=${text.replaceAll("&", "%26")}`).get("x") as string;
}

/** `issuer` gives the server token's URL as it stands. */
export function oauthServer(logins: Pick<Logins, "withApiKey" | "withAssertion">, issuer: () => string): OAuthServer {
  /** The routes are at the root of the API's origin, like the login's. */
  const urlOf = (path: string): string => new URL(issuer()).origin + path;

  function authenticate(request: Origin, form: URLSearchParams): Promise<Issued | Refusal> | Answer {
    const basic = basicIn(request.headers.authorization);
    const [named, secret, assertion] = ["client_id", "client_secret", "client_assertion"].map(
      (name) => form.get(name) || null,
    );
    const ways = [basic, secret, assertion].filter(Boolean).length;
    if (ways > 1) return fault(400, "invalid_request", "Authenticate in one way only");
    if (ways === 0) return invalidClient("Send the token id as client_id, and its API key as client_secret");
    if (basic) {
      const [id, password] = [formDecoded(basic[0]), basic[1]];
      if (named && named !== id) return invalidClient("client_id differs from the Authorization header's");
      return logins.withApiKey(id, [...new Set([password, formDecoded(password)])], request);
    }
    if (!assertion) return logins.withApiKey(named ?? "", [secret ?? ""], request);
    if (form.get("client_assertion_type") !== ASSERTION_TYPE)
      return invalidClient(`client_assertion_type must be ${ASSERTION_TYPE}`);
    return logins.withAssertion(
      named ?? null,
      assertion,
      [issuer(), new URL(issuer()).href, urlOf(OAUTH_PATHS.token)],
      request,
    );
  }

  return {
    async token(request, body) {
      const form = formOf(body);
      const names = [...form.keys()].filter((name) => name !== "resource");
      if (new Set(names).size < names.length) return fault(400, "invalid_request", "A parameter is repeated");
      const grantType = form.get("grant_type");
      if (!grantType)
        return fault(400, "invalid_request", "Send grant_type=client_credentials as a form of at most 16 KiB");
      if (grantType !== "client_credentials")
        return fault(400, "unsupported_grant_type", "Only client_credentials is supported");
      if (form.getAll("resource").some((url) => !URL.canParse(url) || new URL(url).origin !== urlOf(""))) {
        return fault(400, "invalid_target", `This server issues tokens for ${urlOf("")} only`);
      }

      const result = await authenticate(request, form);
      if (!("ok" in result)) return result;
      if (result.ok) {
        const { iat, exp } = result.caller.claims;
        return {
          status: 200,
          headers: NO_STORE,
          body: { access_token: result.jwt, token_type: "Bearer", expires_in: exp - iat },
        };
      }
      const description = `${result.code}: ${result.message}`;
      if (result.status !== 429 && result.status !== 503) return invalidClient(description);
      return fault(result.status, "temporarily_unavailable", description, refusalAnswer(result, request).headers);
    },

    // Some clients reject metadata that names no such endpoint.
    authorize: () =>
      fault(400, "unsupported_response_type", "This API has no sign-in page. Use the client credentials grant"),

    serverMetadata: () => ({
      status: 200,
      headers: PUBLIC,
      body: {
        issuer: issuer(),
        authorization_endpoint: urlOf(OAUTH_PATHS.authorize),
        token_endpoint: urlOf(OAUTH_PATHS.token),
        jwks_uri: urlOf(PATHS.jwks),
        response_types_supported: [],
        grant_types_supported: ["client_credentials"],
        token_endpoint_auth_methods_supported: ["client_secret_basic", "client_secret_post", "private_key_jwt"],
        token_endpoint_auth_signing_alg_values_supported: ["EdDSA", "Ed25519"],
      },
    }),

    resourceMetadata: (path) => ({
      status: 200,
      headers: PUBLIC,
      body: { resource: urlOf(path), authorization_servers: [issuer()], bearer_methods_supported: ["header"] },
    }),

    // A client checks that the metadata names the very URL that it called.
    metadataUrl: (path) =>
      urlOf(
        OAUTH_PATHS.resourceMetadata +
          (/^(?:\/[\w.~%:@-]*){1,32}$/.test(path) && path !== "/" && path.length <= 256 ? path : ""),
      ),
  };
}
