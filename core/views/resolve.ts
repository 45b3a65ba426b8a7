// Typed views of a token, in the manner of Flow's MetadataViews.
import { isObject, tryJson } from "../shape.ts";
import { effectiveNotAfter, standingStatus } from "../token/lineage.ts";
import { displayOf, linksOf, type Subject, subjectOf } from "./subject.ts";
import type { Media, Trait, ViewContext, ViewFile, ViewName, Views } from "./types.ts";

const TERM_TRAITS = [
  ["not_before", "Date"],
  ["not_after", "Date"],
  ["max_requests", "Number"],
  ["maxrq_window", "Number"],
  ["jwt_duration", "Number"],
  ["permissioned_routes", "JSON"],
  ["allowed_cidr", "String"],
  ["allowed_iso3166list", "JSON"],
  ["webhook_cidr", "String"],
] as const;

function fileOf(url: string): ViewFile {
  const [, cid, path] = /^ipfs:\/\/([^/]+)\/?(.*)/.exec(url) ?? [];
  return cid ? { kind: "ipfs", url, cid, path: path || null } : { kind: "http", url };
}

function Display(subject: Subject): Views["Display"] {
  const { title, description, media } = displayOf(subject);
  return { name: title, description, thumbnail: fileOf(media) };
}

/** Costs and rate limits are spelt inside the routes, where a wallet's user would not look for them. */
function meteringOf(routes: string): [name: string, value: string][] {
  const members = tryJson(routes);
  if (!isObject(members)) return [];
  return ["costs", "rate_limits"]
    .filter((name) => name in members)
    .map((name) => [name, JSON.stringify(members[name])]);
}

function Traits({ token, lineage, extra }: Subject): Views["Traits"] {
  const trait = (name: string, value: string, display_type: Trait["display_type"] = "String"): Trait => ({
    name,
    value,
    display_type,
  });
  const terms = [
    trait("class", token.class),
    trait("status", standingStatus(lineage)),
    trait("effective_not_after", effectiveNotAfter(lineage), "Date"),
    ...TERM_TRAITS.map(([name, type]) => trait(name, token.metadata[name], type)),
    ...meteringOf(token.metadata.permissioned_routes).map(([name, value]) => trait(name, value, "JSON")),
  ];
  // An issuer's own trait must not pass for a term.
  const others = Object.entries(extra.traits ?? {}).filter(([name]) => !terms.some((term) => term.name === name));
  return { traits: [...terms, ...others.map(([name, value]) => trait(name, value))] };
}

function ExternalURL(subject: Subject): Views["ExternalURL"] | null {
  const url = linksOf(subject, subject.extra.external_url)[0] ?? linksOf(subject, subject.own.website)[0];
  return url ? { url } : null;
}

function Medias(subject: Subject): Views["Medias"] | null {
  const { extra, own } = subject;
  const media = (entry: string | string[] | undefined, media_type: string): Media[] =>
    linksOf(subject, entry).map((url) => ({ file: fileOf(url), media_type }));
  const items = [
    ...media(extra.media, "image/*"),
    ...(extra.medias ?? []).flatMap(({ url, media_type }) => media(url, media_type)),
    ...media(own.icon, "image/*"),
    ...media(own.video, "video/*"),
    ...media(own.audio, "audio/*"),
  ];
  return items.length ? { items } : null;
}

function Royalties({ extra }: Subject): Views["Royalties"] | null {
  const shares = Object.entries(extra.royalties ?? {});
  return shares.length ? { royalties: shares.map(([receiver, basis_points]) => ({ receiver, basis_points })) } : null;
}

function NFTCollectionDisplay(subject: Subject): Views["NFTCollectionDisplay"] {
  const { shared } = subject;
  return {
    name: subject.ofClass.name,
    description: shared.description ?? null,
    external_url: linksOf(subject, shared.website)[0] ?? null,
    square_image: linksOf(subject, shared.icon).map(fileOf)[0] ?? null,
    socials: shared.social_media ?? {},
  };
}

function NFTCollectionData({ collection, contractId, token, ofClass }: Subject): Views["NFTCollectionData"] {
  const { network, metadata } = collection;
  return { network, contract_id: contractId, class: token.class, symbol: ofClass.symbol, spec: metadata.spec };
}

const RESOLVERS: { [Name in ViewName]: (subject: Subject) => Views[Name] | null } = {
  Display,
  Traits,
  Serial: ({ token }) => ({ number: token.serial }),
  Editions: ({ token }) => ({ editions: [{ name: token.parent_id ?? "root", number: token.edition, max: null }] }),
  ExternalURL,
  Medias,
  License: ({ extra }) => (extra.license ? { spdx_identifier: extra.license } : null),
  Royalties,
  Rarity: ({ extra: { rarity = {} } }) =>
    Object.keys(rarity).length ? { score: null, max: null, description: null, ...rarity } : null,
  NFTCollectionDisplay,
  NFTCollectionData,
  NFTView: (subject) => ({
    id: subject.token.token_id,
    serial: subject.token.serial,
    display: Display(subject),
    external_url: ExternalURL(subject),
    collection_data: NFTCollectionData(subject),
    collection_display: NFTCollectionDisplay(subject),
    royalties: Royalties(subject),
    traits: Traits(subject),
  }),
};

export const VIEW_NAMES = /* @__PURE__ */ Object.keys(RESOLVERS) as readonly ViewName[];

/** The views for which the token has data. */
export function listViews(context: ViewContext): ViewName[] {
  const subject = subjectOf(context);
  return VIEW_NAMES.filter((name) => RESOLVERS[name](subject) !== null);
}

/** Gives null for a view that is unknown or has no data. */
export function resolveView<Name extends ViewName>(context: ViewContext, name: Name): Views[Name] | null;
export function resolveView(context: ViewContext, name: string): Views[ViewName] | null;
export function resolveView(context: ViewContext, name: string): Views[ViewName] | null {
  const known = VIEW_NAMES.find((candidate) => candidate === name);
  return known ? RESOLVERS[known](subjectOf(context)) : null;
}
