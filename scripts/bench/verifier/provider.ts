// A provider whose customers have every term set: dates, a rate, routes with a cap, networks and countries.

import { randomBytes } from "node:crypto";
import { formatApiKey, newApiSecret, seedOfApiSecret } from "../../../chain/api-keys.ts";
import { publicKeyOfSeed } from "../../../chain/keys.ts";
import type { Metadata } from "../../../core/terms/metadata.ts";
import { formatRoutes } from "../../../core/terms/routes.ts";
import { loginText } from "../../../core/wire/login.ts";
import type { StateSource } from "../../../core/wire/state.ts";
import { MemorySource, type Minted } from "../../../sdk/testing/memory-source.ts";
import { createVerifier, type RequestFacts, type Verifier, type VerifierOptions } from "../../../sdk/verifier/index.ts";

export const CALLERS = 1000;
export const ROUTE = "/api/echo";
export const LIMIT = 1e9;
export const WINDOW_SECONDS = 86_400;

/** A cost, and two limits that apply beside the route's cap and the quota. */
export const CREDITS = {
  costs: { [`GET ${ROUTE}`]: 5 },
  rate_limits: { "/*": "1000000 per 1s", [`GET ${ROUTE}`]: "10000000 per 1min" },
};

export function planOf(routeCount: number, limit = LIMIT): Partial<Metadata> {
  const others = Array.from({ length: routeCount - 1 }, (_, at) => ({
    path: `/api/things${at}/:id`,
    value: "GET,PUT",
  }));
  const routes = [{ path: ROUTE, value: "+999999999" }, ...others];
  return {
    not_after: "2099-01-01",
    max_requests: `${limit}`,
    maxrq_window: `${WINDOW_SECONDS}`,
    permissioned_routes: formatRoutes({ name: "shop", routes }),
    allowed_cidr: "198.18.0.0/15,2001:db8::/32",
    allowed_iso3166list: '{"allow":["DE","FR"]}',
  };
}

/** What a proxy on loopback would add for the caller with this number. */
export function headersOf(jwt: string, caller: number): Record<string, string> {
  return {
    authorization: `Bearer ${jwt}`,
    "x-forwarded-for": `198.18.${(caller >> 8) & 255}.${caller & 255}`,
    "x-country": "DE",
  };
}

/** Its strings are new, as a parser's are, so that none has been hashed or compared before. */
export function requestOf(jwt: string, caller: number, target = ROUTE): RequestFacts {
  const fresh = (text: string): string => Buffer.from(text, "latin1").toString("latin1");
  const headers = Object.fromEntries(Object.entries(headersOf(jwt, caller)).map(([name, text]) => [name, fresh(text)]));
  return { method: "GET", target: fresh(target), headers, peer: "127.0.0.1" };
}

export function proofOf({ id, key }: Pick<Minted, "id" | "key">, audience: string): object {
  const timestamp = Math.floor(Date.now() / 1000);
  const nonce = randomBytes(16).toString("base64url");
  const signature = key.sign(loginText(id, timestamp, nonce, audience)).toString("base64url");
  return { roditid: id, timestamp, nonce, audience, roditid_base64url_signature: signature };
}

export async function logIn(verifier: Verifier, token: Pick<Minted, "id" | "key">): Promise<string> {
  const result = await verifier.login(proofOf(token, verifier.token.token_id));
  if (!result.ok) throw new Error(result.message);
  return result.jwt;
}

/** Replaces the token's keys with a new API key, and gives that. */
export function apiKeyFor(source: MemorySource, tokenId: string): string {
  const secret = newApiSecret();
  const public_key = publicKeyOfSeed(seedOfApiSecret(secret));
  source.update(tokenId, { keys: [{ public_key, uses: ["auth"], expires_at: null }] });
  return formatApiKey(tokenId, secret);
}

export interface Provider {
  source: MemorySource;
  server: Minted;
  verifier: Verifier;
  /** How many reads the verifier has made. */
  reads(): number;
  customers(count: number, terms: Partial<Metadata>): Minted[];
}

export async function startProvider(options: VerifierOptions = {}): Promise<Provider> {
  const source = new MemorySource();
  const permissioned_routes = formatRoutes({ name: null, routes: [{ path: "/api/*", value: "+0" }] });
  const server = source.mint(source.mint(null).id, { terms: { permissioned_routes } });
  let reads = 0;
  const counted: StateSource = {
    follow: (onMessage, signal) => source.follow(onMessage, signal),
    async read(ids) {
      reads++;
      return JSON.parse(JSON.stringify(await source.read(ids)));
    },
  };
  const verifier = await createVerifier({
    credentials: server.credentials,
    source: counted,
    trustedProxies: "loopback",
    countrySource: "header:x-country",
    logger: { warn: () => {} },
    usage: { apiUrl: "http://127.0.0.1", fetch: async () => Response.json({ counted: true }) },
    env: {},
    ...options,
  });
  const customers: Provider["customers"] = (count, terms) =>
    Array.from({ length: count }, () => source.mint(server.id, { terms }));
  return { source, server, verifier, customers, reads: () => reads };
}

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
