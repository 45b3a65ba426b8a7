// Who is calling, for limits: callers on the operator's own networks have none of their own.
import ipaddr from "ipaddr.js";

const OWN_RANGES = new Set(["loopback", "private", "uniqueLocal", "linkLocal", "carrierGradeNat"]);

/** One subscriber has a whole IPv6 network. Callers whose address is not known share one count. */
export function placeOf(address: string | null): string {
  if (address === null || !ipaddr.isValid(address)) return "unknown";
  const parsed = ipaddr.process(address);
  return parsed.kind() === "ipv4" ? parsed.toString() : Buffer.from(parsed.toByteArray().slice(0, 7)).toString("hex");
}

/**
 * The place of a caller from outside; null for a loopback or private address. That is where the operator's verifiers
 * are, and a proxy that has not been named, behind which one caller would otherwise use up everyone's share.
 */
export function outsidePlace(address: string): string | null {
  return ipaddr.isValid(address) && OWN_RANGES.has(ipaddr.process(address).range()) ? null : placeOf(address);
}
