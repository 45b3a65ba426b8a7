// An address is held as its family ("4" or "6") and then its bits, and a network as the start that its addresses share.
// So "is inside" is "starts with".
import { quote, refuse } from "../errors.ts";
import { LIMITS } from "../limits.ts";

/** Anywhere, IPv6 too. */
export const ANYWHERE = "0.0.0.0/0";

/** A network's family and prefix bits; empty for anywhere. */
export type Network = string;
/** An address's family and all its bits. */
export type Address = string;

const IPV4_MAPPED = `6${"0".repeat(80)}${"1".repeat(16)}`;

function ipv4Bits(text: string): string | null {
  const parts = text.split(".");
  if (parts.length !== 4) return null;
  let value = 0;
  for (const part of parts) {
    const byte = Number(part);
    if (`${byte & 255}` !== part) return null;
    value = value * 256 + byte;
  }
  return bitsOf(value >>> 16) + bitsOf(value & 0xffff);
}

function bitsOf(group: number): string {
  return group === 0 ? "0000000000000000" : (group | 0x10000).toString(2).slice(1);
}

function ipv6Groups(text: string): number[] | null {
  const halves = text.split("::").map((half) => (half === "" ? [] : half.split(":")));
  const [head = [], tail = []] = halves;
  const missing = 8 - head.length - tail.length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return null;
  const groups = head.concat(Array(missing).fill("0"), tail);
  return groups.every((group) => /^[\da-fA-F]{1,4}$/.test(group))
    ? groups.map((group) => Number.parseInt(group, 16))
    : null;
}

const GROUPS = /^(?:(?:0|[1-9a-f][\da-f]{0,3})(?::(?!$)|$))*$/;

/** The bits of groups that have no leading zeros and fewer than `run` zero groups in a row; else null. */
function groupBits(groups: string, run: number): string | null {
  if (groups === "") return "";
  if (!GROUPS.test(groups) || `:${groups}:`.includes(`${":0".repeat(run)}:`)) return null;
  let bits = "";
  for (const group of groups.split(":")) bits += bitsOf(Number.parseInt(group, 16));
  return bits;
}

/** RFC 5952 only: lower case, no leading zeros, and the first of the longest runs of zero groups left out. */
function canonicalIpv6Bits(text: string): string | null {
  const gap = text.indexOf("::");
  if (gap < 0) return text.split(":").length === 8 ? groupBits(text, 2) : null;
  const head = text.slice(0, gap);
  const tail = text.slice(gap + 2);
  const missing = 8 - (head ? head.split(":").length : 0) - (tail ? tail.split(":").length : 0);
  if (missing < 2 || `:${head}`.endsWith(":0") || tail[0] === "0") return null;
  const before = groupBits(head, missing);
  const after = groupBits(tail, missing + 1);
  return before === null || after === null ? null : before.padEnd(128 - after.length, "0") + after;
}

/** Reads a peer's address as a socket or proxy spells it. An IPv4-mapped one reads as IPv4. Null if it is none. */
export function parseAddress(text: string): Address | null {
  if (text.length > 64) return null;
  const colon = text.lastIndexOf(":");
  const dotted = ipv4Bits(text.slice(colon + 1));
  if (colon < 0) return dotted && `4${dotted}`;
  const groups = ipv6Groups(dotted ? `${text.slice(0, colon)}:0:0` : text.replace(/%[\w.-]+$/, ""));
  if (!groups) return null;
  const bits = `6${groups.map(bitsOf).join("")}`;
  const address = dotted ? bits.slice(0, -32) + dotted : bits;
  return address.startsWith(IPV4_MAPPED) ? `4${address.slice(-32)}` : address;
}

function parseNetwork(cidr: string): Network | null {
  if (!/^[\da-f.:]+\/(?:0|[1-9]\d*)$/.test(cidr)) return null;
  const slash = cidr.indexOf("/");
  const host = cidr.slice(0, slash);
  const isIpv6 = host.includes(":");
  const bits = isIpv6 ? canonicalIpv6Bits(host) : ipv4Bits(host);
  const prefix = Number(cidr.slice(slash + 1));
  if (!bits || prefix > bits.length || bits.includes("1", prefix)) return null;
  const network = (isIpv6 ? "6" : "4") + bits.slice(0, prefix);
  return network.startsWith(IPV4_MAPPED) ? null : network;
}

function readNetworks(text: string, field: string): Network[] {
  const cidrs = text.split(",");
  if (cidrs.length > LIMITS.networks) refuse("LIMIT_EXCEEDED", `${field} lists more than ${LIMITS.networks} networks`);
  return cidrs.map((cidr, index) => {
    const network = cidr === ANYWHERE ? "" : parseNetwork(cidr);
    if (network === null) {
      refuse("INVALID_TERMS", `${field}: ${quote(cidr)} is not a masked network such as 192.0.2.0/24 or 2001:db8::/32`);
    }
    if (index > 0 && cidr <= (cidrs[index - 1] as string)) {
      refuse("INVALID_TERMS", `${field} must be sorted and without repeats, but ${cidr} is out of order`);
    }
    return network;
  });
}

/** A mint reads a child's two lists when it checks them, and again beside its parent's two. Once is all it has gas for. */
const RECENT_LISTS = 4;
let recent: Array<{ text: string; networks: readonly Network[] }> = [];

/** Reads the canonical form only: masked, in RFC 5952 form, sorted as text, and joined by commas. */
export function parseNetworks(text: string, field = "allowed_cidr"): Network[] {
  const known = recent.find((list) => list.text === text);
  if (known) return known.networks.slice();
  const networks = readNetworks(text, field);
  recent = [{ text, networks: networks.slice() }, ...recent.slice(0, RECENT_LISTS - 1)];
  return networks;
}

/** An address that could not be read (null) is inside anywhere, and nothing else. */
export function inNetworks(address: Address | null, networks: readonly Network[]): boolean {
  return networks.some((network) => (address ?? "").startsWith(network));
}

/** The child's CIDRs that lie inside none of the parent's. */
export function networksOutside(child: string, parent: string, field: string): string[] {
  const allowed = new Set(parseNetworks(parent, field));
  if (allowed.has("")) return [];
  const networks = parseNetworks(child, field);
  // Sorted, a network is followed at once by all that lie inside it.
  let widest: Network | undefined;
  for (const network of [...allowed, ...networks].sort()) {
    if (widest !== undefined && network.startsWith(widest)) allowed.add(network);
    else if (allowed.has(network)) widest = network;
  }
  return child.split(",").filter((_, index) => !allowed.has(networks[index] as Network));
}
