// NEAR Lake's layout: <12-digit height>/block.json, and a shard_<id>.json for each shard.
import { type BlockMessage, field, invalidBlock, messageFromParts, parseJson, readHeader } from "../decode/message.ts";

const MAX_SHARDS = 1024;

export function lakeFolderName(height: number): string {
  return String(height).padStart(12, "0");
}

export function lakeHeight(folderName: string): number | null {
  return /^\d{12}$/.test(folderName) ? Number(folderName) : null;
}

/** `readFile` takes a name inside the block's folder, and gives null when there is no such file. */
export async function readLakeBlock(
  origin: string,
  readFile: (name: string) => Promise<Buffer | null>,
): Promise<BlockMessage> {
  const read = async (name: string): Promise<Buffer> => {
    const bytes = await readFile(name);
    if (!bytes) throw invalidBlock(origin, `${name} is missing`);
    return bytes;
  };
  const block = parseJson(await read("block.json"), `${origin}/block.json`);
  const header = readHeader(block, origin);
  const shards = await Promise.all(shardIds(block, origin).map((id) => read(`shard_${id}.json`)));
  return messageFromParts(header, shards, origin);
}

/** Since resharding, ids are labels in no order. Copies without `chunks` are older than that, and count from 0. */
function shardIds(block: unknown, origin: string): number[] {
  const chunks = field(block, "chunks");
  const mask = field(field(block, "header"), "chunk_mask", "chunkMask");
  let ids: unknown[] = [];
  if (Array.isArray(chunks)) ids = chunks.map((chunk) => field(chunk, "shard_id", "shardId"));
  else if (Array.isArray(mask)) ids = [...mask.keys()];
  if (ids.length === 0 || ids.length > MAX_SHARDS || !ids.every(Number.isSafeInteger)) {
    throw invalidBlock(origin, "block.json does not list its shards");
  }
  return ids as number[];
}
