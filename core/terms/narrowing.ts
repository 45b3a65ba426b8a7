// A child never grants more than its parent.

import { refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { countriesOutside, parseCountries } from "./countries.ts";
import { endOf, NO_END, startOf } from "./dates.ts";
import type { Metadata, MetadataField } from "./metadata.ts";
import { networksOutside } from "./networks.ts";
import { parseRate, rateWithin } from "./rates.ts";
import { routesOutside } from "./route-cover.ts";
import { EVERY_ROUTE, parseRoutes } from "./routes.ts";

const NAMED_AT_MOST = 5;

function wider(field: MetadataField, detail: string): never {
  return refuse("WIDER_THAN_PARENT", `${field} grants more than the parent: ${detail}`);
}

function refuseOutside(field: MetadataField, outside: string[]): void {
  if (outside.length === 0) return;
  const more = outside.length > NAMED_AT_MOST ? ` and ${outside.length - NAMED_AT_MOST} more` : "";
  wider(field, `it does not allow ${outside.slice(0, NAMED_AT_MOST).join(", ")}${more}`);
}

function describeRate({ max_requests, maxrq_window }: Metadata): string {
  if (max_requests === "0") return "no limit";
  return `${max_requests} ${maxrq_window === "0" ? "in all" : `per ${maxrq_window} s`}`;
}

/** Throws WIDER_THAN_PARENT, naming the field. Both sides must have passed `checkMetadata`. */
export function checkNarrowing(child: Metadata, parent: Metadata): void {
  const differs = (field: MetadataField): boolean => child[field] !== parent[field];

  if (differs("not_before") && startOf(child.not_before) < startOf(parent.not_before)) {
    wider("not_before", `${child.not_before} is before ${parent.not_before}`);
  }
  if (differs("not_after") && endOf(child.not_after) > endOf(parent.not_after)) {
    wider("not_after", `${child.not_after === NO_END ? "no end" : child.not_after} is after ${parent.not_after}`);
  }
  if (parent.max_requests !== "0" && !rateWithin(parseRate(child), parseRate(parent))) {
    wider("max_requests", `${describeRate(child)} does not fit within ${describeRate(parent)}`);
  }
  const jwtSeconds = (metadata: Metadata): number => Number(metadata.jwt_duration) || Number.POSITIVE_INFINITY;
  if (jwtSeconds(child) > jwtSeconds(parent)) {
    wider("jwt_duration", `it must be from 1 to ${parent.jwt_duration} seconds, not ${child.jwt_duration}`);
  }
  for (const field of ["allowed_cidr", "webhook_cidr"] as const) {
    if (differs(field)) refuseOutside(field, networksOutside(child[field], parent[field], field));
  }
  if (differs("allowed_iso3166list")) {
    const outside = countriesOutside(
      parseCountries(child.allowed_iso3166list),
      parseCountries(parent.allowed_iso3166list),
    );
    refuseOutside("allowed_iso3166list", outside);
  }
  if (differs("permissioned_routes") && parent.permissioned_routes !== EVERY_ROUTE) {
    const outside = routesOutside(
      parseRoutes(child.permissioned_routes).routes,
      parseRoutes(parent.permissioned_routes).routes,
      LIMITS.mixedComparisons,
    );
    refuseOutside(
      "permissioned_routes",
      outside.map(({ path, value }) => `${path} (${value})`),
    );
  }
}
