import { LRUCache } from "lru-cache";
import { quote } from "../../core/errors.ts";
import { parseAddress } from "../../core/terms/networks.ts";
import { messageOf } from "../host/log.ts";
import { badSetting } from "../host/settings.ts";

const REMEMBERED_ADDRESSES = 20_000;

/** Gives an address's ISO 3166 alpha-2 country, or null. */
export type CountryLookup = (address: string) => string | null;

/** It is an optional peer of `rodit-verifier`. Bundlers accept a missing one only inside `try`. */
async function loadReader(): Promise<Pick<typeof import("maxmind"), "open">> {
  try {
    return (await import("maxmind")).default;
  } catch (error) {
    throw badSetting(
      "A country database needs the package maxmind, which cannot be loaded",
      "Run: npm install maxmind",
      error,
    );
  }
}

/** Reads a database in MaxMind's format. */
export async function openCountryFile(path: string): Promise<CountryLookup> {
  const { open } = await loadReader();
  const reader = await open<import("maxmind").CountryResponse & { country_code?: string }>(path).catch((cause) => {
    throw badSetting(
      `Cannot read the country database ${quote(path)}: ${messageOf(cause)}`,
      "RODIT_COUNTRY_SOURCE is a MaxMind-format (.mmdb) file, or header:<name>.",
    );
  });
  const known = new LRUCache<string, string>({ max: REMEMBERED_ADDRESSES, memoMethod: find });

  function find(text: string): string {
    const address = parseAddress(text);
    if (address === null || (address[0] === "6" && reader.metadata.ipVersion === 4)) return "";
    const bytes = address[0] === "4" ? address.slice(1).match(/.{8}/g) : null;
    const record = reader.get(bytes?.map((bits) => Number.parseInt(bits, 2)).join(".") ?? text.replace(/%.*/, ""));
    return record?.country?.iso_code ?? record?.country_code ?? "";
  }
  return (address) => known.memo(address) || null;
}
