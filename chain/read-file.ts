import { closeSync, openSync, readSync } from "node:fs";
import { RoditError } from "../core/errors.ts";

const CHUNK_BYTES = 64 * 1024;

/** A file's bytes, by path or descriptor. It reads in chunks, since a pipe or a device has no size to check first. */
export function readFileUpTo(source: string | number, maxBytes: number): Buffer {
  const file = typeof source === "number" ? source : openSync(source, "r");
  try {
    const chunks: Buffer[] = [];
    const chunk = Buffer.alloc(CHUNK_BYTES);
    for (let size = 0; size <= maxBytes; ) {
      const length = readSync(file, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      size += length;
    }
    const limit = maxBytes < 2 ** 20 ? `${maxBytes / 2 ** 10} kB` : `${maxBytes / 2 ** 20} MB`;
    throw new RoditError("LIMIT_EXCEEDED", `it is over ${limit}`);
  } finally {
    if (file !== source) closeSync(file);
  }
}

/** Why a read failed, without the path: someone may have given a key in its place. */
export function whyUnread(error: unknown): string {
  return error instanceof RoditError ? error.message : String((error as NodeJS.ErrnoException).code);
}
