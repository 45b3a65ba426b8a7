import { hasCode } from "../../chain/errors.ts";
import { RoditError } from "../../core/errors.ts";
import type { Token } from "../../core/token/token.ts";
import { apiSetting } from "../command.ts";
import type { ConnectedContract } from "../contract.ts";
import { type CredentialsFlags, type NewKey, newCredentials, newIssueKey } from "../folder/token-keys.ts";
import { note } from "../io/terminal.ts";

/** Makes the keys that one transaction will bind. */
export interface KeyMaker {
  auth(token: Pick<Token, "token_id" | "owner_id">, flags: CredentialsFlags): NewKey;
  issue(tokenId: string): NewKey;
}

/** Runs `bind`, and then keeps the key files that it made, or removes them if the chain certainly has not bound them. */
export async function withNewKeys<T>(contract: ConnectedContract, bind: (make: KeyMaker) => Promise<T>): Promise<T> {
  const { folder } = contract;
  const made: NewKey[] = [];
  const track = (key: NewKey): NewKey => {
    made.push(key);
    return key;
  };
  const deployment = {
    network: contract.collection.network,
    contract_id: contract.reader.contractId,
    api_url: folder.deployment()?.api_url ?? apiSetting() ?? null,
  };

  let result: T;
  try {
    result = await bind({
      auth: ({ token_id, owner_id }, flags) =>
        track(newCredentials(folder, { ...deployment, token_id, account_id: owner_id }, flags)),
      issue: (tokenId) => track(newIssueKey(folder, tokenId)),
    });
  } catch (error) {
    // An offer that is used may have been used by an earlier attempt of ours, which the node has hidden.
    const open = ["TRANSACTION_UNCERTAIN", "TRANSACTION_INCOMPLETE", "RPC_BAD_ANSWER", "OFFER_USED"];
    const certain = error instanceof RoditError && !hasCode(error, ...open);
    for (const key of made) {
      if (certain) key.discard?.();
      else if (key.doubt) note(key.doubt);
    }
    throw error;
  }
  for (const key of made) key.keep?.();
  return result;
}
