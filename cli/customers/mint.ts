// `rodit mint --from`. A run that was interrupted can simply be repeated.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasCode } from "../../chain/errors.ts";
import type { Token } from "../../core/token/token.ts";
import type { Context } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import type { CredentialsFlags } from "../folder/token-keys.ts";
import { describeFailure, type Failure } from "../io/failure.ts";
import { note, table } from "../io/terminal.ts";
import { inTurn } from "../transactions/in-turn.ts";
import { type MintTemplate, mint } from "../transactions/mint.ts";
import type { OfferFlags } from "../transactions/offers.ts";
import { importKeys } from "./imported-keys.ts";
import { saveNotes } from "./plans-and-notes.ts";
import { type FileFlags, type Row, readRows, requireOurs } from "./rows.ts";

type Flags = OfferFlags & FileFlags & CredentialsFlags;

interface Outcome {
  row: Row;
  /** `existing`: an earlier run minted it. `burnt`: and it has been burnt since. */
  result: "minted" | "existing" | "burnt";
  token: Pick<Token, "epoch" | "keys"> | null;
  credentials: string | null;
  api_key?: string;
}

async function mintRow(contract: ConnectedContract, row: Row, flags: Flags): Promise<Outcome> {
  const { token_id, request } = row;
  const out = flags.out && join(flags.out, `${token_id}.json`);
  const existing = (token: Token): Outcome => {
    const file = out ?? contract.folder.credentialsPath(token_id);
    return { row, result: "existing", token, credentials: existsSync(file) ? file : null };
  };
  if (row.token) return existing(row.token);
  try {
    const { keys, credentials, api_key } = await mint(contract, request, { ...flags, out, shared: true });
    return {
      row,
      result: "minted",
      token: { epoch: 0, keys },
      credentials: credentials && (out ?? credentials),
      api_key,
    };
  } catch (error) {
    if (!hasCode(error, "OFFER_USED")) throw error;
    const token = await contract.reader.token(token_id);
    if (!token) return { row, result: "burnt", token, credentials: null };
    requireOurs(token, request.ancestors[0]?.token_id);
    return existing(token);
  }
}

function print(context: Context, outcomes: Outcome[], more: { imported_keys: string | null; error?: Failure }): void {
  const tokens = outcomes.map(({ row: { customer, token_id, request }, result, credentials, api_key }) => {
    return { line: customer.line, token_id, label: request.terms.userselected_dn ?? "", result, credentials, api_key };
  });
  const minted = tokens.filter(({ result }) => result === "minted").length;
  const rows = tokens.map((each) => [`line ${each.line}`, each.token_id, each.result, each.label, each.api_key ?? ""]);
  context.print({ minted, skipped: tokens.length - minted, tokens, ...more }, [
    ...table(rows),
    `Minted ${minted} of ${tokens.length}.`,
    ...(more.imported_keys ? [`Their present keys work where RODIT_IMPORTED_KEYS names ${more.imported_keys}`] : []),
  ]);
}

export async function mintCustomers(
  context: Context,
  contract: ConnectedContract,
  template: MintTemplate,
  flags: Flags,
): Promise<void> {
  const rows = await readRows(contract, template, flags);
  const step = async (row: Row, position: number): Promise<Outcome> => {
    const outcome = await mintRow(contract, row, flags).catch((error: unknown) => {
      note(`Stopped at line ${row.customer.line}. Running this again goes on from there.`);
      throw error;
    });
    if (!row.token) note(`${position} of ${rows.length}: ${row.token_id} ${outcome.result}`);
    return outcome;
  };
  await inTurn(rows, step, async (outcomes, stopped) => {
    const imported_keys = await importKeys(contract.folder, outcomes).catch((error: unknown) => {
      print(context, outcomes, { imported_keys: null, error: describeFailure(error) });
      throw error;
    });
    const notes = outcomes.flatMap(({ row: { token_id, customer }, token }) =>
      token && customer.note ? { token_id, note: customer.note } : [],
    );
    print(context, outcomes, { imported_keys, ...stopped });
    if (notes.length > 0) await saveNotes(contract.folder, template.ancestors[0]?.token_id as string, notes);
  });
}
