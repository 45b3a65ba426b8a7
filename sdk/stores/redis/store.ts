// For many replicas. Concurrent requests share one script, so one round trip, and nothing is cached that a logout could outdate.
import { messageOf } from "../../host/log.ts";
import { countingMethods, readCounter, readingAt } from "../counters.ts";
import type { Batch } from "../shared/batch.ts";
import { Batcher } from "../shared/batcher.ts";
import { DEFAULT_TIMEOUT_MS } from "../shared/deadline.ts";
import {
  CLOSED_SESSION_SECONDS,
  parseSession,
  SESSIONS_PER_TOKEN,
  type Session,
  type Store,
  type StoreOptions,
} from "../types.ts";
import { Connection, loadClient } from "./connection.ts";
import { CLOSE_SESSION, COUNT, OPEN_SESSION } from "./scripts.ts";

const FORMAT = "v1";
const SESSION_FIELDS = [
  "id",
  "tokenId",
  "ownerId",
  "createdAt",
  "expiresAt",
  "status",
  "closedAt",
  "closeReason",
] as const;
const COUNTER_FIELDS = ["used", "endsAt", "window", "first", "debt"] as const;

function evicts(info: unknown): boolean {
  return /^maxmemory:[1-9]/m.test(`${info}`) && /^maxmemory_policy:(?!noeviction)/m.test(`${info}`);
}

/** `?prefix=` in the URL sets what every key starts with. Default: `rodit:`. */
export async function openRedisStore(url: string, options: StoreOptions = {}): Promise<Store> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, sessionsPerToken = SESSIONS_PER_TOKEN } = options;
  const address = new URL(url);
  const prefix = `${address.searchParams.get("prefix") ?? "rodit:"}${FORMAT}:`;
  address.searchParams.delete("prefix");
  const redis = new Connection(await loadClient(), address.href, timeoutMs);
  await redis.open();

  const send = (...command: string[]): Promise<unknown> => redis.inTime(redis.send(command));
  const run = (...call: Parameters<Connection["run"]>): Promise<unknown> => redis.inTime(redis.run(...call));
  // A hosted Redis may not answer this, and its policy is then the operator's to check.
  if (evicts(await send("INFO", "memory").catch(() => ""))) {
    options.logger?.warn(
      "Redis evicts keys when full, which loses counts and used proofs. Set maxmemory-policy noeviction.",
    );
  }
  const sessionKey = (id: string): string => `${prefix}session:${id}`;
  const counterKey = (counter: string): string => `${prefix}counter:${counter}`;
  const startsKey = (tokenId: string): string => `${prefix}starts:${tokenId}`;

  async function readSession(key: string): Promise<Session | null> {
    const values = (await send("HMGET", key, ...SESSION_FIELDS)) as (string | null)[];
    const fields = SESSION_FIELDS.map((name, at) => [name, name.endsWith("At") ? Number(values[at]) : values[at]]);
    return values[0] === null ? null : parseSession(Object.fromEntries(fields), "a session");
  }

  async function* sessionKeys(tokenId: string | undefined): AsyncGenerator<string[]> {
    if (tokenId !== undefined) return yield (await send("ZRANGE", startsKey(tokenId), "0", "-1")) as string[];
    const pattern = `${sessionKey("").replace(/[*?[\]\\]/g, "\\$&")}*`;
    let cursor = "0";
    do {
      const [next, keys] = (await send("SCAN", cursor, "MATCH", pattern, "COUNT", "1000")) as [string, string[]];
      yield keys;
      cursor = next;
    } while (cursor !== "0");
  }

  function sendBatch(writer: string, number: number, batch: Batch): Promise<number[]> {
    const { counters, sessions, steps, entries } = batch;
    const keys = [`${prefix}receipt:${writer}`, ...counters.map(counterKey), ...sessions.map(sessionKey)];
    return run(COUNT, keys, [number, counters.length, JSON.stringify(steps), JSON.stringify(entries)]) as Promise<
      number[]
    >;
  }
  const isFinal = (error: unknown): boolean => /^(?:WRONGTYPE|ERR user_script)/.test(messageOf(error));
  const batcher = new Batcher({ send: sendBatch, isFinal }, options);

  return {
    kind: "redis",
    remembersFrom: 0,
    sessions: {
      async open(session) {
        const keys = [sessionKey(session.id), `${prefix}ends:${session.tokenId}`, startsKey(session.tokenId)];
        const fields = Object.entries(session).flat();
        await run(OPEN_SESSION, keys, [session.createdAt, session.expiresAt, sessionsPerToken, ...fields]);
      },
      get: (id) => readSession(sessionKey(id)),
      close: async (id, reason, nowMs) =>
        (await run(CLOSE_SESSION, [sessionKey(id)], [Math.floor(nowMs / 1000), reason, CLOSED_SESSION_SECONDS])) === 1,
      async list(tokenId) {
        // A scan may give a key twice.
        const found = new Map<string, Session>();
        for await (const keys of sessionKeys(tokenId)) {
          for (const session of await Promise.all(keys.map(readSession))) if (session) found.set(session.id, session);
        }
        return [...found.values()];
      },
    },
    useProof: async (id, untilMs, nowMs) =>
      (await send("SET", `${prefix}proof:${id}`, "", "NX", "PX", `${Math.max(Math.ceil(untilMs - nowMs), 1)}`)) !==
      null,
    ...countingMethods(batcher.count),
    peek: (budgets, nowMs) =>
      Promise.all(
        budgets.map(async (budget) => {
          const fields = (await send("HMGET", counterKey(budget.counter), ...COUNTER_FIELDS)) as unknown[];
          return readingAt(readCounter(fields), budget, nowMs);
        }),
      ),
    async close() {
      await batcher.close();
      redis.close();
    },
  };
}
