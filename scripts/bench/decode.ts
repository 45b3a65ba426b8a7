// Real mainnet blocks that hold nothing of ours: the indexer's way through them, against reading and JSON.parse.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { checkLink } from "../../indexer/continuity.ts";
import { decodeBlock } from "../../indexer/decode/events.ts";
import { type BlockMessage, messageFromBytes } from "../../indexer/decode/message.ts";
import { median } from "./support/median.ts";

const ROUNDS = 9;
const BYTES_PER_ROUND = 20e6;
const CONTRACT = "rodit.near";

interface Parsed {
  block: { header: { prev_hash?: string; prevHash?: string } };
}

function prevHashOf(path: string): string {
  const { header } = (JSON.parse(readFileSync(path, "utf8")) as Parsed).block;
  return header.prev_hash ?? header.prevHash ?? "";
}

function peer(path: string, prevHash: string): void {
  if (prevHashOf(path) !== prevHash) throw new Error("The link is broken");
}

function ours(path: string, prevHash: string): void {
  const message = messageFromBytes(readFileSync(path), path) as BlockMessage;
  checkLink({ height: message.header.height - 1, hash: prevHash, time: 0 }, message.header);
  if (decodeBlock(message, CONTRACT).changes.length > 0) throw new Error("The block holds something of ours");
}

/** CPU milliseconds for one call. */
function cost(times: number, work: () => void): number {
  const before = process.cpuUsage();
  for (let time = 0; time < times; time++) work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / times;
}

function measure(folder: string): void {
  const rows: Record<string, object> = {};
  const total = { bytes: 0, peer: 0, ours: 0 };
  const row = (sums: typeof total): object => ({
    kB: Math.round(sums.bytes / 1000),
    "read + JSON.parse, ms": Number(sums.peer.toFixed(3)),
    "indexer, ms": Number(sums.ours.toFixed(3)),
    ratio: Number((sums.peer / sums.ours).toFixed(1)),
  });
  for (const name of readdirSync(folder).filter((file) => file.startsWith("mainnet-"))) {
    const path = join(folder, name);
    const [bytes, prevHash] = [readFileSync(path).length, prevHashOf(path)];
    const times = Math.ceil(BYTES_PER_ROUND / bytes);
    const rounds = Array.from({ length: ROUNDS }, () => ({
      peer: cost(times, () => peer(path, prevHash)),
      ours: cost(times, () => ours(path, prevHash)),
    }));
    const own = {
      bytes,
      peer: median(rounds.map((round) => round.peer)),
      ours: median(rounds.map((round) => round.ours)),
    };
    rows[name] = row(own);
    for (const key of ["bytes", "peer", "ours"] as const) total[key] += own[key];
  }
  console.table({ ...rows, "all together": row(total) });
  console.log(`CPU time a block, the median of ${ROUNDS} rounds. Target: 3 times the speed of reading and JSON.parse.`);
}

const samples = process.env.RODIT_NEAR_DATA;
if (samples) measure(join(samples, "blocks"));
else console.log("Skipped: set RODIT_NEAR_DATA to a folder whose blocks/ holds mainnet-*.json messages.");
