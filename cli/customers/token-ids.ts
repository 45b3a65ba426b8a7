// Which token is which customer's. An id follows from the row and the contract takes it once, so no row is minted twice.
import type { PinnedReader } from "../../chain/reader.ts";
import { quote } from "../../core/errors.ts";
import { type Customer, customerTokenId } from "../../core/input/index.ts";
import type { Token } from "../../core/token/token.ts";
import { note } from "../io/terminal.ts";

export interface CustomerToken {
  customer: Customer;
  token_id: string;
  /** Absent if it is not minted yet, or has been burnt. */
  token?: Token;
}

/** Of customers whose ids differ only in case, the one for whom `token` was minted: by label or key, else the first. */
function holderOf(token: Token | undefined, customers: Customer[]): Customer | undefined {
  const hasLabel = ({ terms }: Customer): boolean => (terms.userselected_dn ?? "") === token?.metadata.userselected_dn;
  const hasKey = ({ public_key }: Customer): boolean =>
    token?.keys.some((key) => key.public_key === public_key) === true;
  const likely = [customers.filter(hasKey), customers.filter(hasLabel)].find((found) => found.length > 0) ?? [];
  const holder = likely[0] ?? customers[0];
  if (token && holder?.exactIdentity && likely.length !== 1) {
    note(
      `Warning: line ${holder.line} is taken for the customer of ${token.token_id}, ` +
        `${quote(token.metadata.userselected_dn)}. Where two ids differ only in letter case, list both, with their names.`,
    );
  }
  return holder;
}

/**
 * The usual id ignores letter case, and files that were minted before rely on it. Where two customers would share it,
 * one keeps it, and the other gets the id of its exact spelling.
 */
export async function findTokens(
  reader: PinnedReader,
  parentId: string,
  customers: Customer[],
): Promise<CustomerToken[]> {
  const idOf = (identity: string): Promise<string> => customerTokenId({ identity }, reader.contractId, parentId);
  const rows = await Promise.all(
    customers.map(async (customer) => ({
      customer,
      usual: await idOf(customer.identity),
      exact: await idOf(customer.exactIdentity ?? customer.identity),
    })),
  );
  const tokens = await reader.tokensByIds(rows.flatMap(({ usual, exact }) => [usual, exact]));

  const claims = new Map<string, Customer[]>();
  for (const { customer, usual, exact } of rows) {
    if (!tokens.has(exact)) claims.set(usual, [...(claims.get(usual) ?? []), customer]);
  }
  const holders = new Set(Array.from(claims, ([usual, claimants]) => holderOf(tokens.get(usual), claimants)));
  return rows.map(({ customer, usual, exact }) => {
    const token_id = holders.has(customer) ? usual : exact;
    return { customer, token_id, token: tokens.get(token_id) };
  });
}
