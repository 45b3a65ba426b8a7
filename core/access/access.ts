// Judges a request against a lineage's terms, and says which term of which token decides. Every token of the lineage
// has a say, because a parent can be amended after its child was minted. Nothing here knows of JWTs or counts.

import { quote } from "../errors.ts";
import { allowsCountry, EVERY_COUNTRY, isCountry, parseCountries } from "../terms/countries.ts";
import { endOf, startOf } from "../terms/dates.ts";
import { ANYWHERE, inNetworks, parseAddress, parseNetworks } from "../terms/networks.ts";
import { parseNumber, parseRate } from "../terms/rates.ts";
import { readPath } from "../terms/request-path.ts";
import { routesOutside } from "../terms/route-cover.ts";
import { capsFor, compileRoutes, grantingRoute, type RouteTable } from "../terms/route-table.ts";
import { parseRoutes, type Route } from "../terms/routes.ts";
import { type EffectiveStatus, effectivePeriod, linkStatus, standingStatus } from "../token/lineage.ts";
import type { Status, Token } from "../token/token.ts";
import { type Refusal, type RefusalCode, refusal } from "../wire/refusals.ts";

/** A number of requests in each of a row of fixed windows. */
export interface Budget {
  /** Names the count. It does not depend on the limit, so what has been used stays used when terms change. */
  counter: string;
  /** The token whose term sets the limit. */
  tokenId: string;
  /** The capped route; null for `max_requests`. */
  route: string | null;
  limit: number;
  /** 0 for a prepaid quota. */
  windowSeconds: number;
  /** When the first window began, in Unix milliseconds. */
  firstStart: number;
}

/** A lineage's terms, ready to judge requests. */
export interface Access {
  lineage: readonly Token[];
  standing: Status;
  /** Valid from `start` until just before `end`, in Unix milliseconds. */
  start: number;
  end: number;
  /** The shortest `jwt_duration`; Infinity if there is none. */
  jwtSeconds: number;
  /** By level. Null where an ancestor's routes can refuse nothing that the level below it grants. */
  tables: readonly (RouteTable | null)[];
  /** What every request counts against. */
  budgets: Budget[];
  hasCaps: boolean;
  /** The budgets of the capped routes that have been asked for. */
  caps: Map<Route, Budget> | null;
  limitsAddresses: boolean;
  limitsCountries: boolean;
}

const CAP_WINDOW_SECONDS = 60;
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

const tableOf = /* @__PURE__ */ shared((text) => compileRoutes(parseRoutes(text).routes));
const covers = /* @__PURE__ */ shared((parent) =>
  shared((child) => routesOutside(parseRoutes(child).routes, parseRoutes(parent).routes).length === 0),
);
const networksOf = /* @__PURE__ */ shared((text) => parseNetworks(text));
const countriesOf = /* @__PURE__ */ shared(parseCountries);

const lastTables = /* @__PURE__ */ new WeakMap<RouteTable, Access["tables"]>();

/** One list for all lineages on the same routes, which a request then finds in the processor's cache. */
function sharedTables(tables: Access["tables"]): Access["tables"] {
  const own = tables[0] as RouteTable;
  const known = lastTables.get(own);
  if (known?.length === tables.length && known.every((table, level) => table === tables[level])) return known;
  lastTables.set(own, tables);
  return tables;
}

function byTerm(code: RefusalCode, token: Token, term: string, what: string, more?: Refusal["details"]): Refusal {
  return refusal(code, `The ${token.class} token ${token.token_id} ${what}`, {
    token_id: token.token_id,
    term,
    ...more,
  });
}

/**
 * Whose budget a level's limit is. A client's is its own, shared by its sub-keys. A root's or server's is a ceiling
 * for each customer: the highest client of the lineage, or else the caller.
 */
function holderAt(lineage: readonly Token[], level: number): Token {
  let at = level;
  while (at > 0 && lineage[at]?.class !== "client") at--;
  return lineage[at] as Token;
}

/** The customer whom a request counts for: the highest client of the lineage, or else the caller. */
export function customerOf(lineage: readonly Token[]): Token {
  return holderAt(lineage, lineage.length - 1);
}

/** Budgets that share a counter become one, with the lowest limit. */
function withBudget(budgets: Budget[], budget: Budget): Budget[] {
  const at = budgets.findIndex(({ counter }) => counter === budget.counter);
  if (at < 0) return [...budgets, budget];
  return budgets.map((each, place) => (place === at && budget.limit < each.limit ? budget : each));
}

function rateBudgets(lineage: readonly Token[]): Budget[] {
  let budgets: Budget[] = [];
  lineage.forEach((token, level) => {
    const { limit, windowSeconds } = parseRate(token.metadata);
    if (limit === 0) return;
    const holder = holderAt(lineage, level);
    const ownWindow = token.metadata.maxrq_window === holder.metadata.maxrq_window;
    budgets = withBudget(budgets, {
      counter: ownWindow ? holder.token_id : `${holder.token_id} ${windowSeconds}`,
      tokenId: token.token_id,
      route: null,
      limit,
      windowSeconds,
      firstStart: startOf(holder.metadata.not_before),
    });
  });
  // A copy has no room to grow, which counts when many are kept.
  return budgets.slice();
}

/** Throws INVALID_TERMS for terms that the contract would not have taken. */
export function compileAccess(lineage: readonly Token[]): Access {
  const tables = lineage.map(({ metadata }, level) => {
    const table = tableOf(metadata.permissioned_routes);
    const below = lineage[level - 1]?.metadata.permissioned_routes;
    return below !== undefined && !table.caps && covers(metadata.permissioned_routes)(below) ? null : table;
  });
  for (const { metadata } of lineage) {
    networksOf(metadata.allowed_cidr);
    countriesOf(metadata.allowed_iso3166list);
  }
  const { start, end } = effectivePeriod(lineage);
  const durations = lineage.map(({ metadata }) => parseNumber("jwt_duration", metadata.jwt_duration));
  return {
    lineage,
    standing: standingStatus(lineage),
    start,
    end,
    jwtSeconds: Math.min(...durations.filter((seconds) => seconds > 0)),
    tables: sharedTables(tables),
    budgets: rateBudgets(lineage),
    hasCaps: tables.some((table) => table?.caps),
    caps: null,
    limitsAddresses: lineage.some(({ metadata }) => metadata.allowed_cidr !== ANYWHERE),
    limitsCountries: lineage.some(({ metadata }) => metadata.allowed_iso3166list !== EVERY_COUNTRY),
  };
}

/** Null while the whole lineage is active. With `mayBeExpired`, as on account routes, its end does not count. */
export function judgeStatus(access: Access, now: number, mayBeExpired = false): Refusal | null {
  const { lineage, standing } = access;
  const notLive = (token: Token, term: string, status: EffectiveStatus, what: string): Refusal =>
    byTerm("RODIT_NOT_LIVE", token, term, what, { status });
  if (standing !== "active") {
    const token = lineage.find((each, level) => linkStatus(each, lineage[level + 1]) === standing) as Token;
    if (token.status === standing) return notLive(token, "status", standing, `is ${standing}`);
    return standing === "revoked"
      ? notLive(token, "parent_epoch", standing, "ended when its parent changed owner")
      : notLive(token, "delegable", standing, "is suspended while its parent is not delegable");
  }
  if (now >= access.end && !mayBeExpired) {
    const token = lineage.find(({ metadata }) => endOf(metadata.not_after) === access.end) as Token;
    return notLive(token, "not_after", "expired", `expired after ${token.metadata.not_after}`);
  }
  if (now < access.start) {
    const token = lineage.find(({ metadata }) => startOf(metadata.not_before) === access.start) as Token;
    return notLive(token, "not_before", "pending", `is not valid before ${token.metadata.not_before}`);
  }
  return null;
}

/** `address` is null when it is not known. */
export function judgeAddress(access: Access, address: string | null): Refusal | null {
  if (!access.limitsAddresses) return null;
  const parsed = address === null ? null : parseAddress(address);
  const token = access.lineage.find(({ metadata }) => !inNetworks(parsed, networksOf(metadata.allowed_cidr)));
  if (!token) return null;
  return parsed === null
    ? byTerm("ADDRESS_UNKNOWN", token, "allowed_cidr", "allows only some networks, and the caller's is not known")
    : byTerm("ADDRESS_NOT_ALLOWED", token, "allowed_cidr", `does not allow requests from ${address}`);
}

/** `country` is null when it is not known, and undefined when there is nothing to ask. */
export function judgeCountry(access: Access, country: string | null | undefined): Refusal | null {
  if (!access.limitsCountries) return null;
  const token = access.lineage.find(
    ({ metadata }) => !allowsCountry(countriesOf(metadata.allowed_iso3166list), country ?? null),
  );
  if (!token) return null;
  const [code, what]: [RefusalCode, string] =
    country === undefined
      ? ["COUNTRY_SOURCE_MISSING", "allows only some countries, and this API has no RODIT_COUNTRY_SOURCE"]
      : country === null || !isCountry(country)
        ? ["COUNTRY_UNKNOWN", "allows only some countries, and the caller's is not known"]
        : ["COUNTRY_NOT_ALLOWED", `does not allow requests from ${country}`];
  return byTerm(code, token, "allowed_iso3166list", what);
}

export function ambiguousPath(): Refusal {
  return refusal(
    "PATH_AMBIGUOUS",
    "The path could be read in more than one way. Send it without dot or empty segments, backslashes or needless escapes",
  );
}

/** The caller's own route that grants the request, if every ancestor grants it too. `segments` come from `readPath`. */
export function judgeRoute(access: Access, method: string, segments: readonly string[]): Route | Refusal {
  const { tables } = access;
  let own: Route | undefined;
  for (let level = 0; level < tables.length; level++) {
    const table = tables[level];
    if (!table) continue;
    const route = grantingRoute(table, method, segments);
    if (!route) {
      const request = quote(`${method} /${segments.join("/")}`).slice(1, -1);
      const token = access.lineage[level] as Token;
      return byTerm("PERMISSION_DENIED", token, "permissioned_routes", `does not grant ${request}`);
    }
    own ??= route;
  }
  return own as Route;
}

function capBudget(access: Access, level: number, route: Route): Budget {
  const { lineage } = access;
  const tokenId = (lineage[level] as Token).token_id;
  const known = access.caps?.get(route);
  if (known?.tokenId === tokenId) return known;
  const holder = holderAt(lineage, level);
  const budget = {
    counter: `${holder.token_id} ${route.path.toLowerCase()}`,
    tokenId,
    route: route.path,
    limit: route.cap,
    windowSeconds: CAP_WINDOW_SECONDS,
    firstStart: startOf(holder.metadata.not_before),
  };
  access.caps ??= new Map();
  if (!known) access.caps.set(route, budget);
  return budget;
}

/** All that a request on this path counts against: `budgets`, and each route cap that matches. */
export function budgetsFor(access: Access, segments: readonly string[], budgets = access.budgets): Budget[] {
  if (!access.hasCaps) return budgets;
  const { tables } = access;
  let all = budgets;
  for (let level = 0; level < tables.length; level++) {
    const table = tables[level];
    if (!table?.caps) continue;
    for (const route of capsFor(table, segments)) all = withBudget(all, capBudget(access, level, route));
  }
  return all;
}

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
  const segments = readPath(target);
  if (!segments) return ambiguousPath();
  const verdict = judgeRoute(access, method, segments);
  if ("ok" in verdict) return verdict;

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
    budgets: budgetsFor(access, segments),
    unchecked: [
      ...(address === undefined ? open("allowed_cidr", ANYWHERE) : []),
      ...(country === undefined ? open("allowed_iso3166list", EVERY_COUNTRY) : []),
    ],
  };
}
