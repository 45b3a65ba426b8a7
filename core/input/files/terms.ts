import { isObject } from "../../shape.ts";
import { METADATA_FIELDS, type Metadata, type MetadataField } from "../../terms/metadata.ts";
import { badFile, badValue, Faults } from "../faults.ts";
import { documentOf } from "../syntax/document.ts";
import { unwrapJson } from "../syntax/json.ts";
import { foldName, knownName } from "../syntax/names.ts";
import { checkPeriod, FIELD_SYNONYMS, readField } from "../values/fields.ts";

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

/**
 * Makes terms canonical: a JSON or YAML file's bytes or text, or an object, with the fields alone or under `metadata`.
 * Gives only the fields that were given. Throws one InputError with every fault.
 */
export function readTerms(input: unknown): Partial<Metadata> {
  const faults = new Faults();
  const values = new Map<MetadataField, string | undefined>();
  for (const [key, value] of entriesOf(documentOf(input))) {
    const field = faults.attempt(null, () => knownName(key, METADATA_FIELDS, FIELD_SYNONYMS));
    // Only a program can write undefined, and it means that the field is left out.
    if (!field || value === undefined) continue;
    const read = (): string =>
      values.has(field) ? badValue(field, "it is given twice; keep one") : readField(field, value);
    values.set(field, faults.attempt(field, read));
  }
  const terms: Partial<Metadata> = Object.fromEntries(
    METADATA_FIELDS.filter((field) => values.has(field)).map((field) => [field, values.get(field)]),
  );
  faults.attempt("not_after", () => checkPeriod(terms));
  faults.throwAny("INVALID_TERMS");
  return terms;
}
