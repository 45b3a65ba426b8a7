// Made-up chains in the shape of neardata's messages, for what no real sample or devnet run shows.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { base58 } from "@scure/base";
import { eventLog } from "../../../core/wire/events.ts";

export const CONTRACT = "rodit.test.near";
export const START_TIME = Date.UTC(2026, 0, 1);

export interface Outcome {
  logs: string[];
  executor?: string;
  status?: unknown;
}

export interface Message {
  block: {
    author: string;
    header: { height: number; prev_height: number; hash: string; prev_hash: string; timestamp_nanosec: string };
    chunks: { shard_id: number }[];
  };
  shards: { shard_id: number; chunk: null; receipt_execution_outcomes: unknown[]; state_changes: unknown[] }[];
}

export function hashOf(text: string): string {
  return base58.encode(createHash("sha256").update(text).digest());
}

export function nep171(event: string, entry: object): string {
  return eventLog("nep171", "1.2.0", event, [entry]);
}

export class BlockMaker {
  readonly messages: Message[] = [];
  readonly #name: string;
  readonly #shardIds: number[];
  #height: number;

  /** Chains of different names share no hash. */
  constructor({ name = "main", first = 100, shardIds = [4, 0, 9] } = {}) {
    this.#name = name;
    this.#height = first - 1;
    this.#shardIds = shardIds;
  }

  /** Makes the next block, `skip` heights late, without keeping it. The outcomes go to the first shard. */
  next(outcomes: Outcome[] = [], skip = 0): Message {
    const prev_height = this.#height;
    const height = prev_height + 1 + skip;
    this.#height = height;
    const entries = outcomes.map(({ logs, executor = CONTRACT, status = { SuccessValue: "" } }, index) => {
      const id = hashOf(`${this.#name} ${height} ${index}`);
      return {
        execution_outcome: { proof: [], id, outcome: { logs, receipt_ids: [], executor_id: executor, status } },
        receipt: { predecessor_id: "alice.test.near", receiver_id: executor, receipt_id: id },
      };
    });
    return {
      block: {
        author: "test.near",
        header: {
          height,
          prev_height,
          hash: hashOf(`${this.#name} ${height}`),
          prev_hash: hashOf(`${this.#name} ${prev_height}`),
          timestamp_nanosec: `${START_TIME + height * 600}999999`,
        },
        chunks: this.#shardIds.map((shard_id) => ({ shard_id })),
      },
      shards: this.#shardIds.map((shard_id, index) => ({
        shard_id,
        chunk: null,
        receipt_execution_outcomes: index === 0 ? entries : [],
        state_changes: [],
      })),
    };
  }

  add(outcomes: Outcome[] = [], skip = 0): Message {
    const message = this.next(outcomes, skip);
    this.messages.push(message);
    return message;
  }
}

/** A block's Lake files, by their path in a bucket. */
export function lakeFiles({ block, shards }: Message): [path: string, text: string][] {
  const folder = String(block.header.height).padStart(12, "0");
  const files = shards.map((shard): [string, string] => [
    `${folder}/shard_${shard.shard_id}.json`,
    JSON.stringify(shard),
  ]);
  return [[`${folder}/block.json`, JSON.stringify(block)], ...files];
}

export function writeLake(dir: string, messages: Message[]): void {
  for (const [path, text] of messages.flatMap(lakeFiles)) {
    mkdirSync(join(dir, path, ".."), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
}
