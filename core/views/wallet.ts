// https://github.com/near/NEPs/blob/master/neps/nep-0177.md

import { endOf, startOf } from "../terms/dates.ts";
import { effectiveNotAfter } from "../token/lineage.ts";
import { displayOf, linksOf, subjectOf } from "./subject.ts";
import type { ViewContext, WalletMetadata } from "./types.ts";

/** What wallets show. The end is the whole chain's, since a parent that ends earlier ends the token. */
export function walletMetadata(context: ViewContext): WalletMetadata {
  const subject = subjectOf(context);
  const { token, extra } = subject;
  const end = endOf(effectiveNotAfter(context.lineage));
  // Wallets take `reference` for a URL, so inline JSON stays out of it.
  const holder = extra.reference ? extra : subject.ofClass;
  const reference = holder.reference_hash ? linksOf(context, holder.reference)[0] : undefined;
  return {
    ...displayOf(subject),
    media_hash: (linksOf(context, extra.media)[0] && extra.media_hash) || null,
    copies: 1,
    issued_at: String(token.issued_at),
    expires_at: Number.isFinite(end) ? String(end) : null,
    starts_at: String(startOf(token.metadata.not_before)),
    updated_at: String(token.updated_at),
    extra: token.extra || null,
    reference: reference ?? null,
    reference_hash: (reference && holder.reference_hash) || null,
  };
}
