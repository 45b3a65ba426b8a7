// Writes a small country database: https://maxmind.github.io/MaxMind-DB/
import { parseNetworks } from "../../core/terms/networks.ts";

const [STRING, UINT32, MAP] = [2 << 5, 6 << 5, 7 << 5];

type Value = string | number | { [name: string]: Value };

function encode(value: Value): number[] {
  if (typeof value === "string") return [STRING | value.length, ...Buffer.from(value)];
  if (typeof value === "number") return [UINT32 | 4, ...Buffer.from(value.toString(16).padStart(8, "0"), "hex")];
  return [MAP | Object.keys(value).length, ...Object.entries(value).flat().flatMap(encode)];
}

export function countryDatabase(countries: Record<string, string>): Buffer {
  const nodes: (number | { offset: number } | null)[][] = [[null, null]];
  const data: number[] = [];
  for (const [cidr, iso_code] of Object.entries(countries)) {
    const [network] = parseNetworks(cidr);
    // IPv4 lies under ::/96.
    const bits = [...((network[0] === "4" ? "0".repeat(96) : "") + network.slice(1))].map(Number);
    let node = nodes[0];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= nodes.push([null, null]) - 1;
      node = nodes[node[bit] as number];
    }
    node[bits.at(-1) as number] = { offset: data.length };
    data.push(...encode({ country: { iso_code } }));
  }
  const records = nodes
    .flat()
    .map((record) => (typeof record === "number" ? record : nodes.length + (record ? 16 + record.offset : 0)));
  const metadata = {
    node_count: nodes.length,
    record_size: 24,
    ip_version: 6,
    binary_format_major_version: 2,
    build_epoch: 0,
  };
  return Buffer.from([
    ...records.flatMap((record) => [record >> 16, (record >> 8) & 255, record & 255]),
    ...new Uint8Array(16),
    ...data,
    ...Buffer.from("\xab\xcd\xefMaxMind.com", "latin1"),
    ...encode(metadata),
  ]);
}
