// The price file, as people write it. Nothing that is left out or misspelt ever reads as "free" or "no limit".
import { quote } from "../../errors.ts";
import { DEFAULT_LIMITS, FIXED_TERMS, type Prices, type SignerLimits } from "../../pricing/prices.ts";
import { isObject } from "../../shape.ts";
import type { Metering } from "../../terms/routes.ts";
import { checkText } from "../../text.ts";
import type { Formula, Plan } from "../../wire/signer-api.ts";
import { badFile, badValue, Faults, scalarText } from "../faults.ts";
import { documentOf } from "../syntax/document.ts";
import { unwrapJson } from "../syntax/json.ts";
import { foldName, knownName } from "../syntax/names.ts";
import { FIELD_SYNONYMS, readField } from "../values/fields.ts";
import { readAccountId } from "../values/identifiers.ts";
import { readCosts, readRateLimits } from "../values/metering.ts";
import { readCount, readDuration } from "../values/numbers.ts";
import { cardPrices, readNearPrice, readPlanPrice, readPlanTopUp, readSomeNear } from "../values/plan-prices.ts";
import { withMetering } from "../values/routes.ts";

const MAX_PLANS = 100;
const YEAR = 365 * 86_400;
const LONGEST = 100 * YEAR;

type Reader<T> = (value: unknown, field: string) => T;
type Readers<T> = { [Name in keyof T]: Reader<T[Name]> };

const HINTS = new Map<string, string>([...FIELD_SYNONYMS, ["fee", "price"], ["cost", "price"], ["period", "duration"]]);

/** The fields that are given, each read by its reader. Throws all their faults together. */
function readFields<T>(value: unknown, place: string | null, readers: Readers<T>): Partial<T> {
  const source = place === null ? value : unwrapJson(value, place);
  if (!isObject(source)) return badValue(place ?? "the price file", "it must hold names with their values");
  const names = Object.keys(readers) as (keyof T & string)[];
  const hints = new Map([...HINTS].filter(([, name]) => Object.hasOwn(readers, name)));
  const faults = new Faults();
  const fields: Partial<T> = {};
  for (const [written, item] of Object.entries(source)) {
    if (item === undefined) continue;
    faults.attempt(place, () => {
      const name = knownName(foldName(written) === "permissionedroutes" ? "routes" : written, names, hints);
      if (name in fields) badValue(name, "it is given twice; keep one");
      fields[name] = readers[name](item, name);
    });
  }
  faults.throwAny("INVALID_FILE");
  return fields;
}

const flag: Reader<boolean> = (value, field) => {
  const word = typeof value === "boolean" ? `${value}` : scalarText(value, field, "true or false");
  if (/^(true|yes|on)$/i.test(word)) return true;
  return /^(false|no|off)$/i.test(word) ? false : badValue(field, `${quote(word)} is neither true nor false`);
};

const period: Reader<number> = (value, field) => {
  const seconds = readDuration(value, field);
  return seconds > 0 && seconds <= LONGEST ? seconds : badValue(field, "it must be from 1 second to 100 years");
};

const text =
  (maxBytes: number): Reader<string> =>
  (value, field) => {
    if (value === null || (typeof value === "string" && value.trim() === "")) return "";
    const written = scalarText(value, field, "text");
    checkText(written, field, maxBytes);
    return written;
  };

const routes: Reader<string> = (value) => readField("permissioned_routes", value);

/** A plan, the formula and the top of the file each take these. What one leaves out is the file's. */
const ROUTE_TERMS = { routes, costs: readCosts, rate_limits: readRateLimits };
type RouteTerms = Partial<{ routes: string; costs: Metering["costs"]; rate_limits: Metering["rateLimits"] }>;

function routesOf(place: string, own: RouteTerms, file: RouteTerms): string {
  const sold = own.routes ?? file.routes ?? missing(place, "routes, of its own or at the top of the file");
  return withMetering(sold, { costs: own.costs ?? file.costs, rateLimits: own.rate_limits ?? file.rate_limits });
}

const rateField: Reader<number> = (value, field) => Number(readField(field as "max_requests" | "maxrq_window", value));

const planName: Reader<string> = (value, field) => {
  const name = scalarText(value, field, "a name such as starter").toLowerCase();
  if (/^[a-z\d](?:[a-z\d _.-]{0,30}[a-z\d])?$/.test(name)) return name;
  return badValue(field, `${quote(name)} is not a plan's name: up to 32 letters, digits, spaces, dots and dashes`);
};

const PLAN = {
  name: planName,
  title: text(128),
  description: text(1024),
  price: readPlanPrice,
  renews: flag,
  duration: (value: unknown, field: string): number | null =>
    typeof value === "string" && /^(unlimited|no end|forever)$/i.test(value.trim()) ? null : period(value, field),
  max_requests: rateField,
  maxrq_window: rateField,
  ...ROUTE_TERMS,
  top_up: readPlanTopUp,
};

function missing(place: string, what: string): never {
  return badValue(place, `it needs ${what}`);
}

/** `key` is the name that the plan stands under, or its number in a list. */
function readPlan(key: string | number, value: unknown, file: RouteTerms): Plan {
  const place = typeof key === "number" ? `plan ${key}` : `plan ${quote(key)}`;
  const given = readFields(value, place, PLAN);
  const name = typeof key === "number" ? (given.name ?? missing(place, "a name")) : planName(key, "plans");
  if (given.name !== undefined && given.name !== name) badValue(place, "it has two names; for display, use title");
  const max_requests = given.max_requests ?? missing(place, "max_requests: a number, or unlimited");
  if (max_requests === 0 && given.top_up) badValue(place, "a plan without a limit has no top_up");
  return {
    name,
    title: given.title || name,
    description: given.description ?? "",
    price: (given.price ?? missing(place, "a price, such as 29 USD, 5 NEAR or free")).near,
    duration: given.duration === undefined ? missing(place, "a duration, such as 30d or unlimited") : given.duration,
    max_requests,
    maxrq_window: max_requests === 0 ? 0 : (given.maxrq_window ?? missing(place, "maxrq_window: such as 1d, or never")),
    permissioned_routes: routesOf(place, given, file),
    top_up: given.top_up?.near ?? null,
    ...cardPrices(place, given),
  };
}

function readPlans(value: unknown, file: RouteTerms): Plan[] {
  const given = unwrapJson(value, "plans");
  if (!isObject(given) && !Array.isArray(given)) badValue("plans", "it must hold each plan under its name");
  const entries = Object.entries(given);
  if (entries.length > MAX_PLANS) badValue("plans", `there are more than ${MAX_PLANS}`);
  const plans = Faults.map("plans", entries, ([key, plan]) =>
    readPlan(Array.isArray(given) ? Number(key) + 1 : key, plan, file),
  );
  const twice = plans.find(({ name }, at) => plans.findIndex((plan) => plan.name === name) < at);
  return twice ? badValue("plans", `${twice.name} is given twice; keep one`) : plans;
}

function readFormula(value: unknown, file: RouteTerms): Formula {
  const given = readFields(value, "formula", {
    base: readNearPrice,
    per_day: readNearPrice,
    per_request: readSomeNear,
    unlimited_per_day: readSomeNear,
    no_end: readNearPrice,
    max_duration: period,
    ...ROUTE_TERMS,
  });
  if (!given.per_request && !given.unlimited_per_day) missing("formula", "per_request or unlimited_per_day");
  return {
    base: given.base ?? "0",
    per_day: given.per_day ?? "0",
    per_request: given.per_request ?? null,
    unlimited_per_day: given.unlimited_per_day ?? null,
    no_end: given.no_end ?? null,
    max_duration: given.max_duration ?? 10 * YEAR,
    permissioned_routes: routesOf("formula", given, file),
  };
}

function eachRead<Name extends string, T>(
  names: readonly Name[],
  read: (value: unknown, name: Name) => T,
): Record<Name, Reader<T>> {
  const readers = names.map((name): [Name, Reader<T>] => [name, (value) => read(value, name)]);
  return Object.fromEntries(readers) as Record<Name, Reader<T>>;
}

const LIMITS = eachRead(Object.keys(DEFAULT_LIMITS) as (keyof SignerLimits)[], (value, name) => {
  const most = readCount(value, name);
  return most > 0 ? most : badValue(name, "it must be at least 1");
});

const FILE = {
  version: (value: unknown, field: string): void => {
    if (Number(scalarText(value, field, "1")) !== 1) badValue(field, "this RODiT Kit reads version 1 only");
  },
  public: flag,
  fee_account: readAccountId,
  transferable: flag,
  delegable: flag,
  ...ROUTE_TERMS,
  other_routes: (value: unknown, field: string): Prices["other_routes"] => {
    const word = scalarText(value, field, "refuse or drop").toLowerCase();
    return word === "refuse" || word === "drop" ? word : badValue(field, "write refuse or drop");
  },
  terms: (value: unknown): Prices["terms"] =>
    readFields(
      value,
      "terms",
      eachRead(FIXED_TERMS, (term, name) => readField(name, term)),
    ),
  limits: (value: unknown): Partial<SignerLimits> => readFields(value, "limits", LIMITS),
  // These two need the file's routes, so they are read afterwards.
  plans: (value: unknown): unknown => value,
  formula: (value: unknown): unknown => value,
};

/** Reads a JSON or YAML price file's bytes or text, or an object. Throws an InputError that lists the faults. */
export function readPrices(input: unknown): Prices {
  const file = readFields(documentOf(input), null, FILE);
  const faults = new Faults();
  const plans = "plans" in file ? faults.attempt(null, () => readPlans(file.plans, file)) : [];
  const formula = "formula" in file ? faults.attempt(null, () => readFormula(file.formula, file)) : null;
  faults.throwAny("INVALID_FILE");
  if (!plans?.length && !formula) badFile("nothing is for sale; add plans or a formula");
  return {
    public: file.public ?? false,
    fee_account: file.fee_account ?? null,
    transferable: file.transferable ?? true,
    delegable: file.delegable ?? false,
    other_routes: file.other_routes ?? "refuse",
    terms: Object.fromEntries(FIXED_TERMS.flatMap((name) => (file.terms?.[name] ? [[name, file.terms[name]]] : []))),
    plans: plans ?? [],
    formula: formula ?? null,
    limits: { ...DEFAULT_LIMITS, ...file.limits },
  };
}
