import { MAX_BLOCK_BYTES } from "../decode/message.ts";

export async function readBody(body: AsyncIterable<Uint8Array> | null): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_BLOCK_BYTES) throw new Error(`an answer is larger than ${MAX_BLOCK_BYTES / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size);
}
