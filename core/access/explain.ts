import { EVERY_COUNTRY } from "../terms/countries.ts";
import { ANYWHERE } from "../terms/networks.ts";
import { readPath } from "../terms/request-path.ts";
import { grantingRoute } from "../terms/route-table.ts";
import type { Route } from "../terms/routes.ts";
import type { Token } from "../token/token.ts";
import type { Refusal } from "../wire/refusals.ts";
import { type Budget, compileAccess, tableOf } from "./access.ts";
import { routeRequest } from "./route.ts";
import { judgeAddress, judgeCountry, judgeStatus } from "./standing.ts";

export interface Question {
  method: string;
  /** The path, with or without a query. */
  target: string;
  /** Left out, it is not judged. */
  address?: string;
  /** ISO 3166 alpha-2. Left out, it is not judged. */
  country?: string;
}

export type Explanation =
  | Refusal
  | {
      ok: true;
      /** For each token of the lineage, the entry of its routes that grants the request. */
      grants: { token_id: string; route: string; value: string }[];
      /** What the request would count against. */
      budgets: Budget[];
      /** Terms that could still refuse, because the question left out the address or the country. */
      unchecked: { token_id: string; term: "allowed_cidr" | "allowed_iso3166list"; value: string }[];
    };

/** The verifier's judgement, in its order, for a caller who has logged in and has quota left. */
export function explainAccess(lineage: readonly Token[], question: Question, now: number): Explanation {
  const { method, target, address, country } = question;
  const access = compileAccess(lineage);
  const fault =
    judgeStatus(access, now) ??
    (address === undefined ? null : judgeAddress(access, address)) ??
    (country === undefined ? null : judgeCountry(access, country));
  if (fault) return fault;
  const { refusal, budgets } = routeRequest(access, { method, target, headers: {} });
  if (refusal) return refusal;
  const segments = readPath(target) as string[];

  const open = <Term extends "allowed_cidr" | "allowed_iso3166list">(term: Term, unlimited: string) =>
    lineage
      .map(({ token_id, metadata }) => ({ token_id, term, value: metadata[term] }))
      .filter(({ value }) => value !== unlimited);
  return {
    ok: true,
    grants: lineage.map(({ token_id, metadata }) => {
      const { path, value } = grantingRoute(tableOf(metadata.permissioned_routes), method, segments) as Route;
      return { token_id, route: path, value };
    }),
    budgets: [...budgets],
    unchecked: [
      ...(address === undefined ? open("allowed_cidr", ANYWHERE) : []),
      ...(country === undefined ? open("allowed_iso3166list", EVERY_COUNTRY) : []),
    ],
  };
}
