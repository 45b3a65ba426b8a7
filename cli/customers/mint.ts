// `rodit mint --from`. A run that was interrupted can simply be repeated.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasCode } from "../../chain/errors.ts";
import type { Context } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import { readKeyFile } from "../folder/token-keys.ts";
import { note, table } from "../io/terminal.ts";
import { type MintTemplate, mint } from "../transactions/mint.ts";
import type { OfferFlags } from "../transactions/offers.ts";
import { saveNotes } from "./plans-and-notes.ts";
import { type FileFlags, type Row, readRows, requireOurs } from "./rows.ts";

interface Result {
  line: number;
  token_id: string;
  label: string;
  /** `existing`: an earlier run minted it. `burnt`: and it has been burnt since. */
  result: "minted" | "existing" | "burnt";
  credentials: string | null;
}

async function mintRow(
  contract: ConnectedContract,
  row: Row,
  out: string,
  flags: OfferFlags,
): Promise<Result["result"]> {
  const { request } = row;
  // Credentials that an interrupted run left are used again: its transaction may yet land, with their key.
  const savedKey = existsSync(out) ? readKeyFile(out).publicKey : undefined;
  try {
    await mint(contract, { ...request, savedKey }, { ...flags, out });
    return "minted";
  } catch (error) {
    if (!hasCode(error, "OFFER_USED")) throw error;
    const token = await contract.reader.token(request.token_id);
    if (token) requireOurs(token, request.ancestors[0]?.token_id);
    return token ? "existing" : "burnt";
  }
}

export async function mintCustomers(
  context: Context,
  contract: ConnectedContract,
  template: MintTemplate,
  flags: OfferFlags & FileFlags & { out?: string },
): Promise<void> {
  const rows = await readRows(contract, template, flags);
  const results: Result[] = [];
  for (const row of rows) {
    const { token_id, customer, request } = row;
    const file = flags.out ? join(flags.out, `${token_id}.json`) : contract.folder.credentialsPath(token_id);
    const result = row.token
      ? "existing"
      : await mintRow(contract, row, file, flags).catch((error: unknown) => {
          note(`Stopped at line ${customer.line}. Running this again goes on from there.`);
          throw error;
        });
    const credentials = result !== "burnt" && existsSync(file) ? file : null;
    results.push({ line: customer.line, token_id, label: request.terms.userselected_dn ?? "", result, credentials });
    if (!row.token) note(`${results.length} of ${rows.length}: ${token_id} ${result}`);
  }

  const notes = rows.flatMap(({ token_id, customer: { note: text } }, at) =>
    text && results[at]?.result !== "burnt" ? { token_id, note: text } : [],
  );
  if (notes.length > 0) await saveNotes(contract.folder, template.ancestors[0]?.token_id as string, notes);

  const minted = results.filter(({ result }) => result === "minted").length;
  context.print({ minted, skipped: results.length - minted, tokens: results }, [
    ...table(results.map(({ line, token_id, result, label }) => [`line ${line}`, token_id, result, label])),
    `Minted ${minted} of ${results.length}.`,
  ]);
}
