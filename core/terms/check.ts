import { quote, refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { checkText, isAccountId, isHttpUrl, isTokenId } from "../text.ts";
import { parseCountries } from "./countries.ts";
import { endOf, startOf } from "./dates.ts";
import { METADATA_FIELDS, type Metadata, type MetadataField, NO_WEBHOOK } from "./metadata.ts";
import { parseNetworks } from "./networks.ts";
import { parseNumber } from "./rates.ts";
import { parseRoutes } from "./routes.ts";

function must(holds: boolean, field: MetadataField, what: string, value: string): void {
  if (!holds) refuse("INVALID_TERMS", `${field} must be ${what}, not ${quote(value)}`);
}

const checkUrl = (value: string, field: MetadataField): void =>
  must(isHttpUrl(value), field, "an http or https URL", value);

const CHECKS: Record<MetadataField, (value: string, field: MetadataField) => unknown> = {
  not_before: startOf,
  not_after: endOf,
  max_requests: (value) => parseNumber("max_requests", value),
  maxrq_window: (value) => parseNumber("maxrq_window", value),
  jwt_duration: (value) => parseNumber("jwt_duration", value),
  permissioned_routes: parseRoutes,
  allowed_cidr: parseNetworks,
  allowed_iso3166list: parseCountries,
  webhook_url: (value, field) => {
    if (value === NO_WEBHOOK) return;
    checkText(value, field, LIMITS.webhookUrlBytes);
    must(value.startsWith("https:") && isHttpUrl(value), field, "an https URL", value);
  },
  webhook_cidr: parseNetworks,
  userselected_dn: (value, field) => checkText(value, field, LIMITS.labelBytes),
  openapijson_url: checkUrl,
  subjectuniqueidentifier_url: checkUrl,
  serviceprovider_id: (value, field) => {
    const [, contractId, tokenId] = /^bc=near\.org;sc=([^;]*);id=(.*)$/.exec(value) ?? [];
    must(isAccountId(contractId) && isTokenId(tokenId), field, "bc=near.org;sc=<contract>;id=<token id>", value);
  },
  // Empty until the offer is signed. The last digit holds only two bits, so a signature has one spelling.
  serviceprovider_signature: (value, field) =>
    must(value === "" || (value.length === 86 && /^[\w-]+[AQgw]$/.test(value)), field, "64 bytes in base64url", value),
};

/** Refuses a value that is not the field's canonical form. */
export function checkField(field: MetadataField, value: string): void {
  if (value.length > LIMITS.signedBytes)
    refuse("LIMIT_EXCEEDED", `${field} is longer than ${LIMITS.signedBytes} bytes`);
  CHECKS[field](value, field);
}

/** Checks all 15 fields. To save gas it skips those that equal `trusted`'s, which has passed this check before. */
export function checkMetadata(metadata: Metadata, trusted?: Metadata): void {
  for (const field of METADATA_FIELDS) {
    if (metadata[field] !== trusted?.[field]) checkField(field, metadata[field]);
  }
  if (endOf(metadata.not_after) <= startOf(metadata.not_before)) {
    refuse("INVALID_TERMS", `not_after (${metadata.not_after}) must be later than not_before (${metadata.not_before})`);
  }
}
