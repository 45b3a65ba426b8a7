import { RoditError } from "../errors.ts";
import { isObject } from "../shape.ts";
import { isAccountId, isHttpUrl, isTokenId } from "../text.ts";

export const CREDENTIALS_VERSION = 1;

/** Who a program is: a token, and one of that token's keys. Stored as JSON with mode 0600. */
export interface Credentials {
  version: typeof CREDENTIALS_VERSION;
  network: string;
  contract_id: string;
  token_id: string;
  /** The token's owner when the file was written. */
  account_id: string;
  /** `ed25519:` and the base58 of 32 private and 32 public bytes. */
  private_key: string;
  /** The query API that follows this contract, if there is one. */
  api_url: string | null;
}

const isPrivateKey = (value: unknown): value is string =>
  typeof value === "string" && /^ed25519:[1-9A-HJ-NP-Za-km-z]{64,88}$/.test(value);
const isName = (value: unknown): value is string => typeof value === "string" && /^[\w.-]{1,64}$/.test(value);
const isApiUrl = (value: unknown): value is string | null =>
  value === null || (typeof value === "string" && isHttpUrl(value));

/** Reads whole credentials in canonical form. No error quotes a value, since any of them could be the key. */
export function parseCredentials(value: unknown): Credentials {
  const given = isObject(value) ? value : {};
  const field = <T>(name: keyof Credentials, holds: (value: unknown) => value is T, what: string): T => {
    const found = given[name] ?? null;
    if (holds(found)) return found;
    throw new RoditError("INVALID_CREDENTIALS", `the credentials need ${name}: ${what}`, {
      remedy: "Use the file that `rodit mint --out` or the console wrote.",
    });
  };
  if (typeof given.version === "number" && given.version > CREDENTIALS_VERSION) {
    throw new RoditError("INVALID_CREDENTIALS", `the credentials are of version ${given.version}`, {
      remedy: "Upgrade rodit-kit.",
    });
  }
  return {
    version: field("version", (found) => found === CREDENTIALS_VERSION, `the number ${CREDENTIALS_VERSION}`),
    network: field("network", isName, "a name such as testnet"),
    contract_id: field("contract_id", isAccountId, "a NEAR account id"),
    token_id: field("token_id", isTokenId, "a ULID"),
    account_id: field("account_id", isAccountId, "a NEAR account id"),
    private_key: field("private_key", isPrivateKey, "ed25519: and then 64 bytes in base58"),
    api_url: field("api_url", isApiUrl, "an http or https URL, or null"),
  };
}
