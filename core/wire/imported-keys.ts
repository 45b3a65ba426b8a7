// `imported-keys.json`: the keys that a provider's customers had before. They may be weak, so the file is a secret.
import { RoditError } from "../errors.ts";
import { isObject } from "../shape.ts";
import { isTokenId } from "../text.ts";

export const IMPORTED_KEYS_VERSION = 1;

export interface ImportedKeys {
  version: typeof IMPORTED_KEYS_VERSION;
  /** By the key's SHA-256 in lower-case hex. An entry works while `public_key` is a key of that token. */
  keys: Record<string, { token_id: string; public_key: string }>;
}

/** No error from here quotes a hash. */
export function parseImportedKeys(value: unknown): ImportedKeys {
  const refuse = (why: string): never => {
    throw new RoditError("INVALID_ARGUMENT", why);
  };
  if (!isObject(value) || !isObject(value.keys)) return refuse("it is not a JSON object with `version` and `keys`");
  if (value.version !== IMPORTED_KEYS_VERSION) refuse(`its version is not ${IMPORTED_KEYS_VERSION}`);
  const entries = Object.entries(value.keys).map(([hash, entry], at) => {
    if (!/^[0-9a-f]{64}$/.test(hash)) refuse(`entry ${at + 1} is not named by a SHA-256 in lower-case hex`);
    const { token_id, public_key } = isObject(entry) ? entry : {};
    return isTokenId(token_id) && typeof public_key === "string"
      ? ([hash, { token_id, public_key }] as const)
      : refuse(`entry ${at + 1} needs a token_id and a public_key`);
  });
  return { version: IMPORTED_KEYS_VERSION, keys: Object.fromEntries(entries) };
}
