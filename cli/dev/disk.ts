import { statfs } from "node:fs/promises";
import { setInterval } from "node:timers/promises";
import { diskFull } from "../io/files.ts";

const LOOK_EVERY_MS = 1000;

/** Rejects once the disk that holds `folder` is full. The devnet would only stall, and its callers keep trying. */
export async function watchDisk(folder: string, signal: AbortSignal): Promise<void> {
  for await (const _ of setInterval(LOOK_EVERY_MS, null, { ref: false })) {
    if (signal.aborted) return;
    const disk = await statfs(folder).catch(() => null);
    // Root may also use the blocks that are kept back. Some file systems count none at all.
    if (disk?.blocks && (process.getuid?.() === 0 ? disk.bfree : disk.bavail) === 0) throw diskFull(folder);
  }
}
