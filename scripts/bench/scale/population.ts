// A provider's tokens as a folder of blocks. Each token follows from its serial, so none is kept in memory.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encodeTime } from "ulid";
import { instant } from "../../../core/terms/dates.ts";
import type { Token } from "../../../core/token/token.ts";
import { changeLog, type TokenChangeKind } from "../../../core/wire/events.ts";
import { BlockMaker, nep171, type Outcome } from "../../../tests/indexer/support/blocks.ts";
import { COLLECTION, makeToken, type Overrides } from "../../../tests/support/index-fixtures.ts";

export const PROVIDER = "provider.test.near";
/** Tokens end within a year before or after this, each at an instant of its own. */
export const NOW = Date.UTC(2027, 0, 15, 12);
export const SERVERS = 10;
const YEAR_MS = 365 * 86_400_000;
const EVENTS_PER_BLOCK = 100;
const WORDS = "Acme Borealis Cobalt Dynamo Ember Fjord Granite Harbor Indigo Juniper Kestrel Lumen".split(" ");
const CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

function bytesOf(serial: number): Buffer {
  return createHash("sha256").update(String(serial)).digest();
}

export function idOf(serial: number): string {
  const random = Array.from(bytesOf(serial).subarray(0, 16), (byte) => CROCKFORD[byte % 32]);
  return encodeTime(NOW - 2 * YEAR_MS + serial * 30_000) + random.join("");
}

/** A root, its servers, then clients. Every 50th is a sub-key; the provider holds a fifth, and others five each. */
export function tokenOf(serial: number): Token {
  if (serial <= 1 + SERVERS) {
    const metadata = serial === 2 ? { not_after: "2026-12-31" } : {};
    return makeToken(serial, serial === 1 ? null : tokenOf(1), {
      token_id: idOf(serial),
      owner_id: PROVIDER,
      metadata,
    });
  }
  const bytes = bytesOf(serial);
  const isSubKey = serial % 50 === 0;
  const group = bytesOf(-Math.floor(serial / 6)).toString("hex", 0, 5);
  const issued_at = NOW - 2 * YEAR_MS + serial * 30_000;
  return makeToken(serial, null, {
    token_id: idOf(serial),
    class: "client",
    parent_id: idOf(isSubKey ? serial - 1 : 2 + (bytes.readUInt16BE(16) % SERVERS)),
    parent_epoch: isSubKey ? 0 : null,
    owner_id: serial % 5 === 0 ? PROVIDER : `${group}.test.near`,
    issued_at,
    updated_at: issued_at,
    metadata: {
      not_before: instant(issued_at),
      not_after: instant(NOW - YEAR_MS + (bytes.readUInt32BE(18) / 2 ** 32) * 2 * YEAR_MS),
      userselected_dn: `${WORDS[bytes.readUInt8(22) % WORDS.length]} ${bytes.toString("hex", 23, 27)}`,
      serviceprovider_signature: Buffer.concat([bytes, bytes]).toString("base64url"),
    },
  });
}

/** Writes `tokens` mints, and after every tenth a change to some earlier token. Gives the number of events. */
export function writeBlocks(folder: string, tokens: number): number {
  const chain = new BlockMaker({ first: 1_000_000 });
  let seq = 1;
  let outcomes: Outcome[] = [{ logs: [changeLog({ kind: "collection", seq, collection: COLLECTION })] }];
  const flush = (): void => {
    const message = chain.next(outcomes);
    writeFileSync(join(folder, `${message.block.header.height}.json`), JSON.stringify(message));
    outcomes = [];
  };
  const emit = (kind: TokenChangeKind, serial: number, fields: Omit<Overrides, "metadata"> = {}): void => {
    const token = { ...tokenOf(serial), ...fields, seq: ++seq };
    const isMint = kind === "mint";
    const [fee, fee_account] = isMint ? ["1000000000000000000000000", PROVIDER] : [null, null];
    const standard = isMint ? [nep171("nft_mint", { owner_id: token.owner_id, token_ids: [token.token_id] })] : [];
    if (outcomes.push({ logs: [...standard, changeLog({ kind, seq, token, fee, fee_account })] }) === EVENTS_PER_BLOCK)
      flush();
  };
  for (let serial = 1; serial <= tokens; serial++) {
    emit("mint", serial);
    if (serial % 10 !== 0 || serial < 100) continue;
    const earlier = 20 + (bytesOf(serial).readUInt32BE(28) % (serial - 20));
    if (serial % 100 === 0) emit("revoke", earlier, { revision: 2, status: "revoked" });
    else if (serial % 30 === 0)
      emit("transfer", earlier, { revision: 2, epoch: 1, owner_id: `buyer-${serial}.test.near` });
    else emit("amend", earlier, { revision: 2 });
  }
  emit("suspend", 3, { revision: 2, status: "suspended", suspended_by: idOf(1) });
  flush();
  return seq;
}
