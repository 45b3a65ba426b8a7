import { readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync } from "node:zlib";

/** The contract as a release built it: the sample's devnet holds it in base64, which begins with wasm's magic number. */
export function releasedWasm(release = "0.1.0"): Buffer {
  const archive = readFileSync(join(import.meta.dirname, "samples", release, "devnet-blocks.json.br"));
  const blocks: string = JSON.parse(brotliDecompressSync(archive).toString())["devnet/blocks.jsonl"];
  const code = /"(AGFzbQ[^"]+)"/.exec(blocks)?.[1];
  if (!code) throw new Error(`The sample of ${release} holds no contract`);
  return Buffer.from(code, "base64");
}
