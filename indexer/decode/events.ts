// From a block to the contract's events. No I/O.
import { asError, quote } from "../../core/errors.ts";
import { arrayOf, isObject, string, tryJson } from "../../core/shape.ts";
import { EVENT_PREFIX, parseChange, RODIT_EVENT_VERSION, RODIT_STANDARD } from "../../core/wire/events.ts";
import type { BlockRef } from "../../core/wire/state.ts";
import type { IndexedChange, PlainEvent } from "../store/types.ts";
import { type BlockMessage, field, invalidBlock, isHash, outcomesOf } from "./message.ts";

export interface PlainMove extends PlainEvent {
  /** The owner before the event; null for a mint. */
  from: string | null;
}

export interface SkippedLog {
  problem: "malformed" | "unknown";
  receipt_id: string;
  reason: string;
}

export interface DecodedBlock {
  block: BlockRef;
  /** In rising `seq`. */
  changes: IndexedChange[];
  /** As the block lists them, which may not be the order in which they ran. */
  moves: PlainMove[];
  skipped: SkippedLog[];
}

const KNOWN_VERSIONS = RODIT_EVENT_VERSION.replace(/\..*/, ".");
/** For each NEP-171 event that changes an owner: its kind, and the fields that name the owner before and after. */
const MOVES = new Map<string, { kind: PlainEvent["kind"]; from: string | null; owner: string }>([
  ["nft_mint", { kind: "mint", from: null, owner: "owner_id" }],
  ["nft_transfer", { kind: "transfer", from: "old_owner_id", owner: "new_owner_id" }],
  ["nft_burn", { kind: "burn", from: "owner_id", owner: "owner_id" }],
]);
const OTHER_NEP171_EVENTS = ["nft_metadata_update", "contract_metadata_update"];
const strings = arrayOf(string);

export function decodeBlock(message: BlockMessage, contractId: string): DecodedBlock {
  const { height, hash, time } = message.header;
  const decoded: DecodedBlock = { block: { height, hash, time }, changes: [], moves: [], skipped: [] };
  const origin = `Block ${height}`;
  const seen = new Set<string>();
  for (const shard of message.shardsWith(contractId)) {
    for (const entry of outcomesOf(shard, origin)) {
      const execution = field(entry, "execution_outcome", "executionOutcome");
      const outcome = field(execution, "outcome");
      const executor = field(outcome, "executor_id", "executorId");
      if (typeof executor !== "string") throw invalidBlock(origin, "an outcome has no executor_id");
      // Any contract can print any event, and a failed receipt keeps its logs.
      if (executor !== contractId || !succeeded(field(outcome, "status"))) continue;
      const [receiptId, logs] = [field(execution, "id"), field(outcome, "logs")];
      if (!isHash(receiptId) || !Array.isArray(logs)) throw invalidBlock(origin, "an outcome has no id or no logs");
      if (!seen.has(receiptId)) readLogs(logs, receiptId, decoded);
      seen.add(receiptId);
    }
  }
  decoded.changes.sort((a, b) => a.change.seq - b.change.seq);
  return decoded;
}

function succeeded(status: unknown): boolean {
  return isObject(status) && ("SuccessValue" in status || "SuccessReceiptId" in status);
}

/** What one log gives. It counts whole or not at all. */
interface Reading {
  changes?: IndexedChange[];
  moves?: PlainMove[];
  memos?: [tokenId: string, memo: string][];
}

type Place = Pick<PlainEvent, "block" | "receipt_id">;

function readLogs(logs: unknown[], receipt_id: string, decoded: DecodedBlock): void {
  const place = { block: decoded.block, receipt_id };
  const changes: IndexedChange[] = [];
  const moves: PlainMove[] = [];
  const memos: [string, string][] = [];
  const unknown: SkippedLog[] = [];
  for (const log of logs) {
    if (typeof log !== "string" || !log.startsWith(EVENT_PREFIX)) continue;
    try {
      const reading = readEvent(tryJson(log.slice(EVENT_PREFIX.length)), place);
      if (!reading) {
        unknown.push({ problem: "unknown", receipt_id, reason: quote(log.slice(EVENT_PREFIX.length)) });
        continue;
      }
      if (reading.changes) changes.push(...reading.changes);
      if (reading.moves) moves.push(...reading.moves);
      if (reading.memos) memos.push(...reading.memos);
    } catch (error) {
      decoded.skipped.push({ problem: "malformed", receipt_id, reason: asError(error).message });
    }
  }
  for (const indexed of changes) {
    const { change } = indexed;
    const tokenId = change.kind === "collection" ? null : change.token?.token_id;
    indexed.memo = memos.find(([id]) => id === tokenId)?.[1] ?? null;
    decoded.changes.push(indexed);
  }
  // Beside the contract's own event, those of other standards repeat it for wallets, and add only a memo.
  if (changes.length > 0) return;
  decoded.moves.push(...moves);
  decoded.skipped.push(...unknown);
}

/** Null for an event that this version does not know. */
function readEvent(envelope: unknown, place: Place): Reading | null {
  if (!isObject(envelope)) throw new Error("the event is not a JSON object");
  const standard = string(envelope.standard, "standard");
  const event = string(envelope.event, "event");
  if (standard === "nep171") return readNep171(event, envelope.data, place);
  if (standard !== RODIT_STANDARD || !string(envelope.version, "version").startsWith(KNOWN_VERSIONS)) return null;
  const changes: IndexedChange[] = [];
  for (const entry of entries(envelope.data)) {
    const change = parseChange(event, entry);
    if (!change) return null;
    changes.push({ change, block: place.block, receipt_id: place.receipt_id, memo: null });
  }
  return { changes };
}

function readNep171(event: string, data: unknown, place: Place): Reading | null {
  const move = MOVES.get(event);
  if (!move && !OTHER_NEP171_EVENTS.includes(event)) return null;
  const moves: PlainMove[] = [];
  const memos: [string, string][] = [];
  for (const entry of event === "contract_metadata_update" ? [] : entries(data)) {
    const ids = strings(field(entry, "token_ids"), "token_ids");
    const given = field(entry, "memo");
    const memo = typeof given === "string" ? given : null;
    if (memo !== null) for (const id of ids) memos.push([id, memo]);
    if (!move) continue;
    const from = move.from === null ? null : string(field(entry, move.from), move.from);
    const owner_id = string(field(entry, move.owner), move.owner);
    for (const token_id of ids) moves.push({ kind: move.kind, token_id, from, owner_id, memo, ...place });
  }
  return { moves, memos };
}

function entries(data: unknown): unknown[] {
  if (!Array.isArray(data)) throw new Error("the event's data is not a list");
  return data;
}
