import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";

const TIMEOUT_MS = 30_000;

const message = z
  .object({
    block: z.looseObject({ header: z.looseObject({ height: z.number() }) }),
    shards: z.array(z.looseObject({ shard_id: z.number(), receipt_execution_outcomes: z.array(z.looseObject({})) })),
  })
  .nullable();

/**
 * Copies a devnet's blocks into a folder in NEAR Lake's layout, `<12-digit height>/block.json` and `shard_<id>.json`,
 * and returns the heights written. The range is inclusive; by default it is the whole chain so far.
 */
export async function writeLakeFolder(
  blocksUrl: string,
  folder: string,
  range: { from?: number; to?: number } = {},
): Promise<number[]> {
  const read = async (path: string): Promise<z.infer<typeof message>> => {
    const response = await fetch(`${blocksUrl}/v0/${path}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) throw new Error(`${response.url} answered ${response.status}: ${await response.text()}`);
    return message.parse(await response.json());
  };
  const written: number[] = [];
  // Walking back by `prev_height` steps over any number of skipped heights at once.
  let next = await read("last_block/final");
  while (next && next.block.header.height >= (range.from ?? 0)) {
    const { block, shards } = next;
    const { height, prev_height } = block.header;
    if (height <= (range.to ?? height)) {
      const dir = join(folder, String(height).padStart(12, "0"));
      await mkdir(dir, { recursive: true });
      for (const shard of shards) {
        for (const outcome of shard.receipt_execution_outcomes) delete outcome.tx_hash;
        await writeFile(join(dir, `shard_${shard.shard_id}.json`), JSON.stringify(shard));
      }
      await writeFile(join(dir, "block.json"), JSON.stringify(block));
      written.push(height);
    }
    next = typeof prev_height === "number" ? await read(`block/${prev_height}`) : null;
  }
  return written.reverse();
}
