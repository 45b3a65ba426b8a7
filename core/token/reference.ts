// References in the manner of NEP-504, a proposal that was never merged: https://github.com/near/NEPs/pull/504
import { matching, parseJsonObject, partial } from "../bounded-json.ts";
import { refuse } from "../errors.ts";
import { arrayOf, exactObject, isObject, mustBe, nullable, type Parser, recordOf, string } from "../shape.ts";
import { checkText } from "../text.ts";
import type { ClassMetadata, ContractMetadata } from "./collection.ts";

/** In UTF-8 bytes as escaped in JSON. A contract and three classes at these caps fit one event in 16 KiB of logs. */
export const METADATA_LIMITS = {
  nameBytes: 128,
  symbolBytes: 32,
  /** All the values of one class together. */
  classBytes: 2560,
  /** All the values of the contract's metadata together. */
  contractBytes: 6144,
  /** A reference that is fetched from its URL, in characters. */
  fetchedLength: 65_536,
} as const;

const NFT_METADATA_SPEC = "nft-1.0.0";

/** A reference's document. Further keys are kept. */
export interface Reference {
  description?: string;
  website?: string;
  minting_info?: string;
  /** Unix milliseconds, or a date as text. */
  created_at?: string | number;
  /** Links or handles, by the name of the service. */
  social_media?: Record<string, string>;
  contact?: string | Record<string, string>;
  icon?: string | string[];
  video?: string | string[];
  audio?: string | string[];
}

/** A token's `extra`, a class or the contract. */
export interface ReferenceHolder {
  /** Inline JSON, or a link. */
  reference?: string | null;
  /** The base64 SHA-256 of the bytes at the link. */
  reference_hash?: string | null;
}

const ABSOLUTE = /^(https?|ipfs):\/\/[^/?#@\s]+([/?#]|$)/;
const IMAGE_DATA = /^data:image\/[a-z+.-]+[;,]/;
// A colon before the first slash would be a scheme, and two slashes a host.
const RELATIVE = /^(?!\/\/)[^:/]*(\/|$)/;

/** `http(s)://`, `ipfs://`, a `data:image/` URL, or a path under `base_uri`. No scheme that can run a script. */
export const link: Parser<string> = (value, path) => {
  const text = string(value, path);
  const isLink = IMAGE_DATA.test(text) || (/^[!-[\]-~]+$/.test(text) && (ABSOLUTE.test(text) || RELATIVE.test(text)));
  return isLink ? text : mustBe(path, "an http, https, ipfs or data:image URL or a relative link, in ASCII");
};

export const pageLink: Parser<string> = (value, path) =>
  IMAGE_DATA.test(link(value, path)) ? mustBe(path, "a link, not an image") : (value as string);

export const sha256 = /* @__PURE__ */ matching(/^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$/, "a SHA-256 in base64");

const links: Parser<string | string[]> = (value, path) => (Array.isArray(value) ? arrayOf(link) : link)(value, path);

const referenceShape = /* @__PURE__ */ partial<Reference>(
  {
    description: string,
    website: pageLink,
    minting_info: string,
    created_at: (value, path) => (typeof value === "number" ? value : string(value, path)),
    social_media: /* @__PURE__ */ recordOf(string),
    contact: (value, path) => (isObject(value) ? recordOf(string) : string)(value, path),
    icon: links,
    video: links,
    audio: links,
  },
  true,
);

export function isInline(reference: string): boolean {
  return reference.startsWith("{");
}

/** Reads a fetched reference. Compare the hash of its bytes first. */
export function parseReference(json: string): Reference {
  if (json.length > METADATA_LIMITS.fetchedLength) {
    refuse("LIMIT_EXCEEDED", `a reference takes at most ${METADATA_LIMITS.fetchedLength} characters`);
  }
  return referenceShape(parseJsonObject(json, "reference", false), "reference");
}

/** A link needs its hash; inline JSON has none. */
export function checkReference({ reference, reference_hash }: ReferenceHolder, owner: string): void {
  const path = `${owner}.reference`;
  if (typeof reference === "string") {
    if (!isInline(reference)) {
      pageLink(reference, path);
      sha256(reference_hash, `${path}_hash`);
      return;
    }
    referenceShape(parseJsonObject(reference, path, true), path);
  }
  if (typeof reference_hash === "string") mustBe(`${path}_hash`, "left out unless the reference is a link");
}

/** Puts a relative link under `baseUri`. Gives null where that cannot be done. */
export function resolveLink(target: string | null | undefined, baseUri: string | null): string | null {
  if (!target) return null;
  if (ABSOLUTE.test(target) || IMAGE_DATA.test(target)) return target;
  return baseUri && RELATIVE.test(target) ? `${baseUri.replace(/\/$/, "")}/${target.replace(/^\.?\//, "")}` : null;
}

const classFields = {
  name: string,
  symbol: string,
  icon: /* @__PURE__ */ nullable(link),
  reference: /* @__PURE__ */ nullable(string),
  reference_hash: /* @__PURE__ */ nullable(string),
};

function checked<T extends ClassMetadata>(metadata: T, path: string, maxBytes: number): T {
  if (!metadata.name || !metadata.symbol) mustBe(`${path}.name and ${path}.symbol`, "given");
  checkText(metadata.name, `${path}.name`, METADATA_LIMITS.nameBytes);
  checkText(metadata.symbol, `${path}.symbol`, METADATA_LIMITS.symbolBytes);
  // Joined by a plain character, so that halves of a surrogate pair in two values cannot pass as one pair.
  checkText(Object.values(metadata).join(" "), `${path}, in all,`, maxBytes);
  checkReference(metadata, path);
  return metadata;
}

/** Parses and checks what the admin sets for a class. Optional fields that are left out become null. */
export function checkClassMetadata(value: unknown, path = "metadata"): ClassMetadata {
  return checked(exactObject<ClassMetadata>(classFields)(value, path), path, METADATA_LIMITS.classBytes);
}

/** The same for the contract. `spec` may be left out. */
export function checkContractMetadata(value: unknown, path = "metadata"): ContractMetadata {
  const metadata = exactObject<ContractMetadata>({
    spec: (spec, at) =>
      (spec ?? NFT_METADATA_SPEC) === NFT_METADATA_SPEC ? NFT_METADATA_SPEC : mustBe(at, NFT_METADATA_SPEC),
    ...classFields,
    base_uri: nullable((uri, at) => (ABSOLUTE.test(link(uri, at)) ? (uri as string) : mustBe(at, "an absolute URL"))),
  })(value, path);
  return checked(metadata, path, METADATA_LIMITS.contractBytes);
}
