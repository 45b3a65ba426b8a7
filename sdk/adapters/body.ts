import { tryJson } from "../../core/shape.ts";
import { MAX_BODY_BYTES } from "../verifier/http/endpoints.ts";

/** A session route's JSON body, whatever its content type; undefined if it is missing, malformed, cut or too long. */
export async function readJson(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes = MAX_BODY_BYTES,
  parse = tryJson,
): Promise<unknown> {
  const kept: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > maxBytes) return undefined;
      kept.push(chunk);
    }
  } catch {
    return undefined;
  }
  return parse(new TextDecoder().decode(Buffer.concat(kept)));
}
