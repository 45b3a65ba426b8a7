// Where a request comes from. Headers are believed only when a trusted proxy has delivered them.
import { quote } from "../../core/errors.ts";
import { inNetworks, type Network, parseAddress } from "../../core/terms/networks.ts";
import { compact } from "../host/ids.ts";
import { messageOf } from "../host/log.ts";
import { badSetting, listOf, setting } from "../host/settings.ts";
import { BoundedMap } from "../verifier/bounded.ts";
import type { CountryLookup, RequestFacts, VerifierOptions } from "../verifier/types.ts";

type Origin = Pick<RequestFacts, "headers" | "peer">;

const REMEMBERED_ADDRESSES = 20_000;
const REMEMBERED_CODES = 1000;
const MOST_HOPS = 16;
const HEADER_SOURCE = /^header:\s*([\w-]+)$/i;

const NAMED_NETWORKS = new Map([
  ["loopback", ["127.0.0.0/8", "::1"]],
  ["private", ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]],
]);

function proxyNetwork(text: string): Network {
  const [, host = "", length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseAddress(host);
  // An address is its family and then its bits.
  const end = length === undefined ? address?.length : 1 + Number(length);
  if (address && end && end <= address.length) return address.slice(0, end);
  throw badSetting(
    `${quote(text)} in trustedProxies (RODIT_TRUSTED_PROXIES) is not an address or a network`,
    "List the proxies, as in 10.0.0.0/8,::1. The words loopback and private stand for those ranges.",
  );
}

/**
 * Whom a limit by address counts: the family and at most 56 bits, since one IPv6 subscriber may have a whole /56.
 * Callers whose address is not known share one count.
 */
export function subscriberOf(address: string): string {
  return parseAddress(address)?.slice(0, 1 + 56) ?? "unknown";
}

/** Some proxies append the caller's port. */
export function withoutPort(hop: string): string {
  if (!hop.includes(":")) return hop;
  const [, bracketed, dotted] = /^(?:\[(.*)\](?::\d+)?|([\d.]+):\d+)$/.exec(hop) ?? [];
  return bracketed ?? dotted ?? hop;
}

async function openCountryFile(path: string): Promise<CountryLookup> {
  const { open } = await import("maxmind");
  const reader = await open<import("maxmind").CountryResponse & { country_code?: string }>(path).catch((cause) => {
    throw badSetting(
      `Cannot read the country database ${quote(path)}: ${messageOf(cause)}`,
      "RODIT_COUNTRY_SOURCE is a MaxMind-format (.mmdb) file, or header:<name>.",
    );
  });
  const known = new BoundedMap<string, string>(REMEMBERED_ADDRESSES);
  const find = (text: string): string => {
    const address = parseAddress(text);
    if (address === null || (address[0] === "6" && reader.metadata.ipVersion === 4)) return "";
    const bytes = address[0] === "4" ? address.slice(1).match(/.{8}/g) : null;
    const record = reader.get(bytes?.map((bits) => Number.parseInt(bits, 2)).join(".") ?? text.replace(/%.*/, ""));
    return record?.country?.iso_code ?? record?.country_code ?? "";
  };
  return (address) => {
    let country = known.get(address);
    if (country === undefined) {
      country = find(address);
      known.set(compact(address), country);
    }
    return country || null;
  };
}

export class Places {
  readonly #proxies: Network[];
  /** A header's name, or a look-up by address. */
  readonly #countries: string | CountryLookup | undefined;
  readonly #isProxy = new BoundedMap<string, boolean>(REMEMBERED_ADDRESSES);
  readonly #codes = new BoundedMap<number, string>(REMEMBERED_CODES);

  private constructor(proxies: Network[], countries: string | CountryLookup | undefined) {
    this.#proxies = proxies;
    this.#countries = countries;
  }

  static async open(options: VerifierOptions): Promise<Places> {
    const proxies = listOf(options.trustedProxies ?? setting(options, "RODIT_TRUSTED_PROXIES"))
      .flatMap((entry) => NAMED_NETWORKS.get(entry.toLowerCase()) ?? entry)
      .map(proxyNetwork);
    const source = options.countrySource ?? setting(options, "RODIT_COUNTRY_SOURCE");
    if (typeof source !== "string") return new Places(proxies, source);
    const header = HEADER_SOURCE.exec(source)?.[1];
    if (header && proxies.length === 0) {
      throw badSetting(
        `The country is to come from the header ${header}, but no proxy is trusted to set it`,
        "Set RODIT_TRUSTED_PROXIES.",
      );
    }
    return new Places(proxies, header?.toLowerCase() ?? (await openCountryFile(source)));
  }

  /** Reads `X-Forwarded-For` from its end, and stops at the first hop that is not a trusted proxy. */
  address({ peer, headers }: Origin): string | null {
    if (peer === undefined) return null;
    const header = headers["x-forwarded-for"];
    if (!header || !this.#trusts(peer)) return peer;
    let rest = typeof header === "string" ? header : header.join();
    for (let hops = 0; hops < MOST_HOPS; hops++) {
      const comma = rest.lastIndexOf(",");
      const hop = withoutPort(rest.slice(comma + 1).trim());
      if (hop.length > 64) return null;
      if (comma < 0 || !this.#trusts(hop)) return hop;
      rest = rest.slice(0, comma);
    }
    return null;
  }

  /** Null when it is not known; undefined when there is no source. */
  country({ peer, headers }: Origin, address: string | null): string | null | undefined {
    const source = this.#countries;
    if (source === undefined) return undefined;
    if (typeof source === "function") return address === null ? null : (source(address) ?? null);
    const code = peer !== undefined && this.#trusts(peer) ? headers[source] : undefined;
    return typeof code === "string" && code.length === 2 ? this.#inCapitals(code) : null;
  }

  /** Always the same string for one spelling, so that a request compares no text. */
  #inCapitals(code: string): string {
    const letters = (code.charCodeAt(0) << 16) | code.charCodeAt(1);
    let known = this.#codes.get(letters);
    if (known === undefined) {
      known = code.toUpperCase();
      this.#codes.set(letters, known);
    }
    return known;
  }

  #trusts(address: string): boolean {
    if (this.#proxies.length === 0) return false;
    let trusted = this.#isProxy.get(address);
    if (trusted === undefined) {
      trusted = inNetworks(parseAddress(address), this.#proxies);
      this.#isProxy.set(compact(address), trusted);
    }
    return trusted;
  }
}
