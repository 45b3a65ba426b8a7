// No error from here quotes a value, since any of them could be the key.
import { base58, base64nopad } from "@scure/base";
import { isObject } from "../../shape.ts";
import { isAccountId, isHttpUrl, isTokenId } from "../../text.ts";
import { CREDENTIALS_VERSION, type Credentials } from "../../token/credentials.ts";
import { badValue, Faults, InputError } from "../faults.ts";
import { decodeText, INPUT_LIMITS, isSource } from "../syntax/encoding.ts";
import { afterComments, readJson } from "../syntax/json.ts";
import { foldName } from "../syntax/names.ts";
import { keyBytes } from "../values/identifiers.ts";

type Optional = Exclude<keyof Credentials, "version" | "private_key">;

/** What a credentials file says. Only ours names a token; settings must supply what is null. */
export type CredentialsFile = Pick<Credentials, "private_key"> & Record<Optional, string | null>;

function refuse(message: string, line: number | null = null): never {
  throw new InputError("INVALID_CREDENTIALS", [{ field: null, line, message }]);
}

/** Environment variables often hold the file in base64. */
function fromBase64(text: string): Uint8Array | null {
  try {
    return base64nopad.decode(text.replace(/[\s=]/g, "").replaceAll("-", "+").replaceAll("_", "/"));
  } catch {
    return null;
  }
}

function parse(input: unknown): unknown {
  let value = input;
  // The file, then at most base64 (`{` gives `e`, a BOM `77u`) and a JSON string around the object.
  for (let round = 0; round < 3 && isSource(value); round++) {
    const text = decodeText(value, INPUT_LIMITS.credentialsBytes);
    value = /^[{"]/.test(afterComments(text)) ? readJson(text) : /^\s*(e|77u)/.test(text) ? fromBase64(text) : null;
  }
  return value;
}

function fieldsOf(input: unknown): Map<string, unknown> {
  let document: unknown;
  try {
    document = parse(input);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    refuse(
      `the credentials cannot be read: ${error.message.replace(/".*" is given/, "a field is given")}`,
      error.faults[0]?.line,
    );
  }
  if (!isObject(document) || isSource(document)) refuse("credentials must be a JSON object with a private_key");
  const fields = new Map(Object.entries(document).map(([key, value]) => [foldName(key), value]));
  if (fields.size < Object.keys(document).length) refuse("the credentials give a field twice; keep one");
  return fields;
}

function readPrivateKey(value: unknown): string {
  if (typeof value !== "string" || value.trim() === "") badValue("private_key", "the credentials have none");
  const bytes = keyBytes(value.trim());
  if (bytes?.length === 64) return `ed25519:${base58.encode(bytes)}`;
  const found = bytes?.length === 32 ? "this has 32, as a public key or a seed does" : "copy the whole key again";
  return badValue("private_key", `it must be ed25519: and then 64 bytes in base58; ${found}`);
}

/**
 * Reads RODiT Kit's credentials, a RODiT account's (`implicit_account_id`) or near-cli's: a file's bytes or text, the
 * same in base64, or an object. Other fields are ignored.
 */
export function readCredentials(input: unknown): CredentialsFile {
  const fields = fieldsOf(input);
  const version = fields.get("version") ?? CREDENTIALS_VERSION;
  if (typeof version === "object" || Number(version) !== CREDENTIALS_VERSION) {
    refuse(`the credentials are not of version ${CREDENTIALS_VERSION}; a newer rodit-kit may read them`);
  }
  const faults = new Faults();
  const first = (...names: string[]): unknown =>
    names.map((name) => fields.get(foldName(name)) ?? "").find((value) => value !== "");
  const optional = (
    names: [Optional, ...string[]],
    what: string,
    read: (text: string) => string | false,
  ): string | null => {
    const value = first(...names);
    if (value === undefined) return null;
    const check = (): string =>
      (typeof value === "string" && read(value.trim())) || badValue(names[0], `it must be ${what}`);
    return faults.attempt(names[0], check) ?? null;
  };
  const account = (text: string): string | false => isAccountId(text.toLowerCase()) && text.toLowerCase();
  const credentials = {
    network: optional(
      ["network"],
      "a name such as testnet",
      (text) => /^[\w.-]{0,63}\w$/.test(text) && text.replace(/^(main|test|dev)net$/i, (name) => name.toLowerCase()),
    ),
    contract_id: optional(["contract_id"], "a NEAR account id", account),
    token_id: optional(["token_id"], "a ULID", (text) => isTokenId(text.toUpperCase()) && text.toUpperCase()),
    account_id: optional(["account_id", "implicit_account_id"], "a NEAR account id", account),
    private_key: faults.attempt("private_key", () => readPrivateKey(first("private_key", "secret_key"))) ?? "",
    api_url: optional(["api_url"], "an http or https URL", (text) => isHttpUrl(text) && text),
  };
  faults.throwAny("INVALID_CREDENTIALS");
  return credentials;
}
