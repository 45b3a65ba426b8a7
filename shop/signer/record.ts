import { createReadStream } from "node:fs";
import { appendFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { isObject, tryJson } from "../../core/shape.ts";
import type { SignedOffer } from "../../core/wire/signer-api.ts";

/** What has been signed. An offer is handed out only after `add` has resolved. */
export interface OfferRecord {
  add(entry: SignedOffer): Promise<void>;
  /** Newest first, from the first whose id is below `before`. */
  list(before: string | null, limit: number): Promise<SignedOffer[]>;
}

/** A file with a line of JSON for each offer. Resolves once the file is known to be writable. */
export async function fileRecord(path: string): Promise<OfferRecord> {
  await appendFile(path, "", { mode: 0o600 });
  return {
    // The line break comes first, so that a line which a crash has cut short cannot spoil the next.
    add: (entry) => appendFile(path, `\n${JSON.stringify(entry)}`, { mode: 0o600, flush: true }),
    async list(before, limit) {
      // Lines are only nearly in the order of their ids: requests and replicas append at the same time.
      const latest: SignedOffer[] = [];
      for await (const line of createInterface({ input: createReadStream(path) })) {
        const entry = tryJson(line);
        if (!isObject(entry) || typeof entry.id !== "string" || (before !== null && entry.id >= before)) continue;
        const offer = entry as unknown as SignedOffer;
        latest.splice(latest.findLastIndex(({ id }) => id < offer.id) + 1, 0, offer);
        if (latest.length > limit) latest.shift();
      }
      return latest.reverse();
    },
  };
}
