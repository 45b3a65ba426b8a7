import { object, type Parser, string } from "../shape.ts";

/** The 15 fields. All are strings, so that the signed bytes and the stored bytes are the same. */
export const METADATA_FIELDS = [
  "not_before",
  "not_after",
  "max_requests",
  "maxrq_window",
  "jwt_duration",
  "permissioned_routes",
  "allowed_cidr",
  "allowed_iso3166list",
  "webhook_url",
  "webhook_cidr",
  "userselected_dn",
  "openapijson_url",
  "subjectuniqueidentifier_url",
  "serviceprovider_id",
  "serviceprovider_signature",
] as const;
export type MetadataField = (typeof METADATA_FIELDS)[number];
export type Metadata = Record<MetadataField, string>;

/** The holder sets these, no offer signs them, and a change of owner resets them. */
export const HOLDER_FIELDS = ["webhook_url", "userselected_dn"] as const;
export type HolderFields = Pick<Metadata, (typeof HOLDER_FIELDS)[number]>;

export const NO_WEBHOOK = "https://not-set.example.com/webhook";
export const UNSET_HOLDER_FIELDS: HolderFields = { webhook_url: NO_WEBHOOK, userselected_dn: "" };

export const METADATA_SHAPE = /* @__PURE__ */ Object.fromEntries(
  /* @__PURE__ */ METADATA_FIELDS.map((field) => [field, string]),
) as Record<MetadataField, Parser<string>>;

/** Checks only that the 15 strings are there. `checkMetadata` checks what they say. */
export const parseMetadata: Parser<Metadata> = /* @__PURE__ */ object(METADATA_SHAPE);

export function providerId(contractId: string, tokenId: string): string {
  return `bc=near.org;sc=${contractId};id=${tokenId}`;
}
