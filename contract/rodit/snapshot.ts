// Tokens with all their ancestors, at one sequence number. It cannot end early, and may come to a megabyte.
//
// One character beyond Latin-1 makes QuickJS hold a whole text in 16 bits, which doubles the gas of this view. So the
// records are read as bytes, one to a character, and returned the same way: JSON leaves the bytes of UTF-8 as they are.

import { LIMITS } from "../../core/limits.ts";
import { tokenIds } from "../runtime/arguments.ts";
import type { Args } from "../runtime/methods.ts";
import * as near from "../runtime/sdk.ts";
import { decodeEntry } from "../state/entries.ts";
import type { Head } from "../state/head.ts";
import { ENTRY_PREFIX, TERMS_PREFIX } from "../state/layout.ts";
import { tokenJson } from "../state/terms.ts";

function readBytes(key: string): string {
  const value = near.storageReadRaw(near.bytes(key));
  return value === null ? "" : near.str(value);
}

export function snapshot(args: Args, head: Head): void {
  const found = new Map<string, string>();
  for (const first of tokenIds(args.token_ids, LIMITS.snapshotIds)) {
    for (let id: string | null = first; id !== null && !found.has(id); ) {
      const record = readBytes(ENTRY_PREFIX + id);
      if (record === "") break;
      const entry = decodeEntry(id, record);
      found.set(id, tokenJson(entry, readBytes(TERMS_PREFIX + id)));
      id = entry.parent_id;
    }
  }
  near.valueReturnRaw(near.bytes(`{"seq":${head.seq},"tokens":[${[...found.values()].join()}]}`));
}
