// For many replicas. A request is one script, so one round trip, and nothing is cached that a logout could outdate.
import type { Budget } from "../../../core/access/access.ts";
import { readCounter, readEnd, readingAt, storedEnd, windowEnd } from "../counters.ts";
import { DEFAULT_TIMEOUT_MS, giveBackLate } from "../deadline.ts";
import {
  CLOSED_SESSION_SECONDS,
  parseSession,
  SESSIONS_PER_TOKEN,
  type Session,
  type SessionFault,
  type Store,
  type StoreOptions,
  type Taking,
} from "../types.ts";
import { Connection } from "./connection.ts";
import { CLOSE_SESSION, GIVE_BACK, OPEN_SESSION, TAKE } from "./scripts.ts";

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

function readTaking(answer: unknown): Taking {
  const [outcome, ...numbers] = answer as [Taking["outcome"], ...number[]];
  if (outcome !== "counted" && outcome !== "full") return { outcome: outcome as SessionFault };
  const readings = Array.from({ length: numbers.length / 2 }, (_, at) => ({
    used: numbers[2 * at] as number,
    endsAt: readEnd(numbers[2 * at + 1] as number),
  }));
  return { outcome, readings };
}

function evicts(info: unknown): boolean {
  return /^maxmemory:[1-9]/m.test(`${info}`) && /^maxmemory_policy:(?!noeviction)/m.test(`${info}`);
}

/** `?prefix=` in the URL sets what every key starts with. Default: `rodit:`. */
export async function openRedisStore(url: string, options: StoreOptions = {}): Promise<Store> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, sessionsPerToken = SESSIONS_PER_TOKEN } = options;
  const address = new URL(url);
  const prefix = `${address.searchParams.get("prefix") ?? "rodit:"}${FORMAT}:`;
  address.searchParams.delete("prefix");
  const redis = new Connection(address.href, timeoutMs);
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
  const counterKey = ({ counter }: Budget): string => `${prefix}counter:${counter}`;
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

  const store: Store = {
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
    take(sessionId, budgets, nowMs) {
      const keys = budgets.map(counterKey);
      if (sessionId !== null) keys.push(sessionKey(sessionId));
      const terms = budgets.flatMap((budget) => [
        budget.limit,
        storedEnd(windowEnd(budget, nowMs)),
        budget.windowSeconds,
        budget.firstStart,
      ]);
      const taking = redis.run(TAKE, keys, [nowMs, ...terms]).then(readTaking);
      return redis.inTime(taking, () => giveBackLate(store, budgets, taking));
    },
    async giveBack(budgets, readings) {
      await run(
        GIVE_BACK,
        budgets.map(counterKey),
        readings.map(({ endsAt }) => storedEnd(endsAt)),
      );
    },
    peek: (budgets, nowMs) =>
      Promise.all(
        budgets.map(async (budget) => {
          const fields = (await send("HMGET", counterKey(budget), "used", "endsAt", "window", "first")) as unknown[];
          return readingAt(readCounter(fields), budget, nowMs);
        }),
      ),
    close: async () => redis.close(),
  };
  return store;
}
