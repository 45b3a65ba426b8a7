// A file of customers as mint requests, with every fault found before anything is paid for.
import { RoditError } from "../../core/errors.ts";
import { type Customer, readCustomers } from "../../core/input/index.ts";
import { keepingMetering } from "../../core/input/values/routes.ts";
import { checkText } from "../../core/text.ts";
import type { Token } from "../../core/token/token.ts";
import { USAGE_LIMITS } from "../../core/wire/usage-api.ts";
import type { ConnectedContract } from "../contract.ts";
import { readImportedKeys } from "../folder/imported-keys.ts";
import { fail } from "../io/failure.ts";
import { readInput } from "../io/files.ts";
import { note } from "../io/terminal.ts";
import { requirePrices } from "../selling/prices.ts";
import { draftOffer, type MintRequest, type MintTemplate } from "../transactions/mint.ts";
import { onPlan } from "./plans-and-notes.ts";
import { type CustomerToken, findTokens } from "./token-ids.ts";

export interface FileFlags {
  from: string;
  skipOtherColumns?: boolean;
}

export interface Row extends CustomerToken {
  request: MintRequest;
}

const FAULTS_SHOWN = 20;

/** Anyone can work out a row's id, and mint it first in a tree of their own. */
export function requireOurs(token: Token, parentId: string | undefined): void {
  if (token.parent_id === parentId) return;
  const problem = `its id is taken by a token under another parent, ${token.token_id}`;
  fail("OFFER_USED", `${problem}; give it another id or label`, "Or mint that customer by itself.");
}

function readFile({ from, skipOtherColumns }: FileFlags, template: MintTemplate): Customer[] {
  // The flags' terms are named, so that empty cells may fall back on them, and left unset, so that a plan can win over them.
  const defaults = Object.fromEntries(Object.keys(template.terms).map((field) => [field, undefined]));
  return readInput(from, (bytes) => readCustomers(bytes, { defaults, skipOtherColumns, notify: note }));
}

export async function readRows(contract: ConnectedContract, template: MintTemplate, flags: FileFlags): Promise<Row[]> {
  const parentId = template.ancestors[0]?.token_id as string;
  const customers = readFile(flags, template);
  const prices = customers.some(({ plan }) => plan) ? requirePrices(contract.folder) : null;
  const imported = customers.some((each) => each.api_key_sha256) ? readImportedKeys(contract.folder) : {};
  const now = Date.now();

  const rowOf = (found: CustomerToken): Row => {
    const { plan, ...customer } = found.customer;
    const { permissioned_routes: routes, ...others } = customer.terms;
    const terms = Object.fromEntries(Object.entries(others).filter(([, value]) => value !== undefined));
    const base =
      prices && plan
        ? onPlan(template, { plan, terms }, prices, now)
        : { ...template, terms: { ...template.terms, ...terms } };
    // A row's own routes do not make its requests cheaper than its plan or the terms say.
    if (routes) base.terms.permissioned_routes = keepingMetering(routes, base.terms.permissioned_routes ?? routes);
    const request = {
      ...base,
      token_id: found.token_id,
      owner_id: customer.owner_id ?? template.owner_id,
      publicKey: customer.public_key ?? undefined,
    };
    checkText(customer.note ?? "", "note", USAGE_LIMITS.noteBytes);
    const opened = imported[customer.api_key_sha256 ?? ""]?.token_id ?? found.token_id;
    if (opened !== found.token_id) fail("INVALID_KEY", `its API key has been imported for another token, ${opened}`);
    if (found.token) requireOurs(found.token, parentId);
    else draftOffer(contract, request);
    return { ...found, request };
  };

  const rows: Row[] = [];
  const faults: { code: string; text: string }[] = [];
  for (const found of await findTokens(await contract.reader.pin(), parentId, customers)) {
    try {
      rows.push(rowOf(found));
    } catch (error) {
      if (!(error instanceof RoditError)) throw error;
      faults.push({ code: error.code, text: `${flags.from}, line ${found.customer.line}: ${error.message}` });
    }
  }
  if (!faults[0]) return rows;
  const lines = faults.slice(0, FAULTS_SHOWN).map((fault) => fault.text);
  if (faults.length > FAULTS_SHOWN) lines.push(`and ${faults.length - FAULTS_SHOWN} more`);
  throw new RoditError(faults[0].code, lines.join("\n"), { remedy: "Nothing was minted. Correct these rows." });
}
