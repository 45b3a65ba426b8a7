import { linkedReferences, listViews, mergedReference, resolveView } from "../../core/views/index.ts";
import type { ViewsAnswer } from "../../core/wire/query-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import type { LoadReferences } from "./references.ts";

/** Null for an unknown token. A plain NEP-171 token has no views. */
export async function readViews(store: Store, tokenId: string, load: LoadReferences): Promise<ViewsAnswer | null> {
  const [lineage, { collection }, head] = await Promise.all([store.lineage(tokenId), store.collection(), store.head()]);
  if (!lineage || !collection || head.contract_id === null) {
    const token = await store.token(tokenId);
    return token && { views: {}, reference: {}, unresolved: [], block: head.block, seq: head.seq };
  }
  const stored = { lineage: lineage.tokens, collection, contractId: head.contract_id };
  const { references, unresolved } = await load(linkedReferences(stored));
  const context = { ...stored, references };
  return {
    views: Object.fromEntries(listViews(context).map((name) => [name, resolveView(context, name)])),
    reference: mergedReference(context),
    unresolved,
    block: lineage.block,
    seq: lineage.seq,
  };
}
