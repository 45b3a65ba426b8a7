import test from "ava";
import fc from "fast-check";
import ipaddr from "ipaddr.js";
import { inNetworks, parseAddress, parseNetworks } from "./networks.ts";

const allows = (cidrs, address) => inNetworks(parseAddress(address), parseNetworks(cidrs));

test("an IPv4-mapped peer is its IPv4 address", (t) => {
  for (const peer of ["203.0.113.5", "::ffff:203.0.113.5", "::FFFF:cb00:7105", "0:0:0:0:0:ffff:203.0.113.5"]) {
    t.true(allows("203.0.113.0/24", peer), peer);
    t.false(allows("::/0", peer), peer);
  }
  t.false(allows("203.0.113.0/24", "::203.0.113.5"));
});

test("anywhere takes IPv6 and an unknown address; nothing else takes the unknown", (t) => {
  t.true(allows("0.0.0.0/0", "2001:db8::1"));
  t.true(allows("0.0.0.0/0", ""));
  t.true(allows("fe80::/10", "fe80::1%eth0"));
  for (const text of [
    "",
    "unknown",
    "1.2.3",
    "1.2.3.04",
    "0x7f.0.0.1",
    "1.2.3.4:80",
    ":::",
    "1::2::3",
    "::1.2.3.256",
  ]) {
    t.is(parseAddress(text), null, text);
  }
});

test("spelling and matching agree with ipaddr.js", (t) => {
  const byte = fc.constantFrom(0, 0, 0, 1, 128, 254);
  const pair = fc.constantFrom(4, 16).chain((size) => {
    const address = fc.array(byte, { minLength: size, maxLength: size }).map(ipaddr.fromByteArray);
    return fc.tuple(address, address, fc.integer({ min: 1, max: size * 8 }));
  });
  fc.assert(
    fc.property(pair, ([base, peer, prefix]) => {
      const family = base.kind() === "ipv4" ? ipaddr.IPv4 : ipaddr.IPv6;
      const network = family.networkAddressFromCIDR(`${base}/${prefix}`);
      const cidr = `${network.toRFC5952String?.() ?? network}/${prefix}`;
      t.true(allows(cidr, `${base}`));
      t.is(allows(cidr, peer.toNormalizedString()), peer.match(network, prefix));
    }),
    { seed: 5952, numRuns: 1000 },
  );
});
