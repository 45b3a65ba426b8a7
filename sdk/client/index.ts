import { SigningKey } from "../../chain/keys.ts";
import type { Credentials } from "../../core/token/credentials.ts";
import type { Token } from "../../core/token/token.ts";
import { type ConnectionOptions, loadCredentials, openStateSource } from "../host/connection.ts";
import { keyProver, readLineage } from "./login.ts";
import { ClientSession, type SessionOptions } from "./session.ts";

export * from "./browser.ts";

export type ClientOptions = ConnectionOptions & Omit<SessionOptions, "tokenId" | "prove" | "source">;

export interface Client extends ClientSession {
  readonly credentials: Credentials;
  /** Reads the client's own token and its ancestors. */
  lineage(): Promise<Token[]>;
}

/**
 * A caller of one guarded API. It reaches the network only once it is used.
 *
 * @example
 * const client = await createClient({ credentials: "client.json" });
 * const response = await client.fetch("/api/orders");
 */
export async function createClient(options: ClientOptions = {}): Promise<Client> {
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
