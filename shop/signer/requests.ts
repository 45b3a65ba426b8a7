// Request bodies, from what people and RODiT programs send to canonical values. An unknown field is refused.
import { quote, RoditError } from "../../core/errors.ts";
import { readTerms } from "../../core/input/files/terms.ts";
import { foldName, namedFields } from "../../core/input/syntax/names.ts";
import { readField } from "../../core/input/values/fields.ts";
import { readAccountId, readPublicKey } from "../../core/input/values/identifiers.ts";
import { readCount, readNearAmount } from "../../core/input/values/numbers.ts";
import { LIMITS } from "../../core/limits.ts";
import { parseKeyList } from "../../core/offers/offer.ts";
import type { Renewal } from "../../core/pricing/renewal.ts";
import { type Order, PRICED_TERMS } from "../../core/pricing/sale.ts";
import { boolean, isObject, nullable, string } from "../../core/shape.ts";
import { HOLDER_FIELDS, type HolderFields, type Metadata } from "../../core/terms/metadata.ts";
import { isTokenId } from "../../core/text.ts";
import type { TokenKey } from "../../core/token/token.ts";
import { SignerError } from "./errors.ts";

export interface Holder {
  owner_id: string;
  keys: TokenKey[];
}

export interface Sale extends Order, Partial<Holder> {
  holder: Partial<HolderFields>;
}

export interface Issue extends Holder {
  terms: Partial<Metadata>;
  parent_id: string | null;
  transferable: boolean | undefined;
  delegable: boolean | undefined;
  fee: string;
  fee_account: string | null;
}

export function invalid(message: string): never {
  throw new SignerError("INVALID_REQUEST", message);
}

function objectOf(value: unknown, what: string): Record<string, unknown> {
  return isObject(value) ? value : invalid(`${what} must be a JSON object`);
}

const without = (source: Record<string, unknown>, names: readonly string[]): Record<string, unknown> =>
  Object.fromEntries(Object.entries(source).filter(([key]) => !names.some((name) => foldName(name) === foldName(key))));

function readKeys(value: unknown): TokenKey[] {
  if (!Array.isArray(value) || value.length > LIMITS.keys) invalid(`keys must list at most ${LIMITS.keys} public keys`);
  const keys = value.map((item: unknown) => {
    const key = isObject(item) ? item : { public_key: item };
    const uses = Array.isArray(key.uses) ? key.uses.toSorted() : (key.uses ?? ["auth"]);
    return { ...key, uses, public_key: readPublicKey(key.public_key, "keys") };
  });
  return parseKeyList(keys, "keys");
}

export function requireHolder({ owner_id, keys }: Partial<Holder>): Holder {
  if (owner_id === undefined) invalid("owner_id is missing: the NEAR account that will own the token");
  if (keys === undefined) invalid("keys is missing: the token's public keys, or [] for its owner alone to log in");
  return { owner_id, keys };
}

function readHolder(fields: { owner_id?: unknown; keys?: unknown }): Partial<Holder> {
  return {
    owner_id: fields.owner_id === undefined ? undefined : readAccountId(fields.owner_id, "owner_id"),
    keys: fields.keys === undefined ? undefined : readKeys(fields.keys),
  };
}

function readTokenId(value: unknown, field: string): string {
  return isTokenId(value) ? value : invalid(`${field} must be a token's id`);
}

const optionalText = nullable(string);
const optionalFlag = nullable(boolean);

/** RODiT programs send these, and the price file decides them. */
const IGNORED = ["mintingfee", "mintingfeeaccount", "serviceprovider_signature"];
export const BUYERS_TERMS = [...PRICED_TERMS, ...HOLDER_FIELDS];

/** The fields of each request, beside its terms. The OpenAPI document is typed by these lists. */
export const REQUEST_FIELDS = {
  sale: ["owner_id", "keys", "plan"],
  renewal: ["token_id", "plan", "not_after", "replace", "invoiced"],
  topUp: ["token_id", "requests", "invoiced"],
  issue: ["owner_id", "keys", "parent_id", "transferable", "delegable", "mintingfee", "mintingfeeaccount"],
} as const;

function readTerm(field: (typeof BUYERS_TERMS)[number], value: unknown): string {
  try {
    return readField(field, value);
  } catch (error) {
    if (field !== "permissioned_routes" || !(error instanceof RoditError)) throw error;
    throw new SignerError("SIGNCLIENT_INVALID_PERMISSION_FORMAT", error.message);
  }
}

/** Each field may stand at the top or in `tobesignedValues`. */
export function readSale(body: unknown): Sale {
  const { tobesignedValues = {}, ...top } = objectOf(body, "The body");
  const [outer, inner] = [without(top, IGNORED), without(objectOf(tobesignedValues, "tobesignedValues"), IGNORED)];
  const twice = Object.keys(inner).find((name) => Object.hasOwn(outer, name));
  if (twice !== undefined) invalid(`${quote(twice)} is given twice`);
  const given = { ...outer, ...inner };
  const names = [...REQUEST_FIELDS.sale, ...BUYERS_TERMS];
  const [other] = Object.keys(without(given, names));
  if (other !== undefined) invalid(`${quote(other)} is not for a buyer to set. A buyer sets ${names.join(", ")}`);
  const fields = namedFields(given, names, "the request");
  const read = (some: readonly (typeof BUYERS_TERMS)[number][]): Partial<Metadata> =>
    Object.fromEntries(some.filter((name) => name in fields).map((name) => [name, readTerm(name, fields[name])]));
  const plan = optionalText(fields.plan, "plan");
  return { ...readHolder(fields), plan, terms: read(PRICED_TERMS), holder: read(HOLDER_FIELDS) };
}

export function readRenewal(body: unknown): Renewal & { token_id: string } {
  const fields = namedFields(without(objectOf(body, "The body"), IGNORED), REQUEST_FIELDS.renewal, "the request");
  return {
    token_id: readTokenId(fields.token_id, "token_id"),
    plan: optionalText(fields.plan, "plan"),
    not_after: fields.not_after === undefined ? null : readField("not_after", fields.not_after),
    replace: optionalFlag(fields.replace, "replace") ?? false,
    invoiced: optionalFlag(fields.invoiced, "invoiced") ?? false,
  };
}

export function readTopUp(body: unknown): { token_id: string; requests: number; invoiced: boolean } {
  const fields = namedFields(without(objectOf(body, "The body"), IGNORED), REQUEST_FIELDS.topUp, "the request");
  return {
    token_id: readTokenId(fields.token_id, "token_id"),
    requests: readCount(fields.requests, "requests") || invalid("requests must be at least 1"),
    invoiced: optionalFlag(fields.invoiced, "invoiced") ?? false,
  };
}

const TERMS_NAMES = ["tamperproofedValues", "SharedValues", "tobesignedValues"] as const;
/** The signer fills these in. */
const FILLED_IN = ["token_id", "serviceprovider_id", "serviceprovider_signature"];

export function readIssue(body: unknown): Issue {
  const fields = namedFields(objectOf(body, "The body"), [...TERMS_NAMES, ...REQUEST_FIELDS.issue], "the request");
  const [name, again] = TERMS_NAMES.filter((each) => each in fields);
  if (!name || again) invalid("Give the terms once, as tamperproofedValues");
  const { mintingfee, mintingfeeaccount, parent_id } = fields;
  return {
    ...requireHolder(readHolder(fields)),
    terms: readTerms(without(objectOf(fields[name], name), FILLED_IN)),
    parent_id: parent_id === undefined ? null : readTokenId(parent_id, "parent_id"),
    transferable: optionalFlag(fields.transferable, "transferable") ?? undefined,
    delegable: optionalFlag(fields.delegable, "delegable") ?? undefined,
    fee: mintingfee === undefined ? "0" : readNearAmount(mintingfee, "mintingfee"),
    fee_account: mintingfeeaccount ? readAccountId(mintingfeeaccount, "mintingfeeaccount") : null,
  };
}
