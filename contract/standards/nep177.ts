// What wallets show: https://github.com/near/NEPs/blob/master/neps/nep-0177.md
import type { Collection, ContractMetadata } from "../../core/token/collection.ts";
import { isInline } from "../../core/token/reference.ts";
import { type ViewContext, walletMetadata } from "../../core/views/index.ts";
import type { NftToken } from "../../core/wire/contract-api.ts";
import { findEntry } from "../runtime/arguments.ts";
import type { Args } from "../runtime/methods.ts";
import { type LoadedToken, TokenLoader } from "../runtime/pages.ts";
import { readCollection } from "../state/collection.ts";

export function viewContext({ token, lineage }: LoadedToken, collection: Collection): ViewContext {
  return { lineage: [token, ...lineage.slice(1)], collection, contractId: env.current_account() };
}

export function nftTokenOf(loaded: LoadedToken, collection: Collection): NftToken {
  const { token_id, owner_id, metadata, approved_account_ids } = loaded.token;
  const shown = walletMetadata(viewContext(loaded, collection));
  return { token_id, owner_id, metadata: Object.assign(shown, metadata), approved_account_ids };
}

export function nftToken(args: Args): NftToken | null {
  const entry = findEntry(args.token_id);
  return entry && nftTokenOf(new TokenLoader().load(entry), readCollection().collection);
}

/** Wallets take `reference` for a URL, so inline JSON is given by `rodit_collection` alone. */
export function nftMetadata(): ContractMetadata {
  const { metadata } = readCollection().collection;
  return metadata.reference !== null && isInline(metadata.reference) ? { ...metadata, reference: null } : metadata;
}
