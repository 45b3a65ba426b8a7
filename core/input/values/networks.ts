import ipaddr from "ipaddr.js";
import { quote } from "../../errors.ts";
import { ANYWHERE } from "../../terms/networks.ts";
import { badValue, Faults } from "../faults.ts";
import { listItems } from "../syntax/json.ts";

const EXAMPLE = "203.0.113.0/24";
const MAPPED_PREFIX = 96;

function readAddress(host: string): ipaddr.IPv4 | ipaddr.IPv6 | null {
  // The library also reads octal, short and hexadecimal IPv4, which people do not mean.
  const tail = host.slice(host.lastIndexOf(":") + 1);
  if (tail.includes(".") || !host.includes(":")) {
    if (!ipaddr.IPv4.isValidFourPartDecimal(tail) || host === `::${tail}`) return null;
  }
  return !host.includes("%") && ipaddr.isValid(host) ? ipaddr.parse(host) : null;
}

function readNetwork(text: string, field: string): string {
  if (/^(any|anywhere|\*)$/i.test(text)) return ANYWHERE;
  const refuse = (problem: string): never => badValue(field, `${quote(text)} ${problem}`);
  const [host = "", length, ...more] = text.split("/");
  const address = readAddress(host.replace(/^\[(.*)\]$/, "$1"));
  if (!address || more.length > 0) return refuse(`is not an address or a network; write one such as ${EXAMPLE}`);

  const bits = address.kind() === "ipv4" ? 32 : 128;
  const mask = length && bits === 32 && ipaddr.IPv4.isValidFourPartDecimal(length) ? ipaddr.IPv4.parse(length) : null;
  const spelt = mask ? String(mask.prefixLengthFromSubnetMask()) : (length ?? String(bits));
  const prefix = Number(spelt);
  if (!/^\d{1,3}$/.test(spelt) || prefix > bits) {
    refuse(`needs a prefix length from 0 to ${bits}; for that one address write ${host}/${bits}`);
  }
  if (prefix === 0 && address.toByteArray().some(Boolean)) {
    refuse(`would allow every address; write ${host}/${bits} for that one, or ${ANYWHERE} for anywhere`);
  }
  if (address instanceof ipaddr.IPv4) return `${ipaddr.IPv4.networkAddressFromCIDR(`${address}/${prefix}`)}/${prefix}`;
  if (address.isIPv4MappedAddress() && prefix >= MAPPED_PREFIX) {
    return readNetwork(`${address.toIPv4Address()}/${prefix - MAPPED_PREFIX}`, field);
  }
  return `${ipaddr.IPv6.networkAddressFromCIDR(`${address}/${prefix}`).toRFC5952String()}/${prefix}`;
}

/** One network, or a list of networks and bare addresses, as masked CIDRs that are sorted and joined by commas. */
export function readNetworks(value: unknown, field: string): string {
  const items = listItems(value, field, EXAMPLE, /[,;]|(?<![\s/])\s+(?![\s/])/).map((item) => item.replace(/\s/g, ""));
  if (items.length === 0)
    badValue(field, `it is empty; write a network such as ${EXAMPLE}, or ${ANYWHERE} for anywhere`);
  return [...new Set(Faults.map(field, items, (item) => readNetwork(item, field)))].sort().join();
}

const PRIVATE_RANGES = ["private", "loopback", "linkLocal", "uniqueLocal", "carrierGradeNat"];

/** Those of the canonical CIDRs from which no caller on the internet comes. */
export function privateNetworks(cidrs: string): string[] {
  return cidrs.split(",").filter((cidr) => PRIVATE_RANGES.includes(ipaddr.parseCIDR(cidr)[0].range()));
}
