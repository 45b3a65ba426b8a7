// Each of the 15 fields, from what people write to what the contract takes. No file format is loaded from here.
import { checkField } from "../../terms/check.ts";
import { endOf, NO_END, startOf } from "../../terms/dates.ts";
import { type Metadata, type MetadataField, NO_WEBHOOK } from "../../terms/metadata.ts";
import { parseRoutes, usesNewSpelling } from "../../terms/routes.ts";
import type { TokenClass } from "../../token/token.ts";
import { badValue, scalarText } from "../faults.ts";
import { readCountries } from "./countries.ts";
import { readDate } from "./dates.ts";
import { readUrl } from "./identifiers.ts";
import { privateNetworks, readNetworks } from "./networks.ts";
import { readCount, readDuration } from "./numbers.ts";
import { readRoutes } from "./routes.ts";

type Reader = (value: unknown, field: string) => string;

/** Other words for the fields, by folded name. A CSV's header may use them; a terms file gets them as a hint. */
export const FIELD_SYNONYMS: ReadonlyMap<string, MetadataField> = new Map(
  Object.entries({
    not_before: "start starts startdate validfrom",
    not_after: "end ends enddate expires expiry expirydate expiresat expiration expirationdate validuntil validto",
    max_requests: "requests limit quota ratelimit",
    maxrq_window: "window ratewindow",
    permissioned_routes: "routes",
    allowed_cidr: "cidr cidrs networks ip ips allowedips",
    allowed_iso3166list: "countries allowedcountries",
    webhook_url: "webhook",
    userselected_dn: "label name customer customername",
  }).flatMap(([field, words]) => words.split(" ").map((word) => [word, field as MetadataField] as const)),
);

const orWord =
  (words: RegExp, meaning: string, read: (value: unknown, field: string) => string | number): Reader =>
  (value, field) =>
    typeof value === "string" && words.test(value.trim()) ? meaning : String(read(value, field));

const optionalText: Reader = (value, field) =>
  value === null || (typeof value === "string" && value.trim() === "")
    ? ""
    : scalarText(value, field, "text in quotes");

const READERS: Record<MetadataField, Reader> = {
  not_before: readDate,
  not_after: orWord(/^(never|no end|unlimited|1970-01-01[T ]00:00(:00(\.0+)?)?(Z|\+00:00)?)$/i, NO_END, readDate),
  max_requests: orWord(/^(unlimited|no limit)$/i, "0", readCount),
  maxrq_window: orWord(/^never$/i, "0", readDuration),
  jwt_duration: orWord(/^(unlimited|no limit)$/i, "0", readDuration),
  permissioned_routes: readRoutes,
  allowed_cidr: readNetworks,
  allowed_iso3166list: readCountries,
  webhook_url: (value, field) => (/^(none)?$/i.test(optionalText(value, field)) ? NO_WEBHOOK : readUrl(value, field)),
  webhook_cidr: readNetworks,
  userselected_dn: (value, field) => {
    const label = optionalText(value, field);
    return /ed25519:\w{66}/i.test(label) ? badValue(field, "this holds a private key, and a label is public") : label;
  },
  openapijson_url: readUrl,
  subjectuniqueidentifier_url: readUrl,
  serviceprovider_id: optionalText,
  serviceprovider_signature: optionalText,
};

/** One field's canonical string, which has passed the contract's own check. */
export function readField(field: MetadataField, value: unknown): string {
  const canonical = READERS[field](value, field);
  checkField(field, canonical);
  return canonical;
}

export function checkPeriod({ not_before, not_after }: Partial<Metadata>): void {
  if (not_before && not_after && endOf(not_after) <= startOf(not_before)) {
    badValue("not_after", `${not_after} is not later than not_before, ${not_before}; are they swapped?`);
  }
}

/** What is allowed in these canonical terms, but probably not meant. `earlier` are those that an amendment changes. */
export function termsWarnings(terms: Partial<Metadata>, tokenClass: TokenClass, earlier?: Metadata): string[] {
  if (tokenClass === "client") return [];
  const warnings: string[] = [];
  const ranges = terms.allowed_cidr ? privateNetworks(terms.allowed_cidr) : [];
  if (ranges.length > 0) {
    warnings.push(
      `allowed_cidr has a private range (${ranges.join(", ")}). On a ${tokenClass} token it says where customers may ` +
        "call from, not where the API runs, so customers outside it are locked out. For anywhere, write 0.0.0.0/0.",
    );
  }
  const isNew = (routes: string | undefined): boolean => routes !== undefined && usesNewSpelling(routes);
  if (isNew(terms.permissioned_routes) && !isNew(earlier?.permissioned_routes)) {
    warnings.push(
      "an older verifier cannot read costs, rate_limits or a segment such as {id}.json, and would answer 503 for this " +
        `${tokenClass} token and all below it. Upgrade every verifier and gateway first.`,
    );
  }
  return warnings;
}

const PATHS_NAMED = 3;

/** Says in words what a number as a route's value grants, since 1 and 2 are no limits and 25 opens every method. */
export function routeNotes(routes: string | undefined): string[] {
  const numbered = routes === undefined ? [] : parseRoutes(routes).routes.filter(({ value }) => /^\+[1-9]/.test(value));
  const notes = [...new Set(numbered.map(({ value }) => value))].map((value) => {
    const paths = numbered.filter((route) => route.value === value).map(({ path }) => path);
    const more = paths.length > PATHS_NAMED ? ` and ${paths.length - PATHS_NAMED} more` : "";
    const number = value.slice(1);
    const meaning = { "+1": "GET", "+2": "POST" }[value] ?? `every method, at most ${number} times a minute`;
    return `${number} for ${paths.slice(0, PATHS_NAMED).join(", ")}${more} grants ${meaning}.`;
  });
  const other = "To limit a route, name its methods and add rate_limits, as in {GET /api/search: 25 per 1min}.";
  return notes.length > 0 ? [...notes, other] : [];
}
