// `rodit mint --from`. A row's token id follows from the row, and the contract takes an id once, so a run that was
// interrupted can simply be repeated.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasCode } from "../../chain/errors.ts";
import { RoditError } from "../../core/errors.ts";
import { customerTokenId, readCustomers } from "../../core/input/index.ts";
import { checkText } from "../../core/text.ts";
import { USAGE_LIMITS } from "../../core/wire/usage-api.ts";
import type { Context } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import { readKeyFile } from "../folder/token-keys.ts";
import { fail } from "../io/failure.ts";
import { blaming, readInput } from "../io/files.ts";
import { note, table } from "../io/terminal.ts";
import { requirePrices } from "../selling/prices.ts";
import { draftOffer, type MintRequest, type MintTemplate, mint } from "../transactions/mint.ts";
import type { OfferFlags } from "../transactions/offers.ts";
import { onPlan, saveNotes } from "./plans-and-notes.ts";

interface Row {
  line: number;
  request: MintRequest;
  note: string | null;
}

interface Result {
  line: number;
  token_id: string;
  label: string;
  /** `existing`: an earlier run minted it. `burnt`: and it has been burnt since. */
  result: "minted" | "existing" | "burnt";
  credentials: string | null;
}

const FAULTS_SHOWN = 20;

async function readRows(
  contract: ConnectedContract,
  file: string,
  template: MintTemplate,
  parentId: string,
): Promise<Row[]> {
  // The flags' terms are named, so that empty cells may fall back on them, and left unset, so that a plan can win over them.
  const defaults = Object.fromEntries(Object.keys(template.terms).map((field) => [field, undefined]));
  const customers = readInput(file, (bytes) => readCustomers(bytes, { defaults }));
  const prices = customers.some(({ plan }) => plan) ? requirePrices(contract.folder) : null;
  const now = Date.now();
  return Promise.all(
    customers.map(async (customer) => {
      const { line, plan } = customer;
      const terms = Object.fromEntries(Object.entries(customer.terms).filter(([, value]) => value !== undefined));
      const base =
        prices && plan
          ? blaming(`${file}, line ${line}`, () => onPlan(template, { plan, terms }, prices, now))
          : { ...template, terms: { ...template.terms, ...terms } };
      blaming(`${file}, line ${line}`, () => checkText(customer.note ?? "", "note", USAGE_LIMITS.noteBytes));
      const request = {
        ...base,
        token_id: await customerTokenId(customer, contract.reader.contractId, parentId),
        owner_id: customer.owner_id ?? template.owner_id,
        publicKey: customer.public_key ?? undefined,
      };
      return { line, request, note: customer.note };
    }),
  );
}

/** Finds every bad row before anything is paid for. */
function checkRows(contract: ConnectedContract, file: string, rows: Row[]): void {
  const faults = rows.flatMap(({ line, request }) => {
    try {
      draftOffer(contract, request);
      return [];
    } catch (error) {
      if (!(error instanceof RoditError)) throw error;
      return [{ code: error.code, text: `${file}, line ${line}: ${error.message}` }];
    }
  });
  if (!faults[0]) return;
  const lines = faults.slice(0, FAULTS_SHOWN).map((fault) => fault.text);
  if (faults.length > FAULTS_SHOWN) lines.push(`and ${faults.length - FAULTS_SHOWN} more`);
  throw new RoditError(faults[0].code, lines.join("\n"), { remedy: "Nothing was minted. Correct these rows." });
}

async function mintRow(
  contract: ConnectedContract,
  { line, request }: Row,
  out: string,
  flags: OfferFlags,
): Promise<Result["result"]> {
  // Credentials that an interrupted run left are used again: its transaction may yet land, with their key.
  const savedKey = existsSync(out) ? readKeyFile(out).publicKey : undefined;
  try {
    await mint(contract, { ...request, savedKey }, { ...flags, out });
    return "minted";
  } catch (error) {
    if (hasCode(error, "OFFER_USED")) return (await contract.reader.token(request.token_id)) ? "existing" : "burnt";
    note(`Stopped at line ${line}. Running this again goes on from there.`);
    throw error;
  }
}

export async function mintCustomers(
  context: Context,
  contract: ConnectedContract,
  template: MintTemplate,
  flags: OfferFlags & { from: string; out?: string },
): Promise<void> {
  const parentId = template.ancestors[0]?.token_id as string;
  const rows = await readRows(contract, flags.from, template, parentId);
  const existing = await (await contract.reader.pin()).tokensByIds(rows.map(({ request }) => request.token_id));
  const isNew = ({ request }: Row): boolean => !existing.has(request.token_id);
  const foreign = rows.find((row) => !isNew(row) && existing.get(row.request.token_id)?.parent_id !== parentId);
  if (foreign) {
    const message = `${flags.from}, line ${foreign.line}: its id is taken by a token under another parent`;
    fail("OFFER_USED", message, "Nothing was minted. Give that customer another label, or mint it by itself.");
  }
  checkRows(contract, flags.from, rows.filter(isNew));

  const results: Result[] = [];
  for (const row of rows) {
    const { token_id, terms } = row.request;
    const file = flags.out ? join(flags.out, `${token_id}.json`) : contract.folder.credentialsPath(token_id);
    const result = isNew(row) ? await mintRow(contract, row, file, flags) : "existing";
    const credentials = result !== "burnt" && existsSync(file) ? file : null;
    results.push({ line: row.line, token_id, label: terms.userselected_dn ?? "", result, credentials });
    if (isNew(row)) note(`${results.length} of ${rows.length}: ${token_id} ${result}`);
  }

  const notes = rows.flatMap(({ request: { token_id }, note: text }, at) =>
    text && results[at]?.result !== "burnt" ? { token_id, note: text } : [],
  );
  if (notes.length > 0) await saveNotes(contract.folder, parentId, notes);

  const minted = results.filter(({ result }) => result === "minted").length;
  context.print({ minted, skipped: results.length - minted, tokens: results }, [
    ...table(results.map(({ line, token_id, result, label }) => [`line ${line}`, token_id, result, label])),
    `Minted ${minted} of ${results.length}.`,
  ]);
}
