// Gathers what is said about a token at each level, and lets a value fall back from token to class to contract.

import { tryJson } from "../shape.ts";
import type { ClassMetadata } from "../token/collection.ts";
import { type Extra, storedExtra } from "../token/extra.ts";
import { isInline, type Reference, type ReferenceHolder, resolveLink } from "../token/reference.ts";
import type { Token } from "../token/token.ts";
import { tokenImage } from "./image.ts";
import type { ViewContext } from "./types.ts";

export interface Subject extends ViewContext {
  token: Token;
  extra: Extra;
  ofClass: ClassMetadata;
  /** The class's values over the contract's. */
  shared: Reference;
  /** The token's values over those. */
  own: Reference;
}

/** One level's reference, under the fields that the level holds itself. */
function levelOf(context: ViewContext, holder: ReferenceHolder, icon?: string | null): Reference {
  const { reference, reference_hash } = holder;
  const inline = reference && isInline(reference) ? (tryJson(reference) as Reference | undefined) : undefined;
  const document = inline ?? context.references?.get(reference_hash ?? "") ?? {};
  return icon ? { ...document, icon } : document;
}

export function subjectOf(context: ViewContext): Subject {
  const token = context.lineage[0] as Token;
  const extra = storedExtra(token.extra);
  const { metadata, classes } = context.collection;
  const ofClass = classes[token.class];
  const shared = { ...levelOf(context, metadata, metadata.icon), ...levelOf(context, ofClass, ofClass.icon) };
  return { ...context, token, extra, ofClass, shared, own: { ...shared, ...levelOf(context, extra) } };
}

/** The entries of a link or a list of links that can be made absolute. */
export function linksOf(context: ViewContext, entry: string | string[] | null | undefined): string[] {
  const { base_uri } = context.collection.metadata;
  return entry ? [entry].flat().flatMap((target) => resolveLink(target, base_uri) ?? []) : [];
}

export function displayOf(subject: Subject): { title: string; description: string; media: string } {
  const { token, extra, ofClass, own } = subject;
  const title = extra.title || token.metadata.userselected_dn || `${ofClass.name} #${token.serial}`;
  return {
    title,
    description:
      extra.description ??
      own.description ??
      `RODiT ${token.class} token for ${token.metadata.subjectuniqueidentifier_url}`,
    media:
      linksOf(subject, extra.media)[0] ??
      linksOf(subject, own.icon)[0] ??
      tokenImage(token.class, title, token.token_id),
  };
}

/** The references of token, class and contract as one document, with absolute links. */
export function mergedReference(context: ViewContext): Reference {
  const merged = { ...subjectOf(context).own };
  if (merged.website) merged.website = linksOf(context, merged.website)[0];
  for (const key of ["icon", "video", "audio"] as const) {
    const entry = merged[key];
    if (entry) merged[key] = Array.isArray(entry) ? linksOf(context, entry) : linksOf(context, entry)[0];
  }
  return merged;
}

/** What to fetch, check against its base64 SHA-256 and read with `parseReference`, to fill `context.references`. */
export function linkedReferences(context: ViewContext): { url: string; hash: string }[] {
  const { extra, ofClass } = subjectOf(context);
  return [extra, ofClass, context.collection.metadata].flatMap(({ reference, reference_hash: hash }) =>
    hash ? linksOf(context, reference).map((url) => ({ url, hash })) : [],
  );
}
