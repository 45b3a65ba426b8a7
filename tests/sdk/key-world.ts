// API keys for the tokens of a test's world.
import { formatApiKey, newApiSecret, seedOfApiSecret } from "../../chain/api-keys.ts";
import { SigningKey } from "../../chain/keys.ts";
import { makeWorld, routes, type World } from "./world.ts";

/** Binds a new API key to the token, beside those that it has. */
export function addApiKey(world: World, id: string, fields = {}) {
  const secret = newApiSecret();
  const { publicKey } = new SigningKey(seedOfApiSecret(secret));
  const key = { public_key: publicKey, uses: ["auth" as const], expires_at: null, ...fields };
  world.source.update(id, { keys: [...world.source.token(id).keys, key] });
  return { apiKey: formatApiKey(id, secret), secret, publicKey };
}

export function removeKey(world: World, id: string, publicKey: string) {
  world.source.update(id, { keys: world.source.token(id).keys.filter((key) => key.public_key !== publicKey) });
}

/** A world with API keys on, and a customer who has one. */
export async function keyWorld(t, options = {}, time?: number | null) {
  const world = await makeWorld(t, { apiKeys: true, ...options }, time);
  const customer = world.client({ permissioned_routes: routes({ "/*": "+0" }) });
  return { world, customer, ...addApiKey(world, customer.id) };
}
