// A block as sources hand it over. Most blocks hold nothing of ours, so only the header is parsed at once, and shards
// only when their bytes name the contract.
import { isAscii } from "node:buffer";
import { isObject, tryJson } from "../../core/shape.ts";
import type { BlockRef } from "../../core/wire/state.ts";
import { IndexerError } from "../support/errors.ts";

/** The most bytes in one message, or in one file of a Lake block. */
export const MAX_BLOCK_BYTES = 128 * 2 ** 20;

export interface BlockHeader extends BlockRef {
  prevHash: string;
  /** Null in blocks from before 2022. */
  prevHeight: number | null;
}

export interface BlockMessage {
  header: BlockHeader;
  /** The parsed shards. Those that do not mention `account` may be left out. */
  shardsWith(account: string): unknown[];
}

export function invalidBlock(origin: string, why: string): IndexerError {
  return new IndexerError("BLOCK_INVALID", `${origin} is not a whole NEAR block: ${why}`, {
    remedy: "Give a neardata message, {block, shards}, or a Lake folder with block.json and its shard files.",
  });
}

/** Lake and neardata spell keys in snake_case, and the Lake framework hands them on in camelCase. */
export function field(value: unknown, snake: string, camel = snake): unknown {
  return isObject(value) ? (value[snake] ?? value[camel]) : undefined;
}

function isHeight(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

export function isHash(value: unknown): value is string {
  return typeof value === "string" && /^[1-9A-HJ-NP-Za-km-z]{32,44}$/.test(value);
}

export function readHeader(block: unknown, origin: string): BlockHeader {
  const header = field(block, "header");
  const height = field(header, "height");
  const hash = field(header, "hash");
  const prevHash = field(header, "prev_hash", "prevHash");
  const prevHeight = field(header, "prev_height", "prevHeight");
  // The numeric `timestamp` has more digits than JSON.parse keeps.
  const nanoseconds = field(header, "timestamp_nanosec", "timestampNanosec");
  if (!isHeight(height)) throw invalidBlock(origin, "it has no block.header.height");
  if (!isHash(hash) || !isHash(prevHash)) throw invalidBlock(origin, "its header lacks hash or prev_hash");
  if (typeof nanoseconds !== "string" || !/^\d{1,20}$/.test(nanoseconds)) {
    throw invalidBlock(origin, "its header lacks timestamp_nanosec");
  }
  const time = Number(nanoseconds.slice(0, -6));
  return { height, hash, prevHash, prevHeight: isHeight(prevHeight) ? prevHeight : null, time };
}

export function parseJson(bytes: Buffer, origin: string): unknown {
  const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const value = tryJson(bytes.toString(isAscii(bytes) ? "latin1" : "utf8", hasMark ? 3 : 0));
  if (value === undefined) throw invalidBlock(origin, `its ${bytes.length} bytes are cut short, or are not JSON`);
  return value;
}

export function outcomesOf(shard: unknown, origin: string): unknown[] {
  const outcomes = field(shard, "receipt_execution_outcomes", "receiptExecutionOutcomes");
  if (!Array.isArray(outcomes)) throw invalidBlock(origin, "a shard has no receipt_execution_outcomes");
  return outcomes;
}

function checkedShard(shard: unknown, origin: string): unknown {
  outcomesOf(shard, origin);
  return shard;
}

export function messageFromObject(message: unknown, origin: string): BlockMessage {
  const header = readHeader(field(message, "block"), origin);
  const shards = field(message, "shards");
  if (!Array.isArray(shards)) throw invalidBlock(origin, "it has no list of shards");
  for (const shard of shards) checkedShard(shard, origin);
  return { header, shardsWith: () => shards };
}

const SHARDS_KEY = Buffer.from('"shards"');
/** A header and its chunk list take 20 kB on mainnet. Looking further only slows the messages that need a full parse. */
const HEAD_BYTES = 256 * 1024;

/** Keys that occur at one depth only, near the end of a shard, each with the levels between the shard and itself. */
const LANDMARKS = [
  { key: Buffer.from('"cause"'), levels: '"":[{' },
  { key: Buffer.from('"state_changes"'), levels: "" },
  { key: Buffer.from('"stateChanges"'), levels: "" },
];

/**
 * Whether `bytes` run to the end of their document, without parsing most of them. The text from a landmark must close
 * exactly the levels above it, which no cut text does. `toShard` opens those from the document's top to a shard.
 */
function isWhole(bytes: Buffer, toShard: string): boolean {
  return LANDMARKS.some(({ key, levels }) => {
    const at = bytes.lastIndexOf(key);
    return at >= 0 && tryJson(toShard + levels + bytes.toString("latin1", at)) !== undefined;
  });
}

/** Node finds a rare first byte several times faster than a common one, and hashes and base64 hold no dots. */
function mentions(bytes: Buffer, account: string): boolean {
  const whole = Buffer.from(account);
  const dot = Math.max(0, account.indexOf("."));
  const ending = whole.subarray(dot);
  for (let at = bytes.indexOf(ending, dot); at >= 0; at = bytes.indexOf(ending, at + 1)) {
    let same = 0;
    while (same < dot && bytes[at - dot + same] === whole[same]) same++;
    if (same === dot) return true;
  }
  return false;
}

/** Reads a neardata message. Gives null for `null`, which stands for a skipped height. */
export function messageFromBytes(bytes: Buffer, origin: string): BlockMessage | null {
  const shardsAt = bytes.subarray(0, HEAD_BYTES).indexOf(SHARDS_KEY);
  const block = shardsAt < 0 ? undefined : field(tryJson(`${bytes.toString("latin1", 0, shardsAt)}"":0}`), "block");
  if (block === undefined || !isWhole(bytes, '{"shards":[{')) {
    const message = parseJson(bytes, origin);
    return message === null ? null : messageFromObject(message, origin);
  }
  return {
    header: readHeader(block, origin),
    shardsWith: (account) =>
      mentions(bytes, account) ? messageFromObject(parseJson(bytes, origin), origin).shardsWith(account) : [],
  };
}

/** Joins the files of one Lake block. */
export function messageFromParts(header: BlockHeader, shards: Buffer[], origin: string): BlockMessage {
  const parse = (bytes: Buffer): unknown => checkedShard(parseJson(bytes, origin), origin);
  for (const bytes of shards) if (!isWhole(bytes, "{")) parse(bytes);
  return { header, shardsWith: (account) => shards.filter((bytes) => mentions(bytes, account)).map(parse) };
}
