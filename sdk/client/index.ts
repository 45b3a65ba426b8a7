import { SigningKey } from "../../chain/keys.ts";
import type { Credentials } from "../../core/token/credentials.ts";
import type { Token } from "../../core/token/token.ts";
import { type ConnectionOptions, loadCredentials, openStateSource } from "../host/connection.ts";
import { badSetting } from "../host/settings.ts";
import { type ApiKeyClient, apiKeyClient } from "./api-key.ts";
import { keyProver, readLineage, readServer } from "./login.ts";
import { ClientSession, type SessionOptions } from "./session.ts";

export * from "./browser.ts";
export type { ApiKeyClient };

export type ClientOptions = ConnectionOptions & Omit<SessionOptions, "tokenId" | "prove" | "source">;

export interface ApiKeyClientOptions extends Pick<ClientOptions, "source" | "apiUrl" | "fetch"> {
  apiKey: string;
  /** The API. It may be left out where `apiUrl` or `source` can give the server token's. */
  url?: string;
}

async function urlFinder({
  url,
  apiUrl,
  source,
}: ApiKeyClientOptions): Promise<(tokenId: string | null) => Promise<string>> {
  if (url !== undefined) return async () => url;
  const unknown = badSetting("An API key does not say where its API is", "Pass `url` beside `apiKey`.");
  const from = source ?? (apiUrl ? (await import("../query/index.ts")).feedStateSource({ apiUrl }) : null);
  if (!from) throw unknown;
  return async (tokenId) => {
    if (tokenId === null) throw unknown;
    return ((await readServer({ source: from, tokenId }))[0] as Token).metadata.subjectuniqueidentifier_url;
  };
}

export interface Client extends ClientSession {
  readonly credentials: Credentials;
  /** Reads the client's own token and its ancestors. */
  lineage(): Promise<Token[]>;
}

/**
 * A caller of one guarded API. It reaches the network only once it is used.
 *
 * @example
 * const client = await createClient({ apiKey, url: "https://api.example.com" }); // or { credentials: "client.json" }
 * const response = await client.fetch("/api/orders");
 */
export function createClient(options: ApiKeyClientOptions): Promise<ApiKeyClient>;
export function createClient(options?: ClientOptions): Promise<Client>;
export async function createClient(options: ClientOptions | ApiKeyClientOptions = {}): Promise<Client | ApiKeyClient> {
  if ("apiKey" in options) return apiKeyClient(options.apiKey ?? "", await urlFinder(options), options.fetch);
  const credentials = await loadCredentials(options);
  const source = await openStateSource(options, credentials);
  const key = SigningKey.parse(credentials.private_key);
  const prove = keyProver((message) => key.sign(message));
  const session = new ClientSession({ ...options, tokenId: credentials.token_id, source, prove });
  // The credentials are not enumerable, so that logging a client shows no key.
  return Object.defineProperties(session, {
    credentials: { value: credentials },
    lineage: { value: (): Promise<Token[]> => readLineage(source, credentials.token_id) },
  }) as Client;
}
