// A caller that holds an API key. It has no login to keep alive. It runs in a browser.
import { readApiKey } from "../../chain/api-keys.ts";
import { RoditError } from "../../core/errors.ts";

export interface ApiKeyClient {
  /** Null for a key that the provider has imported. */
  readonly tokenId: string | null;
  /** `fetch`, with a path read against the API's address. A request to any other origin goes without the key. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
}

/** `findUrl` gives the API's address, and is asked until it has answered once. */
export function apiKeyClient(
  pasted: string,
  findUrl: (tokenId: string | null) => Promise<string>,
  send: typeof fetch = (input, init) => fetch(input, init),
): ApiKeyClient {
  const apiKey = pasted.trim();
  const tokenId = readApiKey(apiKey)?.tokenId ?? null;
  // `Headers` would quote a value that it cannot take.
  if (!/^[!-~]+$/.test(apiKey) || (tokenId === null && apiKey.startsWith("rodit_"))) {
    throw new RoditError("INVALID_KEY", "The API key is cut short or mistyped", { remedy: "Paste it again, whole." });
  }
  let base: string | undefined;
  return {
    tokenId,
    async fetch(input, init) {
      base ??= await findUrl(tokenId);
      const request = input instanceof Request ? input : null;
      const url = new URL(request?.url ?? (input as string | URL), base);
      if (url.origin !== new URL(base).origin) return send(request ?? url, init);
      const headers = new Headers(init?.headers ?? request?.headers);
      // `fetch` itself drops the header when a redirect leaves the origin.
      headers.set("authorization", `Bearer ${apiKey}`);
      return send(request ?? url, { ...init, headers });
    },
  };
}
