import { RoditError } from "../../core/errors.ts";

/** Long enough for a browser that first asks where to save. */
const DOWNLOAD_MS = 600_000;

export function download(name: string, content: Blob): void {
  const url = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), DOWNLOAD_MS);
}

/** Reads no further than `maxBytes`. */
export async function readBytes(
  stream: ReadableStream<Uint8Array> | null,
  maxBytes: number,
): Promise<{ bytes: Uint8Array; cut: boolean }> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const reader = stream?.getReader();
  let size = 0;
  while (reader && size <= maxBytes) {
    const { value } = await reader.read();
    if (!value) break;
    chunks.push(value.slice());
    size += value.length;
  }
  if (size > maxBytes) await reader?.cancel();
  return { bytes: new Uint8Array(await new Blob(chunks).slice(0, maxBytes).arrayBuffer()), cut: size > maxBytes };
}

export async function readWhole(stream: ReadableStream<Uint8Array> | null, maxBytes: number): Promise<Uint8Array> {
  const { bytes, cut } = await readBytes(stream, maxBytes);
  if (cut) throw new RoditError("LIMIT_EXCEEDED", `The file is larger than ${maxBytes / 1024} KiB`);
  return bytes;
}
