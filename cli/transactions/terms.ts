// The terms that `--terms`, `--openapi` and `--set` give. Of these three, a later one wins.
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Command } from "commander";
import { routesFromOperations } from "../../core/input/files/openapi.ts";
import { readTerms, routeNotes, termsWarnings } from "../../core/input/index.ts";
import { type Operation, readOperations } from "../../core/input/openapi/operations.ts";
import { keepingMetering, withMetering } from "../../core/input/values/routes.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Metadata } from "../../core/terms/metadata.ts";
import { EVERY_ROUTE, formatRoutes } from "../../core/terms/routes.ts";
import type { TokenClass } from "../../core/token/token.ts";
import { fail } from "../io/failure.ts";
import { blaming, readInput } from "../io/files.ts";
import { note } from "../io/terminal.ts";

export interface TermFlags {
  terms?: string;
  set?: string[];
  openapi?: string;
  tag?: string[];
  basePath?: string;
}

/** The token that is to get the terms. */
export interface Target {
  class: TokenClass;
  /** For an amendment, its present terms. */
  present?: Metadata;
  /** For a mint, its parent's. */
  parent?: Metadata;
  extra?: string;
}

/** Gives the terms for a token, and says what in them may surprise. */
export type TermsFor = (target: Target) => Partial<Metadata>;

/** Reads one flag. Costs and rate limits are spelt inside the routes, so it needs those that came before it. */
type Layer = (routes: string) => Partial<Metadata>;

/** Holds the costs and rate limits of a client until its routes are given. */
const NO_ROUTES = formatRoutes({ name: null, routes: [{ path: "/no-routes-given", value: "GET" }] });
/** What an offer signs beside terms and `extra`: ids, accounts, two keys, the fee. */
const ENVELOPE_BYTES = 600;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function termOptions(command: Command): Command {
  return command
    .option("--terms <file>", "the terms, in JSON or YAML; - is standard input")
    .option("--set <field=value>", "one term, which wins over the file; may be repeated", collect)
    .option("--openapi <file>", "grant the routes of an OpenAPI 3 or Swagger 2 document")
    .option("--tag <name>", "with --openapi: only the operations with this tag; may be repeated", collect)
    .option("--base-path <path>", "with --openapi: where the API is mounted, if not as the document says");
}

function readAssignment(assignment: string): Layer {
  const [, field, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (field === undefined) fail("USAGE", "--set takes field=value", "For example: --set max_requests=1000");
  return (routes) => blaming("--set", () => readTerms({ [field]: value }, { routes }));
}

function readTermsFile(path: string): Layer {
  const bytes = readInput(path, (read) => read);
  return (routes) => blaming(path, () => readTerms(bytes, { routes }));
}

function readOpenApi(path: string, basePath: string | undefined): Operation[] {
  const files = { url: pathToFileURL(path), read: (url: URL) => readInput(fileURLToPath(url), (bytes) => bytes) };
  const { operations, warnings } = readInput(path, (bytes) => readOperations(bytes, { basePath, files }));
  for (const warning of warnings) note(`Warning: ${warning}`);
  return operations;
}

const withoutMetering = (routes: string): string => withMetering(routes, { costs: [], rateLimits: [] });

function lay(layers: Layer[], routes: string): Partial<Metadata> {
  const terms: Partial<Metadata> = {};
  for (const layer of layers) Object.assign(terms, layer(terms.permissioned_routes ?? routes));
  return terms;
}

function givesRoutes(layers: Layer[]): boolean {
  return withoutMetering(lay(layers, NO_ROUTES).permissioned_routes ?? NO_ROUTES) !== NO_ROUTES;
}

function roomForRoutes(terms: Partial<Metadata>, routes: string, { present, parent, extra }: Target): number {
  const unsigned = { serviceprovider_signature: "", webhook_url: "", userselected_dn: "" };
  const metering = routes.slice(withoutMetering(routes).length);
  const rest = JSON.stringify({ ...parent, ...present, ...terms, ...unsigned, permissioned_routes: metering, extra });
  return LIMITS.signedBytes - ENVELOPE_BYTES - Buffer.byteLength(rest);
}

function earlierRoutes({ class: tokenClass, present, parent }: Target): string {
  if (present) return present.permissioned_routes;
  return tokenClass === "client" ? NO_ROUTES : withoutMetering(parent?.permissioned_routes ?? EVERY_ROUTE);
}

/** Finds the faults of files and values at once, before a node is asked for the token. */
export function readTermFlags(flags: TermFlags): TermsFor {
  if (flags.tag && !flags.openapi) fail("USAGE", "--tag chooses from an OpenAPI document", "Add --openapi FILE.");
  const file = flags.terms ? [readTermsFile(flags.terms)] : [];
  const assignments = (flags.set ?? []).map(readAssignment);
  if (givesRoutes(file) && flags.openapi)
    note(`Warning: the routes of ${flags.openapi} replace those of ${flags.terms}`);
  const all = flags.openapi ? readOpenApi(flags.openapi, flags.basePath) : null;
  const operations = givesRoutes(assignments) ? null : all;

  return (target) => {
    const earlier = earlierRoutes(target);
    const terms = lay([...file, ...assignments], earlier);
    if (operations) {
      const metered = terms.permissioned_routes ?? earlier;
      const choice = { tags: flags.tag, fold: target.class !== "client", room: roomForRoutes(terms, metered, target) };
      const routes = blaming(flags.openapi ?? "", () => routesFromOperations(operations, choice));
      for (const warning of routes.warnings) note(`Warning: ${warning}`);
      terms.permissioned_routes = keepingMetering(routes.permissioned_routes, metered);
    }
    if (terms.permissioned_routes && withoutMetering(terms.permissioned_routes) === NO_ROUTES) {
      fail(
        "INVALID_TERMS",
        "costs and rate_limits are kept with the routes",
        "Give permissioned_routes or --openapi too.",
      );
    }
    for (const warning of termsWarnings(terms, target.class, target.present)) note(`Warning: ${warning}`);
    for (const line of routeNotes(terms.permissioned_routes)) note(`Note: ${line}`);
    return terms;
  };
}
