// The terms that `--terms`, `--openapi` and `--set` give. Of these three, a later one wins.
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Command } from "commander";
import { routesFromOperations } from "../../core/input/files/openapi.ts";
import { readTerms, termsWarnings } from "../../core/input/index.ts";
import { type Operation, readOperations } from "../../core/input/openapi/operations.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Metadata } from "../../core/terms/metadata.ts";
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

export interface GivenTerms {
  terms: Partial<Metadata>;
  /** The operations that become its routes, once it is known what token they must fit in. */
  operations: Operation[] | null;
}

/** The token that is to get the terms. */
export interface Target {
  class: TokenClass;
  /** Its present terms, or for a mint its parent's. */
  metadata?: Metadata;
  extra?: string;
}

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

function readAssignment(assignment: string): Partial<Metadata> {
  const [, field, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (field === undefined) fail("USAGE", "--set takes field=value", "For example: --set max_requests=1000");
  return blaming("--set", () => readTerms({ [field]: value }));
}

function readOpenApi(path: string, basePath: string | undefined): Operation[] {
  const files = { url: pathToFileURL(path), read: (url: URL) => readInput(fileURLToPath(url), (bytes) => bytes) };
  const { operations, warnings } = readInput(path, (bytes) => readOperations(bytes, { basePath, files }));
  for (const warning of warnings) note(`Warning: ${warning}`);
  return operations;
}

export function readTermFlags(flags: TermFlags): GivenTerms {
  if (flags.tag && !flags.openapi) fail("USAGE", "--tag chooses from an OpenAPI document", "Add --openapi FILE.");
  const terms = flags.terms ? readInput(flags.terms, readTerms) : {};
  const operations = flags.openapi ? readOpenApi(flags.openapi, flags.basePath) : null;
  if (operations && terms.permissioned_routes) {
    note(`Warning: the routes of ${flags.openapi} replace those of ${flags.terms}`);
  }
  const set: Partial<Metadata> = Object.assign({}, ...(flags.set ?? []).map(readAssignment));
  return { terms: { ...terms, ...set }, operations: set.permissioned_routes ? null : operations };
}

function roomForRoutes(terms: Partial<Metadata>, { metadata, extra }: Target): number {
  const unsigned = { permissioned_routes: "", serviceprovider_signature: "", webhook_url: "", userselected_dn: "" };
  const rest = JSON.stringify({ ...metadata, ...terms, ...unsigned, extra });
  return LIMITS.signedBytes - ENVELOPE_BYTES - Buffer.byteLength(rest);
}

/** Gives the terms for `target`, and says what in them may surprise. */
export function termsFor(
  target: Target,
  { terms: given, operations }: GivenTerms,
  flags: TermFlags,
): Partial<Metadata> {
  const terms = { ...given };
  const warnings = termsWarnings(terms, target.class);
  if (operations) {
    const choice = { tags: flags.tag, fold: target.class !== "client", room: roomForRoutes(terms, target) };
    const routes = blaming(flags.openapi ?? "", () => routesFromOperations(operations, choice));
    terms.permissioned_routes = routes.permissioned_routes;
    warnings.push(...routes.warnings);
  }
  for (const warning of warnings) note(`Warning: ${warning}`);
  return terms;
}
