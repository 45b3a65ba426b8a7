// A lineage's terms, compiled once. Every token of the lineage has a say, because a parent can be amended after its
// child was minted. Nothing in this folder knows of credentials or counts.
import { type Countries, EVERY_COUNTRY, parseCountries } from "../terms/countries.ts";
import { startOf } from "../terms/dates.ts";
import { ANYWHERE, type Network, parseNetworks } from "../terms/networks.ts";
import { parseNumber } from "../terms/rates.ts";
import { routesOutside } from "../terms/route-cover.ts";
import { parseRoutes } from "../terms/routes.ts";
import { effectivePeriod, standingStatus } from "../token/lineage.ts";
import type { Status, Token } from "../token/token.ts";
import { type Budget, holderAt, quotasOf } from "./budgets.ts";
import { compileRoutes, type RouteTable } from "./route-table.ts";

export { type Budget, customerOf } from "./budgets.ts";

export interface Access {
  /** The caller's token first; a token's place in it is its level. */
  readonly lineage: readonly Token[];
  readonly standing: Status;
  /** Valid from `start` until just before `end`, in Unix milliseconds. */
  readonly start: number;
  readonly end: number;
  /** The shortest `jwt_duration`; Infinity if there is none. */
  readonly jwtSeconds: number;
  /** By level. Null where a server's or root's routes add nothing to the level below it. */
  readonly tables: readonly (RouteTable | null)[];
  /** The `max_requests` of its tokens, which every request counts against. */
  readonly budgets: readonly Budget[];
  /** By level, the budget of each of its table's `allLimits`. */
  readonly limitBudgets: readonly (readonly Budget[])[];
  /** By level. Null where a token allows all. */
  readonly networks: readonly (readonly Network[] | null)[];
  readonly countries: readonly (Countries | null)[];
  readonly hasCosts: boolean;
  readonly hasRateLimits: boolean;
  readonly limitsAddresses: boolean;
  readonly limitsCountries: boolean;
}

const REMEMBERED_TERMS = 1024;

/** Tokens on one plan have equal terms, and share what those compile to. */
function shared<T>(compile: (text: string) => T): (text: string) => T {
  const compiled = new Map<string, T>();
  return (text) => {
    let value = compiled.get(text);
    if (value === undefined) {
      if (compiled.size >= REMEMBERED_TERMS) compiled.clear();
      value = compile(text);
      compiled.set(text, value);
    }
    return value;
  };
}

export const tableOf = /* @__PURE__ */ shared(compileRoutes);
const covers = /* @__PURE__ */ shared((parent) =>
  shared((child) => routesOutside(parseRoutes(child).routes, parseRoutes(parent).routes).length === 0),
);
const networksOf = /* @__PURE__ */ shared((text) => parseNetworks(text));
const countriesOf = /* @__PURE__ */ shared(parseCountries);

const NO_BUDGETS: readonly Budget[] = [];

function limitBudgetsOf(lineage: readonly Token[], level: number, { allLimits }: RouteTable): Budget[] {
  const holder = holderAt(lineage, level);
  const tokenId = (lineage[level] as Token).token_id;
  const firstStart = startOf(holder.metadata.not_before);
  return allLimits.map(({ counter, route, limit, windowSeconds, term }) => {
    const budget: Budget = { counter: holder.token_id + counter, tokenId, route, limit, windowSeconds, firstStart };
    if (term) budget.term = term;
    return budget;
  });
}

/** Throws INVALID_TERMS for terms that the contract would not have taken. */
export function compileAccess(lineage: readonly Token[]): Access {
  const terms = lineage.map(({ metadata }) => metadata);
  const tables = terms.map(({ permissioned_routes: routes }, level) => {
    const table = tableOf(routes);
    const below = terms[level - 1]?.permissioned_routes;
    const mayBeSkipped = below !== undefined && lineage[level]?.class !== "client" && !table.limits && !table.costs;
    return mayBeSkipped && covers(routes)(below) ? null : table;
  });
  const networks = terms.map(({ allowed_cidr: list }) => (list === ANYWHERE ? null : networksOf(list)));
  const countries = terms.map(({ allowed_iso3166list: list }) => (list === EVERY_COUNTRY ? null : countriesOf(list)));
  const durations = terms.map(({ jwt_duration }) => parseNumber("jwt_duration", jwt_duration));
  const { start, end } = effectivePeriod(lineage);
  return {
    lineage,
    standing: standingStatus(lineage),
    start,
    end,
    jwtSeconds: Math.min(...durations.filter((seconds) => seconds > 0)),
    tables,
    budgets: quotasOf(lineage),
    limitBudgets: tables.map((table, level) => (table?.limits ? limitBudgetsOf(lineage, level, table) : NO_BUDGETS)),
    networks,
    countries,
    hasCosts: tables.some((table) => table?.costs),
    hasRateLimits: tables.some((table) => table?.hasRateLimits),
    limitsAddresses: networks.some(Boolean),
    limitsCountries: countries.some(Boolean),
  };
}
