// Enumeration: https://github.com/near/NEPs/blob/master/neps/nep-0181.md
import type { NftToken } from "../../core/wire/contract-api.ts";
import { account } from "../runtime/arguments.ts";
import type { Args } from "../runtime/methods.ts";
import { readPage } from "../runtime/pages.ts";
import { readCollection } from "../state/collection.ts";
import type { Head } from "../state/head.ts";
import { allTokens, countOf, type List, tokensOf } from "../state/lists.ts";
import { nftTokenOf } from "./nep177.ts";

function nftPage(args: Args, list: List): NftToken[] {
  const { collection, paid } = readCollection();
  // Each token may repeat the collection's icon, and has its inline references parsed again.
  return readPage(args, list, paid).map((loaded) => nftTokenOf(loaded, collection));
}

export function totalSupply(_: Args, head: Head): string {
  return String(head.supply);
}

export function supplyForOwner(args: Args): string {
  return String(countOf(account(args.account_id, "account_id")));
}

export function nftTokens(args: Args, head: Head): NftToken[] {
  return nftPage(args, allTokens(head));
}

export function nftTokensForOwner(args: Args): NftToken[] {
  return nftPage(args, tokensOf(account(args.account_id, "account_id")));
}
