// Blocks on disk: a neardata message, a folder of them, one Lake block, or a Lake folder.

import { readFileSync, statSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setImmediate as yieldToOthers } from "node:timers/promises";
import { asError } from "../../core/errors.ts";
import { type BlockMessage, invalidBlock, MAX_BLOCK_BYTES, messageFromBytes } from "../decode/message.ts";
import { IndexerError } from "../support/errors.ts";
import { type Archive, archiveSource } from "./archive.ts";
import { lakeHeight, readLakeBlock } from "./lake.ts";
import type { BlockSource, SourceOptions } from "./source.ts";

export async function openFiles(path: string, options: SourceOptions): Promise<BlockSource> {
  const found = await stat(path).catch((error: unknown) => Promise.reject(unreadable(path, error)));
  if (found.isDirectory()) {
    const isOneBlock = await holdsLakeBlock(path);
    return isOneBlock ? oneBlock(path, await readLakeFolder(path)) : archiveSource(folderArchive(path), options);
  }
  const isLakePart = /^(block|shard_\d+)\.json$/.test(basename(path)) && (await holdsLakeBlock(dirname(path)));
  const message = isLakePart ? await readLakeFolder(dirname(path)) : await readMessageFile(path);
  if (!message) throw invalidBlock(path, "it holds null, which stands for a skipped height");
  return oneBlock(path, message);
}

function unreadable(path: string, error: unknown): IndexerError {
  return new IndexerError("SOURCE_REFUSED", `Cannot read ${path}: ${asError(error).message}`, {
    remedy: "Give a block file, a folder of blocks, a neardata URL or s3://bucket.",
  });
}

function names(folder: string): Promise<string[]> {
  return readdir(folder).catch((error: unknown) => Promise.reject(unreadable(folder, error)));
}

async function holdsLakeBlock(folder: string): Promise<boolean> {
  return (await names(folder)).some((name) => /^shard_\d+\.json$/.test(name));
}

/** Null when there is no such file. */
async function readBounded(path: string): Promise<Buffer | null> {
  // One synchronous read costs a fraction of the thread pool's round trips, and holds the loop for less than a parse.
  await yieldToOthers();
  try {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found) return null;
    if (!found.isFile()) throw new Error("it is not a regular file");
    if (found.size > MAX_BLOCK_BYTES) throw new Error(`it is larger than ${MAX_BLOCK_BYTES / 2 ** 20} MiB`);
    return readFileSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

async function readMessageFile(path: string): Promise<BlockMessage | null> {
  const bytes = await readBounded(path);
  if (!bytes) throw invalidBlock(path, "the file is gone");
  return messageFromBytes(bytes, path);
}

function readLakeFolder(folder: string): Promise<BlockMessage> {
  return readLakeBlock(folder, (name) => readBounded(join(folder, name)));
}

function oneBlock(name: string, message: BlockMessage): BlockSource {
  const { height } = message.header;
  return {
    name,
    head: async () => height,
    async *read({ from, to }) {
      if (height >= (from ?? 0) && height <= (to ?? Infinity)) yield message;
    },
  };
}

/** Lake folders and `<height>.json` files tell their height by name. Any other `.json` file is opened once to learn it. */
function folderArchive(folder: string): Archive {
  const nameAt = new Map<number, string>();
  const seen = new Set<string>();
  const heightOf = async (name: string): Promise<number | null> => {
    if (name.startsWith(".") || !name.endsWith(".json")) return lakeHeight(name);
    if (/^\d{1,12}\.json$/.test(name)) return Number.parseInt(name, 10);
    return (await readMessageFile(join(folder, name)))?.header.height ?? null;
  };
  return {
    name: folder,
    local: true,
    async list(from) {
      for (const name of await names(folder)) {
        if (seen.has(name)) continue;
        const height = await heightOf(name);
        if (height !== null) nameAt.set(height, name);
        seen.add(name);
      }
      return { heights: [...nameAt.keys()].filter((height) => height >= from).sort((a, b) => a - b), more: false };
    },
    async block(height) {
      const path = join(folder, nameAt.get(height) as string);
      const message = await (path.endsWith(".json") ? readMessageFile(path) : readLakeFolder(path));
      if (message && message.header.height !== height) {
        throw invalidBlock(path, `it is named for ${height}, but holds block ${message.header.height}`);
      }
      return message;
    },
  };
}
