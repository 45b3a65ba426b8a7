import { isObject } from "../../shape.ts";
import { METADATA_FIELDS, type Metadata, type MetadataField } from "../../terms/metadata.ts";
import type { Metering } from "../../terms/routes.ts";
import { badFile, badValue, Faults } from "../faults.ts";
import { documentOf } from "../syntax/document.ts";
import { unwrapJson } from "../syntax/json.ts";
import { foldName, knownName } from "../syntax/names.ts";
import { checkPeriod, FIELD_SYNONYMS, readField } from "../values/fields.ts";
import { readCosts, readRateLimits } from "../values/metering.ts";
import { keepingMetering, withMetering } from "../values/routes.ts";

const NAMES = [...METADATA_FIELDS, "costs", "rate_limits"] as const;
const HINTS = new Map<string, string>([...FIELD_SYNONYMS, ["ratelimit", "rate_limits or max_requests"]]);

const isMetadataKey = (key: string): boolean => foldName(key) === "metadata";

/** What a printed token has beside its metadata. */
const TOKEN_KEYS = new Set(
  (
    "token_id owner_id class parent_id extra status suspended_by revision epoch parent_epoch transferable delegable " +
    "keys approved_account_ids serial edition issued_at updated_at seq effective_status effective_not_after"
  )
    .split(" ")
    .map(foldName),
);

/** Other files that people write, by a key that gives them away. */
const OTHER_FILES = new Map([
  ["openapi", "an OpenAPI document, whose routes `rodit mint --openapi` takes"],
  ["swagger", "a Swagger document, whose routes `rodit mint --openapi` takes"],
  ["plans", "a price file, which `rodit prices` checks"],
  ["formula", "a price file, which `rodit prices` checks"],
  ["privatekey", "a file of credentials"],
]);

function entriesOf(document: unknown): [string, unknown][] {
  if (!isObject(document)) return badFile('terms must be fields with their values, as in "max_requests: 1000"');
  const entries = Object.entries(document);
  const hasTerms = entries.some(([key]) => METADATA_FIELDS.some((field) => foldName(field) === foldName(key)));
  const [other] = entries.flatMap(([key]) => OTHER_FILES.get(foldName(key)) ?? []);
  if (other && !hasTerms) badFile(`this is not a file of terms, but ${other}`);
  const isToken = entries.some(([key]) => isMetadataKey(key)) && entries.some(([key]) => foldName(key) === "tokenid");
  return entries.flatMap(([key, value]): [string, unknown][] => {
    if (!isMetadataKey(key)) return isToken && TOKEN_KEYS.has(foldName(key)) ? [] : [[key, value]];
    const metadata = unwrapJson(value, "metadata");
    return isObject(metadata) ? Object.entries(metadata) : badFile("metadata must hold fields with their values");
  });
}

export interface TermsOptions {
  /**
   * The `permissioned_routes` that these terms change. Of its routes, its costs and its rate limits, each stays unless
   * the terms give it.
   */
  routes?: string;
}

/** Costs and rate limits have no field of their own: they are spelt inside the routes. */
function meteredRoutes(given: string | undefined, earlier: string | undefined, metering: Partial<Metering>): string {
  const routes = given && earlier ? keepingMetering(given, earlier) : (given ?? earlier);
  if (routes) return withMetering(routes, metering);
  return badValue(
    metering.costs ? "costs" : "rate_limits",
    "it is kept with the routes, so give permissioned_routes too",
  );
}

/**
 * Makes terms canonical: a JSON or YAML file's bytes or text, or an object, with the fields alone or under `metadata`.
 * Gives only the fields that were given. Throws one InputError with every fault.
 */
export function readTerms(input: unknown, options: TermsOptions = {}): Partial<Metadata> {
  const faults = new Faults();
  const values = new Map<MetadataField, string>();
  const metering: Partial<Metering> = {};
  const seen = new Set<string>();
  for (const [key, value] of entriesOf(documentOf(input))) {
    const field = faults.attempt(null, () => knownName(key, NAMES, HINTS));
    // Only a program can write undefined, and it means that the field is left out.
    if (!field || value === undefined) continue;
    faults.attempt(field, () => {
      if (seen.has(field)) badValue(field, "it is given twice; keep one");
      seen.add(field);
      if (field === "costs") metering.costs = readCosts(value);
      else if (field === "rate_limits") metering.rateLimits = readRateLimits(value);
      else values.set(field, readField(field, value));
    });
  }
  const routes = values.get("permissioned_routes");
  if (routes || (!seen.has("permissioned_routes") && (metering.costs || metering.rateLimits))) {
    faults.attempt(null, () => values.set("permissioned_routes", meteredRoutes(routes, options.routes, metering)));
  }
  const terms: Partial<Metadata> = Object.fromEntries(
    METADATA_FIELDS.filter((field) => values.has(field)).map((field) => [field, values.get(field)]),
  );
  faults.attempt("not_after", () => checkPeriod(terms));
  faults.throwAny("INVALID_TERMS");
  return terms;
}
